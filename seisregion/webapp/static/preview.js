// The map of the buildings that were read, coloured by their hazard.

let map;
let dots;
let star;
let fitted;

export function setUpPreview(onClick) {
  map = L.map("preview", {
    preferCanvas: true,
    attributionControl: false,
    zoomControl: false,
    maxZoom: 19,
    zoomSnap: 0.25,
  });
  const titles = { zoomInTitle: tr("Zoom in"), zoomOutTitle: tr("Zoom out") };
  L.control.zoom({ position: "bottomright", ...titles }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  dots = L.layerGroup().addTo(map.setView([0, 0], 2));
  new ResizeObserver(() => map.invalidateSize()).observe(byId("preview"));
  map.on("click", ({ latlng }) => {
    const { lng, lat } = latlng.wrap();
    if (!onClick([lng, lat])) return;
    const icon = L.divIcon({
      html: element("span", {}, "★"),
      className: "star",
      iconSize: [28, 28],
    });
    star?.remove();
    star = L.marker(latlng, { icon, keyboard: false }).addTo(map);
  });
}

export function showPreview(found) {
  const places = found?.places ?? [];
  byId("no-preview").hidden = places.length > 0;
  byId("preview-key").hidden = !places.length;
  byId("preview").classList.toggle("empty", !places.length);
  dots.clearLayers();
  if (!places.length) return;
  const { title, labels, colours } = found.key;
  const radius = places.length > 1000 ? 2.2 : 5;
  for (const [lon, lat, shade] of places) {
    const style = { radius, stroke: false, fillOpacity: 0.9, interactive: false };
    dots.addLayer(L.circleMarker([lat, lon], { ...style, fillColor: colours[shade] }));
  }
  const used = [...new Set(places.map((place) => place[2]))].sort((a, b) => b - a);
  const lines = used.map((shade) => element("p", {}, swatch(colours[shade]), labels[shade]));
  fill(byId("preview-key"), title && element("b", {}, title), lines);
  const bounds = L.latLngBounds(places.map(([lon, lat]) => [lat, lon]));
  map.invalidateSize();
  if (!fitted?.equals(bounds))
    map.fitBounds(bounds, { padding: [30, 30], maxZoom: 17, animate: false });
  fitted = bounds;
}
