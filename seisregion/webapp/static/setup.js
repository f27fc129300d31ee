// The inputs of a run: its files, what was recognised in them, and the user's corrections.

import { setUpPreview, showPreview } from "./preview.js";
import { hostScenario, isPlacing, setEpicentre } from "./scenario.js";
import {
  ask,
  clearFailure,
  fileOf,
  folderOf,
  make,
  onFiles,
  showChosen,
  telling,
  typedNumber,
  upload,
  work,
} from "./work.js";

const MAIN = ["id", "system", "storeys", "year", "use", "floor_area_m2"];
const FIELDS = ["title", "country", "default_soil", "crs", "layer", "area_meaning"];
const SHAPEFILE_PART = /\.(shp|shx|dbf|prj|cpg|qpj|sbn|sbx|qix)$/i;
const NOT_USED = "-";

const blank = () => ({ setup: { hazard: [], settings: {} }, parts: [], seen: [] });
// It outlasts a reload, and so a change of language.
let state = JSON.parse(sessionStorage.getItem("inputs")) ?? blank();
let choices;
let found;
let columns = [];

function save() {
  sessionStorage.setItem("inputs", JSON.stringify(state));
}

export function editSetup(setup) {
  state = { ...blank(), setup, parts: [setup.buildings] };
  found = undefined;
  fill(byId("places"));
  save();
}

export async function showSetup() {
  choices ??= await ask("GET", "choices");
  hostScenario(byId("setup-tools"), { setup: () => state.setup, onToggle: showCursor });
  draw();
  if (!found) await inspect();
}

function showCursor() {
  byId("preview").classList.toggle("placing", isPlacing());
}

// Of several files, the one that names the layer; or else their folder.
function mainOf(names) {
  const shapes = names.filter((name) => /\.shp$/i.test(name));
  if (shapes.length === 1) return shapes[0];
  return names.length === 1 ? names[0] : folderOf(names[0]);
}

async function addLayer(files) {
  const stem = (name) => SHAPEFILE_PART.test(name) && name.replace(SHAPEFILE_PART, "");
  const have = state.parts.map(fileOf);
  const isPart = ({ name }) =>
    stem(name) && have.some((own) => stem(own) === stem(name)) && !have.includes(name);
  if (files.every(isPart) && !state.setup.base) {
    state.parts.push(...(await upload(files, folderOf(state.parts[0]))));
  } else {
    const parts = await upload(files);
    // What was said of another layer doesn't hold for this one.
    const { hazard } = state.setup;
    state = { ...blank(), parts, hazardFiles: state.hazardFiles };
    state.setup.hazard = hazard;
    [found, columns] = [undefined, []];
  }
  state.setup.buildings = mainOf(state.parts);
  await inspect();
}

async function addHazard(files) {
  const names = await upload(files);
  state.hazardFiles = [...(state.hazardFiles ?? state.setup.hazard), ...names];
  state.setup.hazard.push(names.length === 1 ? names[0] : folderOf(names[0]));
  await inspect();
}

async function findPlace() {
  fill(byId("places"));
  const places = (await work("places", { place: byId("place").value })).result?.places ?? [];
  if (places.length === 1) return fetchPlace(places[0][0]);
  const offer = ([key, words]) =>
    element(
      "li",
      {},
      button(
        words,
        telling(() => fetchPlace(key)),
      ),
    );
  const hint = element(
    "li",
    { className: "muted" },
    tr("Which one? A municipality is usually of level 7 or 8."),
  );
  return places.length && fill(byId("places"), hint, places.map(offer));
}

async function fetchPlace(place) {
  const { result } = await work("fetch_buildings", { place });
  if (!result) return;
  fill(byId("places"));
  // Fetched hazard is of the place before; the user's own may cover this one too.
  const own = state.isFetched ? blank() : state;
  state = { ...blank(), parts: [result.name], hazardFiles: own.hazardFiles };
  state.setup = {
    buildings: result.name,
    hazard: own.setup.hazard,
    settings: { title: result.title },
  };
  [found, columns] = [undefined, []];
  await inspect();
  if (found && !state.setup.hazard.length) await fetchHazard();
}

