// Text from a result goes into the page through `make`, as text. The one exception is the season's charts,
// which the server has escaped.
const byId = (id) => document.getElementById(id);
const KINDS = { fields: "Field", zones: "Zone" };

function make(tag, content = [], properties = {}) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...[content].flat());
  return element;
}

const paragraphs = (lines) => lines.map((line) => make("p", line));
const tell = (message) => (byId("notice").textContent = message);

async function ask(question, parameters = {}) {
  const reply = await fetch(`${question}?${new URLSearchParams(parameters)}`).catch(() => {
    throw new Error("geoda view has stopped. Start it again.");
  });
  if (!reply.ok) throw new Error(await reply.text());
  return reply.json();
}

// Shows an answer unless a later question on the same topic has been asked meanwhile.
const latest = {};
async function askAndShow(topic, question, parameters, show) {
  const turn = (latest[topic] = {});
  try {
    const answer = await ask(question, parameters);
    if (latest[topic] === turn) show(answer);
  } catch (error) {
    if (latest[topic] === turn) tell(error.message);
  }
}

// Keeps the choice if it is still on offer. A menu with one choice is hidden.
function offer(id, choices) {
  const menu = byId(id), before = menu.value;
  menu.replaceChildren(...choices.map(([value, label]) => new Option(label ?? value, value)));
  if (choices.some(([value]) => String(value) === before)) menu.value = before;
  menu.parentElement.hidden = choices.length < 2;
}

const contents = await ask("contents").catch((error) => {
  tell(error.message);
  throw error;
});
const season = () => contents.seasons[byId("season").value];
const chosen = () => Object.fromEntries(["season", "layer", "band", "crop"].map((id) => [id, byId(id).value]));

const [west, south, east, north] = contents.bounds;
const bounds = L.latLngBounds([south, west], [north, east]);
const map = L.map("map", { preferCanvas: true, attributionControl: false, maxZoom: 21, fadeAnimation: false });
map.fitBounds(bounds, { maxZoom: 18, padding: [8, 8] });
L.control.scale({ position: "bottomright" }).addTo(map);
if (contents.baseMap) {
  L.tileLayer(contents.baseMap, { maxNativeZoom: 19, maxZoom: 21 }).addTo(map);
  const credit = make("span", `Base map © ${new URL(contents.baseMap.replace("{s}.", "")).hostname}`);
  L.control.attribution({ prefix: false }).addAttribution(credit.outerHTML).addTo(map);
}
// Leaflet would take tiles beyond the date line to be out of bounds.
const raster = L.tileLayer("", { bounds: east > 180 ? null : bounds, maxZoom: 21, zIndex: 2 });
raster.on("loading", () => delete document.body.dataset.drawn);
raster.on("load", () => (document.body.dataset.drawn = "yes"));
const marker = L.circleMarker([0, 0], { radius: 6, color: "#d1442e", fill: false, interactive: false });
const drawn = { fields: L.layerGroup().addTo(map), zones: L.layerGroup().addTo(map) };
const shapes = { fields: [], zones: [] };

function drawShapes(kind) {
  const show = ({ features, notice }) => {
    const line = kind === "zones" ? { color: "#b0285a", weight: 2 } : { color: "#222", weight: 1 };
    const style = ({ properties: { fill } }) => ({ ...line, fill: !!fill, fillColor: fill, fillOpacity: 1 });
    const pointToLayer = (_, at) => L.circleMarker(at, { radius: features.length < 500 ? 6 : 3 });
    // The copy of the world that is in view, for a map across the date line.
    const middle = map.getCenter().lng;
    const coordsToLatLng = ([lon, lat]) => L.latLng(lat, lon + 360 * Math.round((middle - lon) / 360));
    const layer = L.geoJSON(features, { style, pointToLayer, coordsToLatLng, interactive: false });
    drawn[kind].clearLayers().addLayer(layer);
    drawn.zones.eachLayer((zones) => zones.bringToFront());
    shapes[kind] = layer.getLayers();
    document.body.dataset[kind] = features.length;
    if (notice) tell(notice);
  };
  if (!season().outlines.includes(kind) || !byId(kind).checked) {
    latest[kind] = null;
    return show({ features: [] });
  }
  const box = map.getBounds().pad(0.2);
  const sides = { west: box.getWest(), south: box.getSouth(), east: box.getEast(), north: box.getNorth() };
  askAndShow(kind, "shapes", { ...chosen(), ...sides, kind, z: map.getZoom() }, show);
}

function drawOutlines() {
  tell("");
  Object.keys(KINDS).forEach(drawShapes);
}

// Fields and zones overlap, and Leaflet would tell only of the topmost.
function shapeAt(kind, at) {
  const point = map.latLngToLayerPoint(at);
  const holds = (shape) =>
    shape.getRadius
      ? map.latLngToLayerPoint(shape.getLatLng()).distanceTo(point) <= shape.getRadius() + 2
      : shape.getBounds?.().contains(at) && isInside(shape.getLatLngs(), at);
  return shapes[kind].findLast(holds)?.feature.properties;
}

