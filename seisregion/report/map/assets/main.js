// Joins the parts of the page.

const SEARCH_DELAY_MS = 150;
const CLOSE_ZOOM = 18;

const isNarrow = () => matchMedia("(max-width: 720px)").matches;

async function start(map) {
  try {
    const info = await unpackJson("info");
    const parts = [Stock.unpack(info), Outlines.unpack("buildings"), Outlines.unpack("districts")];
    new MapPage(map, info, ...(await Promise.all(parts)));
    requestAnimationFrame(() => (document.body.dataset.ready = "yes"));
  } catch (error) {
    fill(byId("title"), tr("This map could not be opened"));
    fill(
      byId("subtitle"),
      tr(
        "It needs a browser from 2023 or later, and the whole file: check that it was not cut short.",
      ),
    );
    throw error;
  }
}

class MapPage {
  constructor(map, info, stock, outlines, districts) {
    Object.assign(this, { map, info, stock, outlines, districts });
    this.painter = new Painter(stock, outlines, { pane: paneAt(map, "buildings", 230) });
    this.card = new Card(map);
    this.list = new RankedList(stock, (row) => this.visit(row));
    this.filters = new Filters(stock, () => this.refilter());
    this.showHeader();
    this.setUpControls();
    this.refilter();
    this.setUpMap();
    this.setUpLayers();
    if (IN_APP) this.followApp();
  }

  showHeader() {
    const { info } = this;
    document.title = info.title;
    document.documentElement.lang = LANGUAGE.code;
    fill(byId("kind"), info.kindTitle);
    fill(byId("title"), info.title);
    fill(byId("subtitle"), info.subtitle);
    fill(
      byId("notices"),
      info.notices.map((text) => element("p", { className: "notice" }, text)),
    );
    const times = info.times.map(([name, deaths, range]) => totalTile(name, deaths, name, range));
    fill(
      byId("times"),
      element("p", {}, tr("Deaths in all buildings, by time of day")),
      times,
    ).hidden = !times.length;
    fill(
      byId("limits"),
      info.limits.map((text) => element("p", {}, text)),
    );
  }

  setUpControls() {
    const { stock, list } = this;
    fillOptions(
      byId("mode"),
      stock.modes.map(({ name }) => name),
    );
    byId("mode").selectedIndex = stock.modes.indexOf(stock.mode(this.info.colourBy));
    byId("mode").onchange = () => this.recolour();
    byId("export").onclick = () => saveCsv(stock, this.outlines, list.rows);
    byId("clear").onclick = () => {
      this.filters.clear();
      byId("order").focus();
    };
    let typing;
    byId("search").oninput = () => {
      clearTimeout(typing);
      typing = setTimeout(() => list.update(), SEARCH_DELAY_MS);
    };
    byId("filters").onsubmit = (event) => {
      event.preventDefault();
      clearTimeout(typing);
      list.update();
      if (list.searching && list.rows.length) this.visit(list.rows[0]);
    };
    document.addEventListener("keydown", (event) => {
      if (event.key !== "/" || event.target.matches("input")) return;
      event.preventDefault();
      this.card.close();
      byId("search").focus();
    });
    foldableKey();
  }

