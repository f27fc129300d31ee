// A result with what can be done next, and the list of past runs.

import { setUpBudget } from "./budget.js";
import { hostScenario, isPlacing, setEpicentre } from "./scenario.js";
import { editSetup } from "./setup.js";
import { ask, make, onFiles, telling, upload } from "./work.js";

const PAGE_NAMES = {
  "map.html": tr("Map"),
  "report.html": tr("Report"),
  "brief.html": tr("Brief"),
  "guide.html": tr("Guide"),
};
const RUNS = ["assessment", "scenario"];

let result;
let lastRun;
let frame;
let chosen = null;

const linkTo = (name) => `#run/${encodeURIComponent(name)}`;
const addressOf = (file) =>
  `/files/${[...result.name.split("/"), file].map(encodeURIComponent).join("/")}`;

function commandBox({ command }) {
  if (!command)
    return element(
      "p",
      { className: "muted" },
      tr("This run doesn't record its command. Its summary.json has its inputs and settings."),
    );
  const code = element("code", {}, command);
  const copy = button(tr("Copy"), async () => {
    getSelection().selectAllChildren(code);
    const done = await navigator.clipboard.writeText(command).then(
      () => true,
      () => false,
    );
    fill(copy, done ? tr("Copied") : tr("Press Ctrl+C"));
  });
  return element("div", { className: "command" }, code, copy);
}

export async function showRuns() {
  const results = await ask("GET", "results");
  const item = (each) =>
    element(
      "li",
      {},
      element("a", { href: linkTo(each.name) }, `${each.kindName}: ${each.title}`),
      element("small", {}, `${each.made} · ${each.name}`),
      commandBox(each),
    );
  fill(byId("run-list"), results.map(item));
  byId("no-runs").hidden = results.length > 0;
}

// A new frame each time, so that the browser's Back button goes from view to view.
function showPage(page) {
  frame = element("iframe", {
    id: "frame",
    title: PAGE_NAMES[page],
    src: `${addressOf(page)}#app`,
  });
  fill(byId("frame-holder"), frame);
  for (const tab of byId("pages").querySelectorAll("button")) tab.ariaPressed = tab.value === page;
  byId("own-window").href = addressOf(page);
}

// The page is in a sandbox, which has no origin to name.
function tellMap() {
  frame?.contentWindow?.postMessage({ placing: isPlacing(), chosen }, "*");
}

function needMap() {
  if (result.pages.includes("map.html") && !frame.src.endsWith("map.html#app"))
    showPage("map.html");
  tellMap();
}

function size(bytes) {
  return bytes < 1e6 ? `${whole(Math.ceil(bytes / 1e3))} kB` : `${figure(bytes / 1e6)} MB`;
}

export async function showResult(name) {
  const [found, others] = await Promise.all([
    ask("GET", "result", { name }),
    ask("GET", "results"),
  ]);
  [result, chosen] = [found, null];
  const isRun = RUNS.includes(result.kind);
  fill(byId("run-kind"), result.kindName);
  fill(byId("run-title"), result.title);
  fill(byId("run-made"), `${result.made} · ${result.name}`);
  fill(byId("no-setup"), result.noSetup).hidden = !result.noSetup;
  byId("back-row").hidden = result.kind === "assessment" || !lastRun || lastRun.name === name;
  if (lastRun)
    fill(
      Object.assign(byId("back"), { href: linkTo(lastRun.name) }),
      tr("← Back to {title}", lastRun),
    );
  if (result.kind === "assessment") lastRun = result;

  hostScenario(byId("run-tools"), {
    setup: () => result.setup,
    onToggle: () => (isPlacing() ? needMap() : tellMap()),
  });
  for (const part of byId("run").querySelectorAll("details, [data-for], [data-needs-setup]")) {
    const { for: kinds, needsSetup } = part.dataset;
    part.hidden =
      (kinds && !kinds.includes(result.kind)) || (needsSetup !== undefined && !result.setup);
    if (part.open) part.open = false;
  }
  byId("tool-files").open = !isRun;
  if (result.kind === "assessment")
    setUpBudget(result, (ids) => {
      chosen = ids;
      tellMap();
    });
  const earlier = others.filter((each) => each.kind === result.kind && each.name !== result.name);
  fill(
    byId("before"),
    earlier.map((each) => element("option", { value: each.name }, `${each.name}: ${each.title}`)),
  );
  byId("tool-compare").hidden ||= !earlier.length;
  const file = ([own, bytes]) =>
    element(
      "li",
      {},
      element("a", { href: `${addressOf(own)}?download`, download: own }, own),
      element("small", {}, size(bytes)),
    );
  fill(byId("files"), result.files.map(file));
  fill(byId("command"), commandBox(result));

  const pages =
    result.kind === "plan" || result.kind === "comparison"
      ? result.pages.toReversed()
      : result.pages;
  const tabs = pages.map((page) => button(PAGE_NAMES[page], () => showPage(page), { value: page }));
  const apart = element("a", { id: "own-window", target: "_blank" }, tr("Open apart, to print"));
  fill(byId("pages"), tabs, pages.length > 0 && apart);
  if (pages.length) showPage(pages[0]);
  else fill(byId("frame-holder"));
}

function redesign(building) {
  byId("building").value = building;
  const target = Number(byId("target").value) || null;
  return make("redesign", { run: result.run ?? result.name, building, target });
}

// The same run again, with one more file.
function withFile(setting) {
  return async (files) => {
    const { setup, kind } = result;
    const [name] = await upload(files);
    const settings = { ...setup.settings, [setting]: name };
    await make(kind === "scenario" ? "scenario" : "assess", { setup: { ...setup, settings } });
  };
}

addEventListener(
  "message",
  telling(({ source, data }) => {
    if (!frame || source !== frame.contentWindow) return undefined;
    if (data.ready) tellMap();
    if (data.epicentre?.every(Number.isFinite) && isPlacing()) setEpicentre(data.epicentre);
    if (typeof data.redesign !== "string") return undefined;
    return redesign(data.redesign);
  }),
);
const onSubmit = (tool, handler) => (byId(tool).querySelector("form").onsubmit = telling(handler));
onSubmit("tool-redesign", () => redesign(byId("building").value.trim()));
onSubmit("tool-survey", () =>
  make("survey", { run: result.name, count: byId("count").valueAsNumber }),
);
onSubmit("tool-compare", () => make("compare", { run: result.name, before: byId("before").value }));
onFiles("survey-files", withFile("survey"));
onFiles("observed-files", withFile("observed"));
byId("edit").onclick = () => {
  editSetup(result.setup);
  location.hash = "#new";
};