async function fetchHazard() {
  const { setup } = state;
  const { result } = await work("fetch_hazard", { setup });
  if (!result || setup !== state.setup) return;
  [setup.hazard, state.hazardFiles, state.isFetched] = [[result.name], undefined, true];
  await inspect();
}

async function inspect() {
  save();
  draw();
  if (!state.setup.buildings) return;
  const { setup } = state;
  const status = await work("inspect", { setup });
  if (setup !== state.setup || !status.state) return;
  found = status.result;
  columns = found?.columns ?? status.columns ?? columns;
  for (const each of found?.unmatched ?? []) {
    const same = ({ attribute, value }) => attribute === each.attribute && value === each.value;
    if (!state.seen.some(same)) state.seen.push(each);
  }
  if (status.state === "failed") byId("more").open = true;
  save();
  draw();
  showPreview(found);
}

function choose(name, value) {
  state.setup.settings[name] = value === "" ? null : value;
  return inspect();
}

function select(id, options, value, onchange) {
  const list = options.map(([own, text]) => element("option", { value: own }, text));
  return Object.assign(element("select", { id, onchange: telling(onchange) }, list), { value });
}

function columnRow([attribute, title]) {
  const own = (state.setup.settings.columns ?? {})[attribute];
  const read = found?.attributes[attribute];
  const isOpen = byId("all-columns").ariaExpanded === "true";
  const lacksPlace = !found && ["lon", "lat"].includes(attribute);
  if (!(
    isOpen ||
    lacksPlace ||
    MAIN.includes(attribute) ||
    own !== undefined ||
    read?.columns.length
  ))
    return false;
  const given = [own ?? []].flat();
  const names = [...new Set([...columns, ...given])].filter(Boolean);
  const recognised = (own === undefined ? (read?.columns ?? []) : given).join(", ");
  const options = [
    [
      "",
      own === undefined || given.length > 1 ? recognised || tr("None found") : tr("As recognised"),
    ],
    [NOT_USED, tr("Not used")],
    ...names.map((name, index) => [index, name]),
  ];
  const value = given.length !== 1 ? "" : given[0] ? names.indexOf(given[0]) : NOT_USED;
  const list = select(`column-${attribute}`, options, value, () => {
    const chosen = { ...state.setup.settings.columns };
    if (list.value) chosen[attribute] = names[list.value] ?? "";
    else delete chosen[attribute];
    state.seen = state.seen.filter((each) => each.attribute !== attribute);
    return choose("columns", chosen);
  });
  return tableRow(
    element("label", { htmlFor: list.id }, title),
    list,
    read ? percent(read.share) : "",
  );
}

function tableRow(label, control, count) {
  const cells = [element("td", {}, label), element("td", {}, control)];
  return element("tr", {}, cells, element("td", { className: "number" }, count));
}

function valueRow({ attribute, value, rows }, index) {
  const words = choices.words[attribute];
  const id = `value-${index}`;
  const label = element(
    "label",
    { htmlFor: id },
    value,
    element("small", {}, choices.attributes[attribute] ?? attribute),
  );
  if (!words) return tableRow(label, tr("Correct it in the file"), whole(rows));
  const meanings = new Map(Object.entries(state.setup.settings.values?.[attribute] ?? {}));
  const onchange = () => {
    if (control.value.trim()) meanings.set(value, control.value.trim());
    else meanings.delete(value);
    return choose("values", {
      ...state.setup.settings.values,
      [attribute]: Object.fromEntries(meanings),
    });
  };
  const meaning = meanings.get(value) ?? "";
  const control = Object.keys(words).length
    ? select(id, [["", tr("Unknown")], ...Object.entries(words)], meaning, onchange)
    : element("input", {
        id,
        value: meaning,
        placeholder: tr("A number"),
        onchange: telling(onchange),
      });
  return tableRow(label, control, whole(rows));
}

