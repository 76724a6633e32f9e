// Drawing a figure to fit its place on the page.
// page.py joins all the scripts into one, so each can use the others' functions and constants.

const NARROW = 560; // pixels: a narrower chart is drawn as below
const WHEN_NARROW = { lettersOnALine: 17, ticks: 3, fontSize: 11, marginScale: 0.85 };

function config(name, buttons = []) {
  return {
    displaylogo: false,
    modeBarButtons: [[...buttons, "toImage"]],
    toImageButtonOptions: { filename: name, scale: 2 },
    showTips: false,
  };
}

// A long name is broken once, at a space, which never splits an entity such as &lt;.
function wrapped(text, most) {
  const lines = [];
  for (const word of text.split(" ")) {
    if (lines.length && (lines.length > 1 || lines.at(-1).length + word.length < most)) {
      lines[lines.length - 1] += ` ${word}`;
    } else {
      lines.push(word);
    }
  }
  return lines.join("<br>");
}

function drawChart(name, figure) {
  const box = document.getElementById(`chart-${name}`);
  const layout = { ...structuredClone(figure.layout), width: box.clientWidth, showlegend: false };
  if (figure.layout.showlegend) showKey(name, figure.data);
  if (layout.width < NARROW) {
    layout.yaxis.ticktext &&= layout.yaxis.ticktext.map((text) => wrapped(text, WHEN_NARROW.lettersOnALine));
    layout.xaxis.nticks = WHEN_NARROW.ticks;
    layout.font.size = WHEN_NARROW.fontSize;
    layout.margin.r *= WHEN_NARROW.marginScale;
  }
  return Plotly.react(box, figure.data, layout, config(name));
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}
