// A chart's key. Unlike Plotly's legend it wraps like text, and never squeezes the chart.

const SYMBOLS = {
  circle: "M-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0",
  square: "M-5-5H5V5H-5Z",
  diamond: "M0-7L7 0L0 7L-7 0Z",
  "triangle-up": "M0-6L6.5 5H-6.5Z",
  hexagon: "M0-6.5L5.6-3.2V3.2L0 6.5L-5.6 3.2V-3.2Z",
  pentagon: "M0-6.5L6.2-2L3.8 5.3H-3.8L-6.2-2Z",
  star: "M0-7L1.6-2.2H6.7L2.5 .8L4.1 5.7L0 2.7L-4.1 5.7L-2.5 .8L-6.7-2.2H-1.6Z",
  hourglass: "M-5-5H5L-5 5H5Z",
  "circle-x": "M-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0M-5-5L5 5M5-5L-5 5",
};

const SVG = "http://www.w3.org/2000/svg";
const MOST_RIM_WIDTH = 2.2;
const DASHES = { solid: "none", dash: "6 3" };
const DOTS = "2.5 2"; // for any other style of line

// The SVG attributes of a trace's icon.
function look({ type, marker, line, fillcolor }) {
  if (type === "bar") return { d: SYMBOLS.square, fill: marker.color };
  if (marker) {
    const [, symbol, open] = (marker.symbol ?? "circle").match(/(.*?)(-open)?$/);
    const width = Math.min(marker.line?.width ?? 0, MOST_RIM_WIDTH);
    const rim = { stroke: marker.line?.color ?? "none", "stroke-width": width };
    return { d: SYMBOLS[symbol], fill: open ? "none" : marker.color, ...rim };
  }
  const dashes = DASHES[line.dash ?? "solid"] ?? DOTS;
  const stroke = { stroke: line.color ?? "none", "stroke-dasharray": dashes };
  if (fillcolor) return { ...stroke, d: SYMBOLS.circle, fill: fillcolor };
  return { ...stroke, d: "M-10 0H10", "stroke-width": 2.5 };
}

function showKey(chart, traces) {
  const entries = new Map();
  for (const trace of traces) {
    if (trace.meta?.key === undefined || trace.x.length === 0 || trace.visible === false) continue;
    const [icon, path] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
    icon.setAttribute("viewBox", "-11 -9 22 18");
    for (const [name, value] of Object.entries(look(trace))) path.setAttribute(name, value);
    icon.append(path);
    entries.set(trace.meta.key, element("li", icon, trace.meta.key));
  }
  document.getElementById(`key-${chart}`).replaceChildren(...entries.values());
}
