// The form for an earthquake. It moves between the inputs and a run, and takes a click on a map.

import { folderOf, make, onFiles, showChosen, telling, typedNumber, upload, work } from "./work.js";

const tool = byId("tool-scenario");
let host;
let shaking = [];

export const isPlacing = () => tool.open && !tool.hidden;

// `newHost` gives the `setup`, and is told through `onToggle` when to expect a click.
export function hostScenario(place, newHost) {
  host = newHost;
  tool.open = tool.hidden = false;
  fill(byId("events"));
  place.append(tool);
}

export function setEpicentre([lon, lat]) {
  byId("lon").value = local(lon.toFixed(4));
  byId("lat").value = local(lat.toFixed(4));
  setShaking([]);
}

function setShaking(names) {
  shaking = names;
  showChosen("shaking-names", names, () => setShaking([]));
  for (const id of ["magnitude", "lon", "lat"]) byId(id).disabled = names.length > 0;
}

function quake() {
  const time = byId("time").value || null;
  if (shaking.length)
    return { time, shaking: shaking.length > 1 ? [folderOf(shaking[0])] : shaking };
  if (!byId("lon").value && !byId("lat").value)
    throw new Error(tr("Click its epicentre on the map."));
  const [magnitude, ...epicentre] = ["magnitude", "lon", "lat"].map((id) => typedNumber(byId(id)));
  return { time, magnitude, epicentre };
}

async function listRecent() {
  const setup = host.setup();
  const { result } = await work("earthquakes", { setup });
  if (!result) return;
  const run = (event) => telling(() => make("scenario", { setup, quake: { event } }));
  const offers = result.events.map(([id, words]) => element("li", {}, button(words, run(id))));
  fill(byId("events"), offers.length ? offers : element("li", {}, result.none));
}

byId("recent").onclick = telling(listRecent);
tool.ontoggle = () => host?.onToggle();
tool.querySelector("form").onsubmit = telling(() =>
  make("scenario", { setup: host.setup(), quake: quake() }),
);
onFiles("shaking-files", async (files) => setShaking(await upload(files)));
