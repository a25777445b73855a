const data = JSON.parse(document.getElementById("data").textContent);
const element = (id) => document.getElementById(id);
const spaced = (name) => name.replaceAll("_", " ");
const config = { responsive: true, displaylogo: false };

// The places on an axis, in increasing order of its values.
const ordered = (axis) => data.axes[axis].values.map((_, place) => place).sort((a, b) => data.axes[axis].values[a] - data.axes[axis].values[b]);
const ticks = (axis) => ordered(axis).map((place) => data.axes[axis].values[place]);

// One element of an array; axes that `moved` does not name stand where their menus say.
function pick(name, method, moved) {
  const offset = data.axes.reduce((sum, axis, k) => sum * axis.values.length + (moved[k] ?? +element(`fix-${k}`).value), method);
  return data.arrays[name]?.[offset] ?? null;
}

function shown() {
  const quantity = element("quantity").value;
  const kind = `${quantity}_deviation` in data.arrays ? element("kind").value : "";
  return { name: quantity + kind, title: (kind ? "error in " : "") + spaced(quantity), isError: kind !== "" };
}

const unsound = (method, moved) => ["unconverged", "failed"].includes(pick("status", method, moved));
const sound = (name, method, moved) => (unsound(method, moved) ? null : pick(name, method, moved));
const crosses = (name, x, y, colour) => ({ name, x, y, mode: "markers", marker: { symbol: "x", size: 11, color: colour }, meta: "unconverged" });
const layout = (x, y, more = {}) => ({
  margin: { t: 20 }, showlegend: true, legend: { orientation: "h", y: -0.2 },
  xaxis: { title: { text: spaced(data.axes[x].name) } }, yaxis: { title: { text: y }, exponentformat: "power", ...more },
});

function drawCurves(id, axis, logarithmic) {
  const { name, title, isError } = shown();
  const absolute = logarithmic && isError;
  const traces = data.methods.flatMap((label, method) => {
    const places = ordered(axis).map((place) => ({ [axis]: place }));
    const y = places.map((moved) => sound(name, method, moved)).map((value) => (absolute && value !== null ? Math.abs(value) : value));
    const bars = places.map((moved) => pick(`${name}_error`, method, moved));
    const colour = data.colours[method];
    const curve = { name: label, x: ticks(axis), y, mode: "lines+markers", line: { color: colour }, error_y: { array: bars, visible: bars.some(Boolean) } };
    const bad = ticks(axis).filter((_, k) => unsound(method, places[k]));
    // An unconverged point has no value to stand at, so its cross sits on a strip along the bottom.
    const marks = { ...crosses(`${label}: not converged`, bad, bad.map(() => 0.02 + 0.03 * method), colour), yaxis: "y2" };
    return [...(y.some((value) => value !== null) ? [curve] : []), ...(bad.length ? [marks] : [])];
  });
  const frame = layout(axis, absolute ? `|${title}|` : title, { type: absolute ? "log" : "linear" });
  Plotly.react(id, traces, { ...frame, yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true } }, config);
}

// The edges of the cells round these centres.
function edges(centres) {
  if (centres.length === 1) return [centres[0] - 0.5, centres[0] + 0.5];
  const inner = centres.slice(1).map((centre, k) => (centre + centres[k]) / 2);
  return [2 * centres[0] - inner[0], ...inner, 2 * centres.at(-1) - inner.at(-1)];
}

function boundary(paired, xs, ys) {
  const x = [], y = [];
  const differ = (a, b) => a !== null && b != null && a !== b;
  paired.forEach((row, j) => row.forEach((here, i) => {
    if (differ(here, row[i + 1])) { x.push(xs[i + 1], xs[i + 1], null); y.push(ys[j], ys[j + 1], null); }
    if (differ(here, paired[j + 1]?.[i])) { x.push(xs[i], xs[i + 1], null); y.push(ys[j + 1], ys[j + 1], null); }
  }));
  return { x, y };
}

function drawMap() {
  const [method, x, y] = ["method", "map-x", "map-y"].map((id) => +element(id).value);
  const { name, title, isError } = shown();
  const cells = (read) => ordered(y).map((j) => ordered(x).map((i) => read({ [x]: i, [y]: j })));
  const colours = isError ? { colorscale: "RdBu", zmid: 0 } : { colorscale: "Viridis" };
  const traces = [{
    type: "heatmap", x: edges(ticks(x)), y: edges(ticks(y)), z: cells((moved) => sound(name, method, moved)), ...colours,
    text: cells((moved) => `${data.axes[x].values[moved[x]]}, ${data.axes[y].values[moved[y]]}`),
    hovertemplate: "%{text}: %{z}<extra></extra>", hoverongaps: false, colorbar: { title: { text: title, side: "right" } },
  }];
  data.methods.forEach((label, other) => {
    const line = boundary(cells((moved) => sound("paired", other, moved)), edges(ticks(x)), edges(ticks(y)));
    const style = other === method ? { color: "#000", width: 3 } : { color: data.colours[other], dash: "dot" };
    if (line.x.length) traces.push({ ...line, name: `${label}: phase boundary`, mode: "lines", line: style, hoverinfo: "skip", meta: "boundary" });
  });
  const bad = cells((moved) => moved).flat().filter((moved) => unsound(method, moved));
  if (bad.length) traces.push(crosses("not converged", ...[x, y].map((axis) => bad.map((moved) => data.axes[axis].values[moved[axis]])), "#000"));
  Plotly.react("map", traces, layout(x, spaced(data.axes[y].name)), config);
}

function draw(event) {
  const [x, y] = [element("map-x"), element("map-y")];
  if (hasMap && x.value === y.value) {
    const other = event?.target === y ? x : y;
    other.selectedIndex = (other.selectedIndex + 1) % other.length;
  }
  drawCurves("curves", +element("curve-axis").value, false);
  if (hasMap) drawMap();
  if (hasSizes) drawCurves("sizes", data.size, true);
}

function fill(select, choices, chosen) {
  for (const [value, label] of choices) select.add(new Option(label, value, false, value === chosen));
  return select;
}

data.axes.forEach((axis, k) => {
  const label = element("fixed").appendChild(document.createElement("label"));
  const select = Object.assign(document.createElement("select"), { id: `fix-${k}` });
  label.append(`${spaced(axis.name)} `, fill(select, ordered(k).map((place) => [place, +axis.values[place].toPrecision(6)]), ordered(k)[(axis.values.length - 1) >> 1]));
});
const everyAxis = data.axes.map((axis, k) => [k, spaced(axis.name)]);
const varied = everyAxis.filter(([k]) => data.axes[k].values.length > 1);
const hasMap = varied.length > 1;
const hasSizes = data.size !== null;
element("map-section").hidden = !hasMap;
element("size-section").hidden = !hasSizes;
fill(element("curve-axis"), varied.length ? varied : everyAxis);
fill(element("map-x"), varied, varied[1]?.[0]);
fill(element("map-y"), varied);
fill(element("method"), data.methods.map((name, k) => [k, name]), data.methods.findIndex((name) => !data.arrays.reference.includes(name)));
document.addEventListener("change", draw);
draw();
