// The card that a click opens, for a building or a district.

const FINDINGS = ["position", "irregular_plan", "findings"];
const TRAITS = ["system", "storeys", "year", "use", "floor_area_m2", "soil", ...FINDINGS];
const MOST_NEIGHBOURS = 30;

const remark = (...text) => element("p", { className: "remark" }, ...text);
const heading = (text) => element("h3", {}, text);

function facts(stock, names, row, assumed = []) {
  const given = (name) => {
    const column = stock.columns.get(name);
    if (!column) return false;
    return column.type === "number" ? !Number.isNaN(column.cells[row]) : stock.text(name, row);
  };
  const lines = names.filter(given).map((name) => {
    const tag = assumed.includes(name) && element("em", {}, tr("assumed"));
    const value = element("dd", {}, tag, stock.shownAs(name, row));
    value.dataset.column = name;
    return element("div", {}, element("dt", {}, stock.columns.get(name).heading), value);
  });
  return lines.length > 0 && element("dl", {}, lines);
}

function verdict(stock, row) {
  const { info, danger } = stock;
  const box = element("div", { className: "verdict" });
  box.style.borderColor = danger.colours[danger.classes[row]];
  if (!stock.assessed(row)) {
    const why = tr("{status}. Its risk is unknown, which does not mean low.", {
      status: stock.shownAs("status", row),
    });
    return fill(box, element("strong", {}, tr("Not assessed")), element("span", {}, why));
  }
  const chance = element("strong", { id: "chance" }, oneIn(stock.number(info.chance, row)));
  const grade = stock.text("observed_grade", row);
  if (grade) {
    const found = element(
      "strong",
      { id: "chance" },
      tr("Grade {grade}", { grade: stock.shownAs("observed_grade", row) }),
    );
    return fill(
      box,
      found,
      element("span", {}, tr("found on inspection, from 0 (none) to 5 (fallen)")),
    );
  }
  if (info.kind === "scenario") {
    const caption = element("span", {}, tr("chance of collapse in this earthquake"));
    const unseen = stock.columns.has("observed_grade") && tr("A forecast: it was not inspected");
    return fill(box, chance, caption, unseen && element("small", {}, unseen));
  }
  const odds = (name) => chanceIn50Years(stock.number(name, row));
  const [low, high] = [odds("collapse_rate_low"), odds("collapse_rate_high")];
  const bands = stock.mode("band");
  const band = bands?.labels[bands.classes[row]];
  const guess = stock.assumed(row).includes("system") && tr(", for a guessed structure");
  const target = stock.overTarget(row)
    ? tr("{ratio} times the target", { ratio: figure(stock.number("target_ratio", row)) })
    : tr("Meets the target");
  return fill(
    box,
    chance,
    element("span", {}, tr("chance of collapse in 50 years")),
    low !== high &&
      element("small", {}, tr("From {low} to {high}, depending on its type", { low, high })),
    band &&
      element(
        "small",
        { id: "band" },
        tr("Yearly risk of death:"),
        " ",
        element("b", {}, band),
        guess,
      ),
    element(
      "small",
      { id: "target" },
      element("b", {}, target),
      tr(" of {odds}", { odds: odds("target_rate") }),
    ),
  );
}

function fragility(stock, row) {
  const { info } = stock;
  const curve = info.curves[stock.columns.get("archetype").cells[row]];
  if (!curve) return [];
  const label = info.kind === "assessment" ? tr("once in 475 years") : tr("this earthquake");
  const shaking = { level: stock.siteShaking[row], label };
  const sources = {
    model: tr("an analysed model"),
    published: tr("published curves"),
    user: tr("your own table"),
  };
  const name = element("code", {}, stock.text("archetype", row));
  const several = stock.number("collapse_rate_low", row) < stock.number("collapse_rate_high", row);
  const parts = [
    heading(tr("Fragility")),
    curvePlot(curve, info.states, shaking),
    remark(
      name,
      tr(", from {source}.", { source: sources[curve.source] }),
      several && [" ", tr("It is the likeliest of several types.")],
      [" ", measureInWords(curve.measure)],
      curve.source !== "user" &&
        FINDINGS.some((trait) => stock.text(trait, row)) && [
          " ",
          tr("Its position, shape and condition are in the figures, but not in these curves."),
        ],
    ),
  ];
  if (info.kind !== "assessment") return parts;
  const advice =
    curve.source === "published"
      ? remark(tr("This kind of structure has no model here to redesign."))
      : (IN_APP ? redesignButton : redesignCommand)(stock.text("id", row), info);
  const ids = stock.columns.get("id").cells;
  const shared = ids.indexOf(ids[row]) !== ids.lastIndexOf(ids[row]);
  const caution =
    shared &&
    remark(tr("Other rows have this id too. The command takes the likeliest to collapse."));
  return [...parts, heading(tr("Redesign it to the target")), ...[advice].flat(), caution];
}

