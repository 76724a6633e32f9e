// What the page knows of the network, and the queue that saves each edit in turn.

import { ask } from "./dom.js";
import { Sheet } from "./grid/sheet.js";
import { CONFLICT, call } from "./server.js";

const BUSY_POLL_MS = 300;
const IDLE_POLL_MS = 1500;

export const store = {
  reference: null,
  state: null,
  /** Why the server cannot be reached, or why the oldest unsaved edit is still unsaved. */
  trouble: "",
  /** Set by the view in which a cell is being typed. A table is not reloaded under it. */
  isTyping: () => false,
};

const sheets = new Map();
const listeners = [];
let unsaved = [];
let saving = null;
let pollTimer = 0;
let latestPoll = 0;

export const onChange = (listener) => listeners.push(listener);
export const unsavedSheets = () => [...new Set(unsaved.map((edit) => edit.sheet))];
const announce = () => store.state && listeners.forEach((listener) => listener());

export async function sheetOf(table) {
  if (!sheets.has(table)) {
    const loaded = await call("table", { table });
    if (!sheets.has(table)) sheets.set(table, new Sheet(loaded, enqueue));
  }
  return sheets.get(table);
}

function enqueue(sheet, change) {
  unsaved.push({ sheet, change });
  save();
  announce();
}

/** Resolves to true once every edit is on disk, or to false if one cannot be saved. */
export function save() {
  saving ??= sendUnsaved().finally(() => {
    saving = null;
    if (!unsaved.length) refresh();
    announce();
  });
  return saving;
}

async function sendUnsaved() {
  try {
    while (unsaved.length) await send(unsaved[0]);
    store.trouble = "";
    return true;
  } catch (error) {
    store.trouble = error.message;
    return false;
  }
}

async function send({ sheet, change }) {
  try {
    const saved = await call("edit", { table: sheet.table, revision: sheet.revision, ...change });
    unsaved.shift();
    const isLast = !unsavedSheets().includes(sheet);
    sheet.update(isLast && change.headers ? saved : { revision: saved.revision });
  } catch (error) {
    if (error.status !== CONFLICT) throw error;
    await resolveConflict(sheet, error);
  }
}

async function resolveConflict(sheet, conflict) {
  const [theirs, mine] = ["Load the file, and drop my edit", "Overwrite it with my table"];
  const answer = await ask("The file has changed", conflict.message, theirs, mine);
  if (!answer) throw conflict;
  const { table, headers, rows } = sheet;
  const settled = unsaved.filter((edit) => edit.sheet === sheet);
  sheet.update(
    await (answer === mine ? call("overwrite", { table, headers, rows }) : call("table", { table })),
  );
  unsaved = unsaved.filter((edit) => !settled.includes(edit));
}

/** For a request that acts on the tables as they are on disk. */
export async function whenSaved() {
  if (unsaved.length && !(await save())) throw new Error(store.trouble);
}

/** Undoes or redoes one edit, and returns the changes that it took. */
export async function step(back) {
  await whenSaved();
  const { changes } = await call("step", { back });
  for (const { follows, splices, ...outline } of changes) {
    const sheet = sheets.get(outline.table);
    if (sheet?.revision === follows) sheet.update(outline, splices);
  }
  await refresh();
  return changes;
}

async function reloadChangedSheets() {
  for (const [table, sheet] of sheets) {
    const isFree = () => !unsavedSheets().includes(sheet) && !store.isTyping();
    if (store.state.tables[table].revision <= sheet.revision || !isFree()) continue;
    const loaded = await call("table", { table });
    if (isFree() && loaded.revision > sheet.revision) sheet.update(loaded);
  }
}

/** Fetches the server's state, now and from then on. */
export async function refresh() {
  const poll = ++latestPoll;
  clearTimeout(pollTimer);
  try {
    store.reference ??= await call("reference");
    const state = await call("state");
    if (poll === latestPoll || !store.state) store.state = state;
    await reloadChangedSheets();
    if (!unsaved.length) store.trouble = "";
  } catch (error) {
    store.trouble = error.message;
  }
  if (poll !== latestPoll) return;
  const isBusy = store.state && (!store.state.check.is_current || runningRun());
  pollTimer = setTimeout(refresh, isBusy ? BUSY_POLL_MS : IDLE_POLL_MS);
  if (store.state) announce();
  else throw new Error(store.trouble);
}

export const runningRun = () => store.state.runs.find((run) => run.status === "running");
export const runsWithDesigns = () => store.state.runs.filter((run) => run.has_design);

/** The parts of the address after "#", which a reload keeps: the view, then what it shows. */
export const route = () => location.hash.slice(1).split("/");

export function goTo(...parts) {
  location.hash = parts.join("/");
  announce();
}

addEventListener("hashchange", announce);
