// The run that is going: its figures in a strip over every view, and their history as a chart.

import { button, byId, fill, make, redraw } from "../dom.js";
import { call } from "../server.js";
import { refresh, runningRun } from "../store.js";

const FIGURES = { cost: "Best cost", bound: "Bound", gap: "Gap" };
const [WIDTH, HEIGHT, MARGIN] = [640, 240, 8];
/** The room for the labels of the axes, to the left of the plot and under it. */
const [LEFT, BELOW] = [100, 24];
const [COST_COLOUR, BOUND_COLOUR, LABEL_COLOUR] = ["#0072b2", "#8a97a5", "#52606d"];

const figures = make("dl");
const stage = make("span.grow.muted");

export function showLiveRun() {
  const run = runningRun();
  byId("live").hidden = !run;
  byId("solve").disabled = byId("study").disabled = Boolean(run);
  if (!run) return;
  const stop = () => call("stop_run", { id: run.id, at_once: run.stopping }).then(refresh);
  redraw(byId("live"), [run.id, run.name, run.stopping], () => [
    make("i.spinner"),
    make("a", { href: `#runs/${run.id}` }, run.name),
    figures,
    stage,
    run.stopping ? button("Abandon it", stop, "link") : button("Stop and keep the best", stop),
  ]);
  const { progress } = run;
  fill(
    figures,
    Object.entries(FIGURES).map(([key, name]) => [
      make("dt", {}, name),
      make(`dd.${key}`, {}, progress[key] ?? "-"),
    ]),
  );
  stage.textContent = `${Math.floor(progress.seconds ?? 0)} s, ${run.stopping ? "stopping and saving" : (progress.stage ?? "starting")}`;
}

/** The best cost and the bound as they close in on each other. Early costs far above the rest are cut off. */
export function progressChart({ history = [], seconds }) {
  const canvas = make("canvas.progress", {
    width: 2 * WIDTH,
    height: 2 * HEIGHT,
    ariaLabel: "Cost and bound over time",
  });
  const values = history.flatMap(([, ...both]) => both).filter(Boolean);
  const latest = history.at(-1)?.slice(1).filter(Boolean) ?? [];
  const high = Math.min(Math.max(...values), 1.25 * Math.max(...latest));
  const low = Math.max(Math.min(...values), 0.75 * Math.min(...latest));
  const began = history[0]?.[0];
  const x = (time) => LEFT + ((WIDTH - LEFT - MARGIN) * (time - began)) / (seconds - began || 1);
  const y = (value) => MARGIN + (HEIGHT - MARGIN - BELOW) * (high > low ? (high - value) / (high - low) : 0.5);
  const pen = canvas.getContext("2d");
  pen.scale(2, 2);
  pen.font = "12px sans-serif";
  pen.fillStyle = LABEL_COLOUR;
  pen.textAlign = "right";
  if (latest.length) {
    const rounded = (value) => value.toLocaleString("en", { maximumFractionDigits: high < 1000 ? 2 : 0 });
    for (const value of new Set([low, high])) pen.fillText(rounded(value), LEFT - MARGIN, y(value) + 4);
    pen.fillText(`${Math.floor(seconds)} s`, x(seconds), HEIGHT - 4);
    pen.textAlign = "left";
    pen.fillText(`${Math.floor(began)} s`, LEFT, HEIGHT - 4);
  }
  pen.lineWidth = 2;
  [COST_COLOUR, BOUND_COLOUR].forEach((colour, series) => {
    pen.beginPath();
    history.forEach(([time, ...both], i) => {
      if (!both[series]) return;
      pen.lineTo(x(time), y(both[series]));
      pen.lineTo(x(history[i + 1]?.[0] ?? seconds), y(both[series]));
    });
    pen.strokeStyle = colour;
    pen.stroke();
  });
  return canvas;
}
