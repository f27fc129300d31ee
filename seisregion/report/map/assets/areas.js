// The layers under the buildings: hazard, districts and the optional street map.

const MOST_LABELS = 40;

function paneAt(map, name, zIndex) {
  Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
  return name;
}

function hazardLayer(map, hazard) {
  const pane = paneAt(map, "hazard", 210);
  const renderer = L.canvas({ pane });
  // One shape for each class leaves no seams between its cells.
  const squares = hazard.colours.map(() => []);
  hazard.classes.forEach((shade, cell) => {
    const [left, top] = [hazard.column[cell] * hazard.side, hazard.row[cell] * hazard.side];
    const corners = [
      [0, 0],
      [1, 0],
      [1, 1],
      [0, 1],
    ];
    squares[shade].push(
      corners.map(([x, y]) => toLatLng(left + x * hazard.side, top + y * hazard.side)),
    );
  });
  const style = {
    pane,
    renderer,
    stroke: false,
    fillOpacity: 0.6,
    interactive: false,
    smoothFactor: 0,
  };
  return L.layerGroup(
    squares.map((rings, shade) => L.polygon(rings, { ...style, fillColor: hazard.colours[shade] })),
  );
}

function districtLayer(map, districts, outlines) {
  const pane = paneAt(map, "districts", 220);
  const renderer = L.canvas({ pane });
  const style = { pane, renderer, color: "#35505b", weight: 1, opacity: 0.6, interactive: false };
  const shapes = [...outlines.drawn].map((row) => {
    const fillColor = districts.colours[districts.classes[row]];
    const shape = L.polygon(outlines.latLngs(row), { ...style, fillColor, fillOpacity: 0.55 });
    if (districts.names[row] && outlines.count <= MOST_LABELS) {
      const placing = { permanent: true, direction: "center", className: "district-name" };
      shape.bindTooltip(element("span", {}, districts.names[row]), placing);
    }
    return shape;
  });
  return L.layerGroup(shapes);
}

// Where the user's polygons overlap, the smallest wins.
function districtAt(outlines, latLng) {
  const { x, y } = toUnits(latLng);
  const found = [];
  outlines.within(x, y, x, y, (row) => outlines.distance(row, x, y) === 0 && found.push(row));
  const width = (row) => outlines.boxes[4 * row + 2] - outlines.boxes[4 * row];
  return found.sort((a, b) => width(a) - width(b))[0];
}

// This is the only thing on the page that can call an address, and only while it is ticked.
function streetLayer(map, basemap) {
  const zooms = { maxZoom: UNIT_ZOOM, maxNativeZoom: 19 };
  const layer = L.tileLayer(basemap.url, {
    ...zooms,
    attribution: basemap.credit,
    className: "streets",
  });
  const tell = (text) => () => fill(byId("layer-status"), text);
  layer.on(
    "tileerror",
    tell(
      tr(
        "The street map did not load. It needs a network, and its server may refuse a page opened from disk.",
      ),
    ),
  );
  return layer.on("tileload remove", tell(""));
}

// The epicentre is drawn but not fitted: it may lie far from the buildings.
function epicentreMarker([lon, lat]) {
  const icon = L.divIcon({
    html: element("span", {}, "★"),
    className: "epicentre",
    iconSize: [28, 28],
  });
  return L.marker([lat, lon], { icon, title: tr("Epicentre"), keyboard: false });
}