// By the count of edges that lie to the east, over rings nested to any depth.
function isInside(rings, at) {
  if (Array.isArray(rings[0])) return rings.reduce((inside, ring) => inside !== isInside(ring, at), false);
  return rings.reduce((inside, a, i) => {
    const b = rings.at(i - 1), spans = a.lat > at.lat !== b.lat > at.lat;
    return inside !== (spans && at.lng < a.lng + ((b.lng - a.lng) * (at.lat - a.lat)) / (b.lat - a.lat));
  }, false);
}

function drawLegend({ colours, classes, scales }) {
  const ramp = `background:linear-gradient(to right,${colours})`;
  const swatch = (name, i) => make("span", [make("i", [], { style: `background:${colours[i]}` }), name]);
  const shown = scales.filter(({ crop }) => !crop || ["", crop].includes(byId("crop").value));
  byId("legend").replaceChildren(
    make("p", classes.map(swatch), { className: "key", hidden: !classes.length }),
    ...shown.flatMap(({ crop, ticks }) => [
      make("p", crop.replaceAll("_", " ")),
      make("div", [], { className: "ramp", style: ramp }),
      make("div", ticks.map((tick) => make("span", tick)), { className: "ticks" }),
    ]),
  );
}

function refresh() {
  const { layers, crops, outlines, warnings } = season();
  offer("layer", layers.map(({ name }) => [name]));
  const layer = layers.find(({ name }) => name === byId("layer").value);
  offer("band", layer.bands.length ? layer.bands.map((label, i) => [i + 1, label]) : [[1]]);
  offer("crop", [["", "all"], ...crops.map((crop) => [crop, crop.replaceAll("_", " ")])]);
  offer("target", [...(season().raster ? [["pixel"]] : []), ...(outlines.includes("fields") ? [["field"]] : [])]);
  byId("fields").parentElement.hidden = !(season().raster && outlines.includes("fields"));
  byId("zones").parentElement.hidden = !outlines.includes("zones");
  byId("meaning").textContent = layer.meaning + (layer.unit && `, in ${layer.unit}`);
  byId("warnings").hidden = !warnings.length;
  byId("warnings").firstChild.textContent = `${warnings.length} warning${warnings.length > 1 ? "s" : ""}`;
  byId("warnings").lastChild.replaceChildren(...warnings.map((warning) => make("li", warning)));
  askAndShow("legend", "legend", chosen(), (legend) => {
    drawLegend(legend);
    if (!season().raster) return drawOutlines();
    const address = `tile?${new URLSearchParams(chosen())}&z={z}&x={x}&y={y}`;
    if (map.hasLayer(raster)) drawOutlines();
    else raster.once("load", drawOutlines); // at the start, outlines must not hold up the map
    raster.setUrl(address).addTo(map);
  });
}

// One question at a time, and then one for wherever the pointer has got to.
let pointer = null, reading = false;
async function readPixel() {
  if (reading || !season().raster) return;
  reading = true;
  for (let at = null; pointer && at !== pointer; ) {
    at = pointer;
    const lines = await ask("value", { ...chosen(), lon: at.lng, lat: at.lat }).catch(() => []);
    const place = make("p", `${at.wrap().lng.toFixed(5)}, ${at.lat.toFixed(5)}`, { className: "aside" });
    if (pointer) byId("pixel").replaceChildren(place, ...paragraphs(lines));
  }
  reading = false;
}

function point(at) {
  pointer = at;
  if (at) readPixel();
  else byId("pixel").replaceChildren();
  for (const [kind, word] of Object.entries(KINDS)) {
    const shape = at && shapeAt(kind, at);
    const lines = shape ? [make("strong", `${word} ${shape.id}`), ...paragraphs(shape.lines)] : [];
    byId(`${kind}-here`).replaceChildren(...lines);
  }
}

let clicked = null;
function plot() {
  byId("story").replaceChildren(make("p", "Running its season…", { className: "aside" }));
  askAndShow("story", "story", { season: byId("season").value, ...clicked }, (story) => {
    const [aside, charts] = [make("p", story.aside, { className: "aside" }), make("div")];
    charts.innerHTML = story.charts;
    byId("story").replaceChildren(make("h2", story.title), ...paragraphs(story.lines), aside, charts);
  });
}

map.on("moveend", drawOutlines);
map.on("mousemove", ({ latlng }) => point(latlng));
map.on("mouseout", () => point(null));
map.on("click", ({ latlng }) => {
  const field = byId("target").value === "field" ? shapeAt("fields", latlng) : null;
  if (!field && !season().raster) return;
  clicked = { lon: latlng.wrap().lng, lat: latlng.lat, ...(field && { field: field.id }) };
  marker.setLatLng(latlng).addTo(map).bringToFront();
  plot();
});
document.querySelector("form").addEventListener("change", ({ target }) => {
  refresh();
  if (target.id === "season" && clicked) plot();
});

document.title = byId("title").textContent = contents.title;
offer("season", contents.seasons.map(({ name }, index) => [index, name]));
refresh();
