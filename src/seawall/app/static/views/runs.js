// The list of runs, one run's result, and the comparison of two.

import { ask, askForText, button, byId, fill, make, menuUnder, redraw } from "../dom.js";
import { call, callOnceConfirmed, download } from "../server.js";
import { goTo, refresh, route, store, whenSaved } from "../store.js";
import { digest } from "./digest.js";
import { progressChart } from "./live.js";

const STATUSES = {
  running: "Running",
  optimal: "Done",
  feasible: "Best found",
  infeasible: "No design can work",
  no_solution: "No design found",
  unverified: "Failed its check",
  failed: "Failed",
};
const DESIGN_COMMANDS = ["solve", "evaluate"];

const runById = (id) => store.state.runs.find((run) => run.id === id);
const statusOf = (run) =>
  run.stopped === "interrupt" && run.status === "feasible" ? "Stopped" : STATUSES[run.status];
const timeOf = (run) =>
  new Date(run.started).toLocaleString([], {
    month: "short",
    day: "numeric",
    hour: "numeric",
    minute: "2-digit",
  });

/** The address is #runs/ID for one run, and #runs/ID/BASE for its comparison with another. */
export function showRuns() {
  const { runs } = store.state;
  const run = runById(route()[1]) ?? runs[0];
  const base = runById(route()[2]);
  const listed = runs.map(({ id, name, status }) => [id, name, status]);
  redraw(byId("run-list"), [listed, run?.id], () => [
    make("h3", {}, "Runs"),
    runs.map((each) => entry(each, each === run)),
  ]);
  redraw(byId("run-page"), [listed, run, base?.id], () => {
    if (!run) return make("p.empty", {}, "No runs yet. Press Solve to find the best design.");
    return [heading(run, base), base ? comparison(base, run) : result(run)];
  });
}

function entry(run, isCurrent) {
  const isBad = !["running", "optimal", "feasible"].includes(run.status);
  return make(
    "a.run",
    { href: `#runs/${run.id}`, ariaCurrent: isCurrent ? "page" : null },
    make("b", {}, run.name),
    make("span", {}, run.cost),
    make("small", {}, timeOf(run)),
    make(`small.${isBad ? "error" : ""}`, {}, statusOf(run)),
  );
}

function heading(run, base) {
  const others = store.state.runs.filter((other) => other !== run && other.status !== "running");
  const picker = make(
    "select",
    { ariaLabel: "Compare with", onchange: () => goTo("runs", run.id, picker.value) },
    make("option", { value: "" }, base ? "No comparison" : "Compare with…"),
    others.map((other) => make("option", { value: other.id, selected: other === base }, other.name)),
  );
  const report = `runs/${run.id}/report.html`;
  const isOver = run.status !== "running";
  const downloads = [
    {
      label: "Workbook",
      detail: "Every table of the result, for Excel",
      action: () => download(`runs/${run.id}/results.xlsx`),
    },
    { label: "Report", detail: "One file to send or to print", action: () => download(`${report}?download`) },
  ];
  return make(
    "div.run-heading",
    {},
    make("h1.grow", {}, run.name, base && make("span.muted", {}, ` against ${base.name}`)),
    isOver && others.length > 0 && picker,
    run.has_design && button("Show on the map", () => goTo("map", run.id)),
    run.has_files && make("a.button", { href: report, target: "_blank" }, "Open the report"),
    run.has_files && button("Download", (event) => menuUnder(event.target, downloads)),
    isOver && button("More", (event) => menuUnder(event.target, housekeeping(run))),
  );
}

function housekeeping(run) {
  const { id } = run;
  const rename = async () => {
    const name = await askForText("Rename the run", run.name);
    if (name) await call("rename_run", { id, name }).then(refresh);
  };
  const restore = async () => {
    await whenSaved();
    if (await callOnceConfirmed("restore_run", { id })) await refresh().then(() => goTo("tables"));
  };
  const remove = async () => {
    const answer = await ask(
      `Delete ${run.name}?`,
      "Its results and its copy of the tables are deleted.",
      "Cancel",
      "Delete",
    );
    if (answer === "Delete") await call("delete_run", { id }).then(refresh);
  };
  return [
    { label: "Rename…", action: rename },
    { label: "Go back to its tables…", detail: "The network as it was for this run", action: restore },
    { label: "Delete…", action: remove },
  ];
}

/** An element that says it is waiting until `content` resolves. */
function eventually(content) {
  const element = make("div", {}, make("p.muted", {}, make("i.spinner"), " Loading…"));
  content.then(
    (children) => fill(element, children),
    (error) => fill(element, make("p.card.error", {}, error.message)),
  );
  return element;
}

function comparison(before, after) {
  const sides = make("p.muted", {}, `“Before” is ${before.name}, and “after” is ${after.name}.`);
  return eventually(
    call("compare_runs", { before: before.id, after: after.id }).then((found) => [sides, digest(found)]),
  );
}

function result(run) {
  if (run.status === "failed") return run.errors.map((error) => make("p.card.error.lines", {}, error));
  if (run.status === "running") {
    const key =
      "The blue line is the cost of the best design so far. No design can cost less than the grey one.";
    return [
      progressChart(run.progress),
      make("p.muted", {}, key),
      make("p.muted", {}, "You can go on editing: this run has its own copy of the tables."),
    ];
  }
  if (run.has_files && !DESIGN_COMMANDS.includes(run.command))
    return make("iframe.report", { src: `runs/${run.id}/report.html`, title: "The report" });
  return eventually(call("run_details", { id: run.id }).then(digest));
}
