// Starts the page, and keeps its header and its choice of view in step with the store.

import { ask, button, byId, make, menuUnder, redraw } from "./dom.js";
import { asClipboardText } from "./grid/clipboard.js";
import { callOnceConfirmed, download, saveAs } from "./server.js";
import { goTo, onChange, refresh, route, save, step, store, unsavedSheets } from "./store.js";
import { showImport } from "./views/import.js";
import { showLiveRun } from "./views/live.js";
import { showMap } from "./views/map.js";
import { openRunForm, startRun } from "./views/run-form.js";
import { showRuns } from "./views/runs.js";
import { chooseFiles, showStart } from "./views/start.js";
import { commitTyping, showChange, showTables } from "./views/tables.js";

const VIEWS = { start: showStart, tables: showTables, map: showMap, runs: showRuns, import: showImport };

function currentView() {
  const [wanted] = route();
  if (store.state.pending_import) return "import";
  if (store.state.is_empty) return "start";
  return Object.hasOwn(VIEWS, wanted) && wanted !== "import" ? wanted : "tables";
}

function showHeader(view) {
  const { state } = store;
  const isUnsaved = unsavedSheets().length > 0;
  const unsavedLabel = store.trouble ? "Not saved" : "Saving…";
  document.title = `${state.name}: Seawall`;
  byId("network-menu").textContent = state.name;
  byId("network-menu").title = state.folder;
  byId("saved").textContent = isUnsaved ? unsavedLabel : "Saved";
  byId("undo").disabled = !state.can_undo && !isUnsaved;
  byId("redo").disabled = !state.can_redo;
  for (const id of ["tabs", "actions", "saved", "network-menu"])
    byId(id).hidden = state.is_empty || view === "import";
  for (const tab of byId("tabs").children) tab.ariaCurrent = tab.hash === `#${view}` ? "page" : null;
}

function showBanners() {
  const { notice } = store.state;
  const unsaved = unsavedSheets();
  const rescue = (sheet) =>
    saveAs(`${sheet.table}.tsv`, new Blob(["\ufeff", asClipboardText([sheet.headers, ...sheet.rows])]));
  byId("alert").hidden = !store.trouble;
  redraw(byId("alert"), [store.trouble, unsaved.map((sheet) => sheet.table)], () => [
    make("span.grow", {}, unsaved.length > 0 && "Your last edits are not saved. ", store.trouble),
    unsaved.map((sheet) => button(`Download ${sheet.table}`, () => rescue(sheet))),
    unsaved.length > 0 && button("Try again", save),
  ]);
  byId("notice").hidden = !notice;
  redraw(byId("notice"), notice, () => [
    make("span.grow", {}, notice?.text),
    notice?.stale && button("Copy it again", () => callOnceConfirmed("copy_original", {}).then(refresh)),
  ]);
}

function show() {
  const view = currentView();
  for (const name of Object.keys(VIEWS)) byId(name).hidden = name !== view;
  showHeader(view);
  showBanners();
  showLiveRun();
  VIEWS[view]();
}

async function undoOrRedo(back) {
  commitTyping();
  const [change] = await step(back);
  if (change && currentView() === "tables") showChange(change);
}

/** Undo and redo. Ctrl+S does nothing, since every edit is saved already. */
function onKey(event) {
  const key = event.key.toLowerCase();
  const isInField = event.target.matches("input:not(.resting), textarea") || document.querySelector("dialog");
  if (!(event.ctrlKey || event.metaKey) || isInField || !["z", "y", "s"].includes(key)) return;
  event.preventDefault();
  if (key !== "s" && currentView() !== "import") undoOrRedo(key === "z" && !event.shiftKey);
}

byId("undo").onclick = () => undoOrRedo(true);
byId("redo").onclick = () => undoOrRedo(false);
byId("solve").onclick = () => startRun("solve");
byId("study").onclick = () => openRunForm();
byId("network-menu").onclick = (event) =>
  menuUnder(event.target, [
    {
      label: "Download as a workbook",
      detail: "All tables, for Excel",
      action: () => download("network.xlsx"),
    },
    { label: "Import files…", detail: "Or drop them on the page", action: chooseFiles },
    { label: "Start again…", detail: "From an example, or blank", action: () => goTo("start") },
  ]);

addEventListener("keydown", onKey);
addEventListener("beforeunload", (event) => {
  document.activeElement?.blur(); // which saves a cell or a setting that is being typed
  commitTyping();
  if (unsavedSheets().length) event.preventDefault();
});
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  ask("That did not work", event.reason.message, "OK");
});
onChange(show);
refresh();