  setUpMap() {
    const { map, outlines, districts, info } = this;
    map.setMaxZoom(UNIT_ZOOM);
    const credit = element("span", {}, [...info.credit, "seisregion", "Leaflet"].join(" · "));
    map.attributionControl.setPrefix(credit.outerHTML); // which Leaflet takes as markup
    const titles = { zoomInTitle: tr("Zoom in"), zoomOutTitle: tr("Zoom out") };
    L.control.zoom({ position: "bottomright", ...titles }).addTo(map);
    L.control.scale({ imperial: false }).addTo(map);
    // A row with a wrong location is seldom assessed, and would shrink all the others to a dot.
    const assessed = outlines.drawn.filter((row) => this.stock.assessed(row));
    const [shapes, rows] = info.overview ? [districts, districts.drawn] : [outlines, assessed];
    const fit = () => {
      const key = isNarrow() ? [12, 76] : [byId("key").offsetWidth + 12, 16];
      const room = {
        paddingTopLeft: key,
        paddingBottomRight: [12, 16],
        maxZoom: CLOSE_ZOOM,
        animate: false,
      };
      if (rows.length) map.fitBounds(shapes.boundsOf(rows), room);
    };
    // A notebook may lay the page out only after its scripts have run.
    const sizes = new ResizeObserver(() => {
      const wasHidden = !map.getSize().x;
      map.invalidateSize();
      if (wasHidden) fit();
    });
    map.invalidateSize();
    if (map.getSize().x) fit();
    sizes.observe(map.getContainer());
    this.setUpPrinting(rows.length && shapes.boundsOf(rows));
    if (info.epicentre) epicentreMarker(info.epicentre).addTo(map);
    map.on("click", ({ latlng }) => this.pick(latlng));
    const container = map.getContainer();
    container.setAttribute("role", "application");
    container.setAttribute(
      "aria-label",
      tr("Map. Arrow keys move it, plus and minus zoom, and Enter opens what is at its centre."),
    );
    container.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === container) this.pick(map.getCenter());
    });
  }

  // Paper has another shape than the window, so the map is laid out anew, and then put back.
  setUpPrinting(town) {
    const { map } = this;
    let view;
    addEventListener("beforeprint", () => {
      view = [map.getCenter(), map.getZoom(), { animate: false }];
      const shown = town && map.getBounds().contains(town) ? town : map.getBounds();
      document.body.classList.add("printing");
      map.invalidateSize({ animate: false });
      map.fitBounds(shown, { padding: [12, 12], maxZoom: CLOSE_ZOOM + 1, animate: false });
    });
    addEventListener("afterprint", () => {
      document.body.classList.remove("printing");
      map.invalidateSize({ animate: false });
      if (view) map.setView(...view);
    });
  }

  setUpLayers() {
    const { map, info } = this;
    const sources = {
      polygons: tr("By district."),
      column: tr("By district, outlined round its buildings."),
      grid: tr("By grid square, as no districts were given."),
      squares: tr("By named grid square, as in the brief."),
    };
    this.buildingsOn = layerSwitch(map, {
      name: tr("Buildings"),
      on: true,
      makeLayer: () => this.painter,
      legend: byId("legend"),
    });
    this.districtsOn = layerSwitch(map, {
      name: tr("Districts"),
      on: info.overview || info.aggregated,
      makeLayer: () => districtLayer(map, info.districts, this.districts),
      legend: areaLegend(info.districts, sources[info.districts.source]),
    });
    layerSwitch(map, {
      name: info.kind === "scenario" ? tr("Shaking") : tr("Hazard"),
      on: false,
      makeLayer: () => hazardLayer(map, info.hazard),
      legend: areaLegend(info.hazard, tr("The mean at the buildings of each square.")),
    });
    if (IN_APP) return; // which loads nothing from the web
    layerSwitch(map, {
      name: tr("Street map (online)"),
      hint: tr("Fetches pictures from a tile server, which then sees the area that you look at"),
      on: info.basemap.on,
      makeLayer: () => streetLayer(map, info.basemap),
    });
  }

  refilter() {
    const tests = this.filters.tests();
    byId("clear").hidden = !tests.length;
    if (this.chosen) tests.push((row) => this.chosen.has(this.stock.text("id", row)));
    this.stock.filter(tests);
    const { overview, forecast } = this.info;
    const which = this.chosen
      ? tr("The buildings of the plan, before the works:")
      : overview && tr("Totals of the buildings drawn:");
    const scope = which && element("p", {}, which);
    const isWhole = !overview && !tests.length;
    fill(byId("totals"), scope, totalTiles(this.info, this.stock.totals(), isWhole && forecast));
    this.list.update();
    this.recolour();
  }

  recolour() {
    const mode = this.stock.modes[byId("mode").selectedIndex];
    this.painter.colourBy(mode);
    this.list.recolour();
    showLegend(this.stock, mode);
  }

  // The app may ask for clicks, to place an epicentre, and may name the buildings of a plan.
  followApp() {
    addEventListener("message", ({ source, data }) => {
      if (source !== window.parent) return;
      this.placing = Boolean(data.placing);
      this.map.getContainer().classList.toggle("placing", this.placing);
      if (this.placing) this.card.close();
      else this.star?.remove();
      this.chosen = data.chosen && new Set(data.chosen);
      this.refilter();
    });
    tellApp({ ready: true });
  }

  pick(latLng) {
    if (this.placing) {
      const { lng, lat } = latLng.wrap();
      this.star?.remove();
      this.star = epicentreMarker([lng, lat]).addTo(this.map);
      tellApp({ epicentre: [lng, lat] });
      return;
    }
    const rows = this.buildingsOn() ? this.painter.rowsAt(latLng, this.map.getZoom()) : [];
    const district = this.districtsOn() ? districtAt(this.districts, latLng) : undefined;
    if (rows.length) {
      this.showBuilding(rows[0], rows);
    } else if (district !== undefined) {
      const column = this.info.districts.source === "squares" ? "grid_square" : "district";
      const choose = this.filters.chooser(column, this.info.districts.names[district]);
      const showOnly = choose && (() => (choose(), this.card.close()));
      this.card.open(districtCard(this.info, district, showOnly), this.districts, district);
    } else {
      this.card.close();
      return;
    }
    this.map.panInside(latLng, this.clearOfPanels());
  }

  showBuilding(row, atSpot) {
    const others = atSpot.filter((other) => other !== row);
    const content = buildingCard(this.stock, this.outlines, row, others, (other) =>
      this.showBuilding(other, atSpot),
    );
    this.card.open(content, this.outlines, row);
  }

  // Padding that keeps a place out from under the key and the card.
  clearOfPanels() {
    const frame = this.map.getContainer().getBoundingClientRect();
    const card = byId("card").getBoundingClientRect();
    const covered = !isNarrow() && card.left > frame.left ? frame.right - card.left : 0;
    return { paddingTopLeft: [20, isNarrow() ? 80 : 20], paddingBottomRight: [covered + 30, 20] };
  }

  visit(row) {
    const { map, outlines } = this;
    this.showBuilding(row, []);
    if (!outlines.has(row)) return;
    // Close enough to tell it from its neighbours, and no closer.
    const apart = UNIT_ZOOM + Math.log2(40 / this.painter.spacing);
    const maxZoom = Math.max(Math.min(apart, CLOSE_ZOOM), Math.min(map.getZoom(), CLOSE_ZOOM + 1));
    const animate = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    map.flyToBounds(outlines.boundsOf([row]), {
      ...this.clearOfPanels(),
      maxZoom,
      animate,
      duration: 0.8,
    });
  }
}
