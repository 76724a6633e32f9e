// The map with its scenario and period picker.

const PHONE_SCALE = 0.6; // as in map/places.py, which lays the labels out for it
const PHONE_FONT_SIZE = 10;
const FULL_WIDTH = 1000; // pixels: the width for which the map was laid out
const LEAST_HEIGHT = 280;

// On a small screen the map keeps its shape, and its markers, lines and labels shrink.
function shrunk(trace, scale) {
  if (scale === 1) return trace;
  const times = (size) => (Array.isArray(size) ? size.map(times) : typeof size === "number" ? size * scale : size);
  return {
    ...trace,
    ...(trace.marker && { marker: { ...trace.marker, size: times(trace.marker.size) } }),
    ...(trace.line && { line: { ...trace.line, width: times(trace.line.width) } }),
    ...(trace.textfont && { textfont: { ...trace.textfont, size: PHONE_FONT_SIZE } }),
  };
}

async function startPicker({ data, layout, picker }) {
  const [box, select, slider] = ["chart-map", "scenario", "period"].map((id) => document.getElementById(id));
  const arrays = await unpack(picker.arrays);
  const costed = picker.scenarios[0].facts.length > 0;
  select.append(...picker.scenarios.map((scenario) => element("option", scenario.name)));
  slider.max = picker.periods;
  document.getElementById("scenario-field").hidden = picker.scenarios.length === 1;
  document.getElementById("period-field").hidden = picker.periods === 1 || !costed;

  function draw() {
    const scenario = picker.scenarios[select.selectedIndex];
    const when = picker.periodNames[slider.value - 1];
    const marks = marksOf(picker, arrays, scenario.number, slider.value - 1);
    const traces = data.map((trace) => filled(trace, arrays, marks, scenario.hazard));
    const facts = scenario.facts.map(([name, value]) => element("div", element("dt", name), element("dd", value)));
    document.getElementById("facts").replaceChildren(...facts);
    document.getElementById("period-shown").textContent = when;
    showKey("map", [...traces].reverse());
    const disrupted = scenario.number !== NORMAL_OPERATION;
    showAccount(marks, disrupted, picker.periods > 1 ? ` in ${when}` : "", picker.unit);

    const width = box.clientWidth;
    const isNarrow = width < NARROW;
    const height = picker.fluid ? Math.max((layout.height * width) / FULL_WIDTH, LEAST_HEIGHT) : layout.height;
    const fitted = { ...structuredClone(layout), width, height, showlegend: false, uirevision: width };
    if (isNarrow) {
      fitted.dragmode = false;
      for (const title of fitted.annotations) title.font.size = PHONE_FONT_SIZE;
    }
    box.style.height = `${height}px`;
    const buttons = ["zoomIn2d", "zoomOut2d", "pan2d", "zoom2d", "resetScale2d"];
    // The last trace is the labels, which may have a version for phones: numbers, with a list of names.
    const phone = isNarrow ? traces.at(-1).meta?.phone : undefined;
    if (phone) traces.splice(-1, 1, phone.trace);
    document.getElementById("numbered").replaceChildren(...(phone?.names ?? []).map((name) => element("li", name)));
    const drawn = traces.map((trace) => shrunk(trace, isNarrow ? PHONE_SCALE : 1));
    return Plotly.react(box, drawn, fitted, { ...config("map", buttons), doubleClick: "reset" });
  }

  select.addEventListener("change", () => {
    const scenario = picker.scenarios[select.selectedIndex];
    if (scenario.number !== NORMAL_OPERATION) slider.value = scenario.period + 1;
    draw();
  });
  slider.addEventListener("input", draw);
  return draw;
}
