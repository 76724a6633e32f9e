// The run that is going: its figures in a strip over every view, and their history as a chart.

import { button, byId, fill, make, redraw } from "../dom.js";
import { call } from "../server.js";
import { refresh, runningRun } from "../store.js";

const FIGURES = { cost: "Best cost", bound: "Bound", gap: "Gap" };
const COLOURS = { cost: "#0072b2", bound: "#8a97a5", label: "#52606d" };

// The chart's sizes, in pixels.
const WIDTH = 640;
const HEIGHT = 240;
const MARGIN = 8;
const ROOM_FOR_COSTS = 100;
const ROOM_FOR_TIMES = 24;
const TEXT_OFFSET = 4;
const PLOT_WIDTH = WIDTH - ROOM_FOR_COSTS - MARGIN;
const PLOT_HEIGHT = HEIGHT - ROOM_FOR_TIMES - MARGIN;

/** The canvas has so many points to a pixel, to be sharp on any screen. */
const DENSITY = 2;
/** The axis reaches at most this share beyond the latest cost and bound. */
const REACH = 0.25;
/** Costs from this size up are labelled without decimals. */
const WHOLE_FROM = 1000;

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
  const doing = run.stopping ? "stopping and saving" : (progress.stage ?? "starting");
  stage.textContent = `${Math.floor(progress.seconds ?? 0)} s, ${doing}`;
}

/**
 * The best cost and the bound as they close in on each other. Early costs far above the rest are cut off.
 * Each entry of `history` is [seconds, cost, bound], with null for a figure that is not known yet.
 */
export function progressChart({ history = [], seconds }) {
  const canvas = make("canvas.progress", {
    width: DENSITY * WIDTH,
    height: DENSITY * HEIGHT,
    ariaLabel: "Cost and bound over time",
  });
  const values = history.flatMap(([, ...both]) => both).filter(Boolean);
  const latest = history.at(-1)?.slice(1).filter(Boolean) ?? [];
  const high = Math.min(Math.max(...values), (1 + REACH) * Math.max(...latest));
  const low = Math.max(Math.min(...values), (1 - REACH) * Math.min(...latest));
  const began = history[0]?.[0];
  const x = (time) => ROOM_FOR_COSTS + (PLOT_WIDTH * (time - began)) / (seconds - began || 1);
  const y = (value) => MARGIN + PLOT_HEIGHT * (high > low ? (high - value) / (high - low) : 0.5);
  const pen = canvas.getContext("2d");
  pen.scale(DENSITY, DENSITY);
  pen.font = "12px sans-serif";
  pen.fillStyle = COLOURS.label;
  pen.textAlign = "right";
  if (latest.length) {
    const format = { maximumFractionDigits: high < WHOLE_FROM ? 2 : 0 };
    for (const value of new Set([low, high]))
      pen.fillText(value.toLocaleString("en", format), ROOM_FOR_COSTS - MARGIN, y(value) + TEXT_OFFSET);
    pen.fillText(`${Math.floor(seconds)} s`, x(seconds), HEIGHT - TEXT_OFFSET);
    pen.textAlign = "left";
    pen.fillText(`${Math.floor(began)} s`, ROOM_FOR_COSTS, HEIGHT - TEXT_OFFSET);
  }
  pen.lineWidth = 2;
  [COLOURS.cost, COLOURS.bound].forEach((colour, series) => {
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
