// The map's marks in one scenario and period. map/marks.py says what they are, and map/picker.py packs them.

const NORMAL_OPERATION = 0; // its number among the scenarios

// Plotly would read these characters in a hover label as markup, a template or mathematics.
const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;", $: "&#36;" };

// The arrays lie one after another in a deflated buffer, with four bytes to a number.
async function unpack({ fields, bytes }) {
  const packed = Uint8Array.from(atob(bytes), (character) => character.charCodeAt(0));
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const arrays = {};
  let offset = 0;
  for (const [name, length, real] of fields) {
    arrays[name] = new (real ? Float32Array : Int32Array)(buffer, offset, length);
    offset += arrays[name].byteLength;
  }
  return arrays;
}

// A scenario stores only the marks that differ from normal operation, so its own are laid over those.
function marksOf(picker, arrays, scenario, period) {
  const marks = new Map();
  for (const number of [NORMAL_OPERATION, scenario]) {
    const frame = arrays.frames.indexOf(number * picker.periods + period);
    if (frame < 0) continue;
    for (let row = arrays.starts[frame]; row < arrays.starts[frame + 1]; row++) {
      const [id, look, value] = [arrays.element[row], arrays.look[row], arrays.value[row]];
      const [origin, destination] = [arrays.origin[id], arrays.destination[id]];
      const ends = [...new Set([origin, destination])].map((place) => picker.places[place]).join(" \u2192 ");
      const label = id in picker.notes ? `${ends} (${picker.notes[id]})` : ends;
      const normal = number === NORMAL_OPERATION ? value : (marks.get(id)?.value ?? 0);
      const kind = picker.kinds[Math.floor(look / picker.sizes)];
      marks.set(id, { id, look, kind, value, normal, origin, destination, label });
    }
  }
  return [...marks.values()];
}

// The trace with the marks that are its to draw. A hazard's trace is only shown or hidden.
function filled(trace, arrays, marks, hazard) {
  if (trace.meta?.hazard !== undefined) return { ...trace, visible: trace.meta.hazard === hazard };
  if (!trace.meta?.looks) return trace;
  const own = marks.filter((mark) => trace.meta.looks.includes(mark.look));
  if (trace.mode === "lines") {
    const path = (at, bend) => own.flatMap((mark) => [at[mark.origin], bend[mark.id], at[mark.destination], null]);
    return { ...trace, x: path(arrays.x, arrays.bendX), y: path(arrays.y, arrays.bendY) };
  }
  return {
    ...trace,
    x: own.map((mark) => arrays.bendX[mark.id]),
    y: own.map((mark) => arrays.bendY[mark.id]),
    hovertext: own.map((mark) => mark.label.replace(/[&<>%$]/g, (character) => ENTITIES[character])),
    customdata: own.map((mark) => [mark.value, mark.normal]),
  };
}
