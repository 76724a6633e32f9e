// The settings table as a form, with every setting in view.

import { byId, fill, make } from "../dom.js";
import { fromClipboardText } from "../grid/clipboard.js";
import { asTyped } from "../grid/numbers.js";
import { store } from "../store.js";

/** The settings that most networks need come first. */
const GROUPS = {
  "Units and time": ["currency", "unit", "periods", "period_days", "start_date"],
  "Freight and service": [
    "cost_per_distance",
    "distance_unit",
    "circuity",
    "max_distance",
    "penalty",
    "must_serve_normal",
  ],
  Risk: ["foresight", "resilience_weight", "cvar_weight", "cvar_level", "samples", "seed"],
  "Any site failing": [
    "max_failures",
    "failure_severity",
    "failure_start",
    "failure_duration",
    "failure_recovery",
  ],
  Emissions: ["co2_price", "max_co2", "co2_unit"],
};

const fields = new Map();

/** A table with other names, or a name twice, is shown in the grid, where each of its rows can be mended. */
export function fitsForm(sheet) {
  const names = sheet.rows.filter((row) => row.some(Boolean)).map((row) => row[0]);
  const isKnown = (name) => store.reference.settings.some((setting) => setting.name === name);
  return (
    sheet.names[0] === "setting" &&
    sheet.names[1] === "value" &&
    names.every(isKnown) &&
    new Set(names).size === names.length
  );
}

export function focusSetting(name) {
  fields.get(name)?.input.focus();
}

const rowOf = (sheet, name) => sheet.rows.findIndex((row) => row[0] === name);

function setValue(sheet, name, value) {
  const row = rowOf(sheet, name);
  if (!value) sheet.deleteRows(row < 0 ? [] : [row]);
  else sheet.write([row < 0 ? sheet.rows.length : row], [0, 1], (_, column) => [name, value][column]);
}

/** Two columns from a spreadsheet, of names and values, set all that they name in one step. */
function pasteSettings(sheet, event) {
  const pasted = fromClipboardText(event.clipboardData.getData("text/plain"));
  const rows = pasted.filter(([name, value]) => name && name !== "setting" && value !== undefined);
  if (!rows.length) return;
  event.preventDefault();
  event.target.blur();
  const values = [...new Map(rows)];
  let end = sheet.rows.length;
  const positions = values.map(([name]) => (rowOf(sheet, name) < 0 ? end++ : rowOf(sheet, name)));
  sheet.write(positions, [0, 1], (i, column) => values[i][column]);
}

function field(sheet, { name, doc, kind, blank, choices }) {
  const input = make("input", { id: `setting-${name}`, placeholder: blank, autocomplete: "off" });
  const options = make(
    "datalist",
    { id: `choices-${name}` },
    choices.map((value) => make("option", { value })),
  );
  const problem = make("div");
  if (choices.length) input.setAttribute("list", options.id);
  input.onpaste = (event) => pasteSettings(sheet, event);
  input.onchange = () => {
    const text = input.value.trim();
    input.value = kind === "number" || kind === "integer" ? asTyped(text, name, ".") : text;
    setValue(sheet, name, input.value);
  };
  fields.set(name, { input, problem });
  return [
    make("label", { htmlFor: input.id }, name),
    input,
    make("div", {}, make("span.muted", {}, doc), problem, options),
  ];
}

export function showSettings(sheet) {
  const offered = store.reference.settings.filter(
    ({ name }) => name !== "format_version" || rowOf(sheet, name) >= 0,
  );
  const grouped = Object.values(GROUPS).flat();
  const rest = offered.map(({ name }) => name).filter((name) => !grouped.includes(name));
  const fieldOf = (name) => field(sheet, offered.find((setting) => setting.name === name));
  const group = ([title, names]) => [make("h3", {}, title), names.map(fieldOf)];
  if (!fields.size) fill(byId("settings-form"), Object.entries({ ...GROUPS, More: rest }).map(group));
  for (const [name, { input, problem }] of fields) {
    const found = store.state.problems.find((each) => each.table === "settings" && each.column === name);
    if (input !== document.activeElement) input.value = sheet.cell(rowOf(sheet, name), 1);
    input.className = problem.className = found?.severity ?? "";
    problem.textContent = found?.message ?? "";
  }
}
