// Joins the views, each of which has an address of its own.

import { showResult, showRuns } from "./results.js";
import { showSetup } from "./setup.js";
import { ask, clearFailure, follow, openResult, telling } from "./work.js";

async function route() {
  const [, wanted, name] = location.hash.match(/^#(runs|run)(?:\/(.*))?$/) ?? [];
  const view = wanted ?? "new";
  if (view === "run") await showResult(decodeURIComponent(name ?? ""));
  if (view === "runs") await showRuns();
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== view;
  for (const id of ["new", "runs"]) byId(`to-${id}`).ariaCurrent = id === view ? "page" : null;
  byId(view).querySelector("h1").focus();
  if (view === "new") await showSetup();
}

async function begin() {
  // Work goes on through a reload.
  const status = await ask("GET", "job");
  const ended = status.state === "running" && follow(status);
  if (ended && status.task === "inspect") await ended;
  await telling(route)();
  document.body.dataset.ready = "yes";
  if (ended) openResult(await ended);
}

addEventListener(
  "hashchange",
  telling(() => (clearFailure(), route())),
);
// A file that misses its box must not take the page's place.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
byId("dismiss").onclick = clearFailure;
byId("cancel").onclick = telling(() => ask("DELETE", "job"));
byId("language").onchange = ({ target }) => (location.search = `?language=${target.value}`);
telling(begin)();
