// The settings table as a form, with every setting in view.

import { byId, fill, make } from "../dom.js";
import { store } from "../store.js";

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

function field(sheet, { name, doc, blank, choices }) {
  const input = make("input", { id: `setting-${name}`, placeholder: blank, autocomplete: "off" });
  const options = make(
    "datalist",
    { id: `choices-${name}` },
    choices.map((value) => make("option", { value })),
  );
  const problem = make("div");
  if (choices.length) input.setAttribute("list", options.id);
  input.onchange = () => setValue(sheet, name, input.value.trim());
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
  if (!fields.size)
    fill(
      byId("settings-form"),
      offered.map((setting) => field(sheet, setting)),
    );
  for (const [name, { input, problem }] of fields) {
    const found = store.state.problems.find((each) => each.table === "settings" && each.column === name);
    if (input !== document.activeElement) input.value = sheet.cell(rowOf(sheet, name), 1);
    input.className = problem.className = found?.severity ?? "";
    problem.textContent = found?.message ?? "";
  }
}