function draw() {
  const { setup } = state;
  const focused = document.activeElement;
  showChosen("layer-names", state.parts, restart);
  showChosen("hazard-names", state.hazardFiles ?? setup.hazard, () => {
    [setup.hazard, state.hazardFiles, state.isFetched] = [[], undefined, false];
    return inspect();
  });
  for (const id of ["check", "run-row", "setup-tools", "restart"])
    byId(id).hidden = !setup.buildings;
  byId("fetch-row").hidden = !setup.buildings || setup.hazard.length > 0;
  byId("new").classList.toggle("begun", Boolean(setup.buildings));
  fill(byId("found"), found?.summary);
  const byName = Object.entries(choices.countries).sort(([, a], [, b]) =>
    a.localeCompare(b, LANGUAGE.code),
  );
  const here = !setup.settings.country && choices.countries[found?.country];
  const options = [
    ["", here ? tr("{country}, by the location", { country: here }) : tr("By the location")],
    ...byName,
  ];
  fill(
    byId("country"),
    options.map(([value, text]) => element("option", { value }, text)),
  );
  for (const name of FIELDS)
    if (byId(name) !== focused || name === "country") byId(name).value = setup.settings[name] ?? "";
  if (byId("country").selectedIndex < 0) byId("country").value = found?.country ?? "";
  byId("title").placeholder = found?.name ?? "";
  const people = setup.settings.population;
  const isFile = typeof people === "string";
  if (focused !== byId("population"))
    byId("population").value = people && !isFile ? whole(people) : "";
  byId("population").disabled = isFile;
  showChosen("population-names", isFile ? [people] : [], () => choose("population", ""));
  fill(byId("columns").tBodies[0], Object.entries(choices.attributes).map(columnRow));
  fill(byId("values").querySelector("tbody"), state.seen.map(valueRow));
  byId("values").hidden = !state.seen.length;
  const warnings = found?.warnings ?? [];
  const count = warnings.length;
  fill(
    byId("doubts").firstChild,
    tr("{count} point to check", "{count} points to check", { count }),
  );
  fill(
    byId("doubts").lastChild,
    warnings.map((text) => element("li", {}, text)),
  );
  byId("doubts").hidden = !count;
  // The lists were made anew, and the keyboard must stay where it was.
  if (focused.id && !focused.isConnected) {
    const again = byId(focused.id);
    if (again && focused.tagName === "INPUT") again.value = focused.value;
    again?.focus({ preventScroll: true });
  }
}

function restart() {
  [state, found, columns] = [blank(), undefined, []];
  clearFailure();
  fill(byId("places"));
  save();
  draw();
  showPreview();
}

function typedPopulation() {
  const input = byId("population");
  return input.value.trim() && typedNumber(input, true);
}

setUpPreview((place) => isPlacing() && (setEpicentre(place), true));
showPreview();
onFiles("layer-files", addLayer);
onFiles("hazard-files", addHazard);
onFiles("population-files", async (files) => choose("population", mainOf(await upload(files))));
for (const name of FIELDS)
  byId(name).onchange = telling(() => choose(name, byId(name).value.trim()));
byId("population").onchange = telling(() => choose("population", typedPopulation()));
byId("check").onsubmit = (event) => event.preventDefault();
byId("all-columns").onclick = ({ target }) => {
  target.ariaExpanded = target.ariaExpanded !== "true";
  draw();
};
byId("search").onsubmit = telling(findPlace);
byId("fetch-hazard").onclick = telling(fetchHazard);
byId("restart").onclick = restart;
byId("demo").onclick = telling(() => make("demo"));
byId("assess").onclick = telling(() => make("assess", { setup: state.setup }));