function neighbours(stock, others, onPick) {
  if (!others.length) return [];
  const items = others.slice(0, MOST_NEIGHBOURS).map((row) => {
    const colour = swatch(stock.danger.colours[stock.danger.classes[row]]);
    return element(
      "li",
      {},
      button([colour, stock.title(row)], () => onPick(row)),
    );
  });
  const cut =
    others.length > MOST_NEIGHBOURS &&
    remark(tr("These are the worst {number}.", { number: MOST_NEIGHBOURS }));
  const summary = element(
    "summary",
    {},
    tr("{number} more at this spot", { number: whole(others.length) }),
  );
  return [element("details", { id: "neighbours" }, summary, element("ul", {}, items), cut)];
}

// Latitude first, as telephones and satellite navigators take it.
function coordinates(outlines, row) {
  if (!outlines.has(row)) return false;
  const { lat, lng } = outlines.boundsOf([row]).getCenter();
  const place = element("span", { id: "coordinates" }, `${lat.toFixed(5)}, ${lng.toFixed(5)}`);
  return remark(tr("Latitude, longitude"), ": ", place);
}

function buildingCard(stock, outlines, row, others, onPick) {
  const { info } = stock;
  const assumed = stock.assumed(row);
  const unlisted = assumed.filter((name) => ![...TRAITS, "archetype", "residents"].includes(name));
  const rank = stock.number("rank", row);
  const context = [
    stock.text("name", row) && tr("Id {id}", { id: stock.text("id", row) }),
    stock.text("district", row),
    stock.text("grid_square", row) && tr("Square {name}", { name: stock.text("grid_square", row) }),
    rank > 0 && tr("No. {rank} by expected deaths", { rank: whole(rank) }),
  ];
  const number = stock.buildings[row];
  const aggregated = tr(
    "This row stands for {number} buildings. Chances are for one whole building; areas, people, deaths and costs are the row's.",
    { number: styled(number, "count") },
  );
  const units = stock.number("block_units", row);
  const block = tr(
    "This outline may be a block of about {number} buildings. It is ranked as one of them; the figures are those of the whole.",
    { number: whole(units) },
  );
  const orWorse = info.states.map(({ name }) => stock.number(`p_${name}`, row));
  const extra = facts(stock, info.extra, row);
  const figures = facts(stock, info.shown, row, assumed);
  return [
    element("h2", {}, stock.title(row)),
    remark(context.filter(Boolean).join(" · ")),
    coordinates(outlines, row),
    neighbours(stock, others, onPick),
    verdict(stock, row),
    number !== 1 && remark(aggregated),
    units >= 1.5 && remark(block),
    orWorse[0] >= 0 && damageBar(info.states, orWorse),
    extra,
    heading(tr("The building")),
    facts(stock, TRAITS, row, assumed),
    unlisted.length > 0 &&
      remark(
        tr("Also assumed: {names}.", {
          names: unlisted.map((name) => info.names[name] ?? name).join(", "),
        }),
      ),
    !stock.text("soil", row) && remark(tr("Its ground type was not given.")),
    stock.text("note", row) && remark(tr("Note: {note}.", { note: stock.shownAs("note", row) })),
    figures && [heading(tr("Its figures")), figures],
    fragility(stock, row),
  ].flat();
}

function districtCard(info, index, showOnly) {
  const { names, totals } = info.districts;
  const forecast = info.districtForecasts?.[index];
  return [
    element("h2", {}, names[index] ?? tr("Grid square")),
    remark(tr("Totals of all its buildings, whatever the filters.")),
    element("div", { className: "totals" }, totalTiles(info, totals[index], forecast)),
    showOnly && button(tr("Show only this district"), showOnly),
  ];
}

class Card {
  constructor(map) {
    this.node = byId("card");
    this.outline = L.layerGroup().addTo(map);
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.close());
  }

  open(content, outlines, row) {
    if (!this.node.contains(document.activeElement)) this.opener = document.activeElement;
    const close = button("×", () => this.close(), { id: "close" });
    close.setAttribute("aria-label", tr("Close"));
    const lost =
      !outlines.has(row) &&
      element("p", { className: "notice" }, tr("It has no location, so it is not on the map."));
    fill(this.node, close, content[0], lost, content.slice(1)).hidden = false;
    this.node.scrollTop = 0;
    this.node.focus({ preventScroll: true });
    this.outline.clearLayers();
    if (!lost) this.mark(outlines, row);
  }

  // A white line under a dark one shows on every colour.
  mark(outlines, row) {
    const rings = outlines.latLngs(row);
    const centre = outlines.boundsOf([row]).getCenter();
    for (const [color, weight] of [
      ["#fff", 6],
      ["#0a6cff", 3],
    ]) {
      const style = { color, weight, fill: false, interactive: false, smoothFactor: 0.2 };
      const shape =
        rings[0].length > 2
          ? L.polygon(rings, style)
          : L.circleMarker(centre, { ...style, radius: 11 });
      this.outline.addLayer(shape);
    }
  }

  close() {
    if (this.node.hidden) return;
    this.node.hidden = true;
    this.outline.clearLayers();
    this.opener?.focus({ preventScroll: true });
  }
}
