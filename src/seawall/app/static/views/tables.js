// The list of tables, the grid of one, and the problems of all.

import { button, byId, counted, fill, make, menuUnder, redraw } from "../dom.js";
import { Grid } from "../grid/grid.js";
import { numberIn } from "../grid/numbers.js";
import { call } from "../server.js";
import { goTo, route, sheetOf, store } from "../store.js";
import { fitsForm, focusSetting, showSettings } from "./settings.js";

const GROUPS = {
  Network: ["sites", "options", "tiers", "customers", "products", "demand", "supply", "bom", "lanes"],
  "What can go wrong": ["scenarios", "disruptions", "repairs", "hazards", "exposure"],
};
const MOST_SUMMED = 200_000;
const NOTES = { name: "notes", doc: "For your own words. It is not read." };
const FIRST_STEPS = {
  sites: "List your plants, warehouses and suppliers, and those that you could open.",
  customers: "List the places that you deliver to, each with its demand.",
};

const grid = new Grid(byId("table-grid"), { describe, suggest, recognise, holdsNumbers, onSelect: showHelp });
store.isTyping = () => grid.editor.isTyping;

export const commitTyping = () => grid.editor.commit();

function currentTable() {
  const [, table] = route();
  return Object.hasOwn(store.reference.tables, table ?? "") ? table : (grid.sheet?.table ?? "sites");
}

function columnNamed(name) {
  return store.reference.tables[grid.sheet.table].columns.find((column) => column.name === name);
}

function describe(column) {
  return columnNamed(grid.sheet.names[column]);
}

/** Past its first column, a table may be a matrix, whose headers are none of ours. */
function holdsNumbers(name, column) {
  if (name) return ["number", "integer"].includes(columnNamed(name)?.kind);
  return column > 0 && grid.sheet.headers[column] !== NOTES.name;
}

async function suggest(column) {
  const about = describe(column);
  if (about?.kind !== "text") return about?.choices ?? [];
  return (await call("suggestions", { table: grid.sheet.table, column: about.name })).names;
}

async function recognise(headers) {
  return (await call("columns", { table: grid.sheet.table, headers })).names;
}

export async function showTables() {
  const table = currentTable();
  showTableList(table);
  showProblems();
  const sheet = await sheetOf(table);
  if (table !== currentTable()) return;
  const isForm = table === "settings" && fitsForm(sheet);
  byId("table-name").textContent = table;
  byId("table-doc").textContent = byId("table-doc").title = store.reference.tables[table].doc;
  for (const id of ["table-grid", "cell-help", "filter", "add-column"])
    byId(id).hidden = isForm || Boolean(sheet.fault);
  byId("settings-form").hidden = !isForm;
  if (isForm) return showSettings(sheet);
  if (grid.sheet !== sheet) {
    byId("filter").value = "";
    grid.show(sheet);
    grid.editor.focus();
  }
  const problems = store.state.problems.filter((problem) => problem.table === table && problem.row !== null);
  grid.setMarks(problems.map((problem) => ({ ...problem, ...placeOf(problem, sheet) })));
}

function placeOf(problem, sheet) {
  const named = [sheet.names, sheet.headers].map((names) =>
    problem.column ? names.indexOf(problem.column) : -1,
  );
  return { row: problem.row - sheet.first_row, column: named.find((column) => column >= 0) ?? -1 };
}

async function openAt(table, placeIn) {
  goTo("tables", table);
  await showTables();
  if (grid.sheet?.table !== table || byId("table-grid").hidden) return;
  if (grid.filter) grid.setFilter((byId("filter").value = ""));
  grid.select(placeIn(grid.sheet));
  grid.editor.focus();
}

export async function showProblem(problem) {
  if (!problem.table) return goTo("tables");
  await openAt(problem.table, (sheet) => placeOf(problem, sheet));
  if (problem.table === "settings") focusSetting(problem.column);
}

/** Goes to where an undo or a redo took effect. */
export function showChange({ table, splices }) {
  const row = splices[0]?.start ?? grid.active.row;
  const isInView = grid.sheet?.table === table && table === currentTable() && grid.filter;
  if (!isInView) openAt(table, () => ({ row, column: grid.active.column }));
}

/** That a new network has no sites or no customers yet is no mistake of the user's. */
function isFirstStep({ table, row }) {
  const { rows, fault } = store.state.tables[table] ?? {};
  return Object.hasOwn(FIRST_STEPS, table ?? "") && row === null && !rows && !fault;
}

function showTableList(current) {
  const { tables } = store.state;
  const problems = store.state.problems.filter((problem) => !isFirstStep(problem));
  const grouped = Object.values(GROUPS).flat();
  const rest = Object.keys(store.reference.tables).filter((table) => !grouped.includes(table));
  const link = (table) => {
    const severity = problems.find((problem) => problem.table === table)?.severity;
    const { rows } = tables[table];
    return make(
      `a.${rows ? "" : "unused"}`,
      {
        href: `#tables/${table}`,
        ariaCurrent: table === current ? "page" : null,
        title: store.reference.tables[table].doc,
      },
      make("span.grow", {}, table),
      severity && make(`i.dot.${severity}`, { title: `It has ${severity}s` }),
      rows > 0 && make("small", {}, rows.toLocaleString("en")),
    );
  };
  redraw(byId("table-list"), [current, tables, problems], () =>
    Object.entries({ ...GROUPS, "Stock and more": rest }).map(([title, names]) => [
      make("h3", {}, title),
      names.map(link),
    ]),
  );
}

function showProblems() {
  const { check } = store.state;
  const steps = store.state.problems.filter(isFirstStep);
  const problems = store.state.problems.filter((problem) => !isFirstStep(problem));
  const errors = problems.filter((problem) => problem.severity === "error").length;
  const counts = [
    errors && counted(errors, "error"),
    problems.length > errors && counted(problems.length - errors, "warning"),
  ];
  const verdict = counts.filter(Boolean).join(" and ") || (steps.length ? "To begin" : "No problems found");
  const step = ({ table }) =>
    button([make("b", {}, table), FIRST_STEPS[table]], () => goTo("tables", table), "problem");
  const entry = (problem) => {
    const place = [problem.table || problem.source, problem.row && `row ${problem.row}`, problem.column];
    const parts = [
      make(`i.dot.${problem.severity}`),
      make("b", {}, place.filter(Boolean).join(", ")),
      problem.message,
    ];
    return button(parts, () => showProblem(problem), "problem");
  };
  redraw(byId("problems"), [problems, steps, check.is_current], () => [
    make(
      `h3.${problems[0]?.severity ?? (steps.length ? "" : "fine")}`,
      { role: "status" },
      check.is_current ? verdict : "Checking…",
    ),
    make("div", {}, steps.map(step), problems.map(entry)),
  ]);
}

/** The active cell's problem, or else what its column means. */
function showHelp() {
  const { row, column } = grid.active;
  const about = describe(column);
  const [mark] = [column, -1].flatMap((each) => grid.marksAt(grid.sheetRow(row), each));
  const meaning = about
    ? [
        about.doc,
        about.choices.length > 0 && ` One of: ${about.choices.join(", ")}.`,
        about.blank && ` Blank: ${about.blank}.`,
      ]
    : "Not a column of this table, unless the table is a matrix. Right-click to rename it.";
  const isEmpty = !grid.sheet.rows.length;
  fill(
    byId("cell-help"),
    make("b", {}, about?.name ?? grid.sheet.headers[column]),
    make(`span.grow.${mark?.severity ?? ""}`, {}, mark?.message ?? meaning),
    make("span.muted", {}, isEmpty ? "Type, or paste from Excel with or without headers" : totals()),
  );
}

/** The count and the sum of the selected cells, as in a spreadsheet's status bar. */
function totals() {
  const { top, bottom, left, right } = grid.bounds;
  const size = (bottom - top + 1) * (right - left + 1);
  if (size === 1 || size > MOST_SUMMED) return grid.filter ? `${counted(grid.filledRows, "row")} found` : "";
  const { rows, columns } = grid.selection;
  const texts = rows.flatMap((row) => columns.map((column) => grid.sheet.cell(row, column))).filter(Boolean);
  const { decimalMark } = grid;
  const sum = texts.reduce((total, text) => total + numberIn(text, decimalMark), 0);
  const count = `Count ${texts.length.toLocaleString("en")}`;
  return Number.isNaN(sum) ? count : `${count}, sum ${sum.toLocaleString("en")}`;
}

byId("filter").oninput = (event) => grid.setFilter(event.target.value);
byId("add-column").onclick = (event) => {
  const { sheet } = grid;
  const add = (name) => {
    sheet.addColumn(name);
    grid.select({ row: grid.active.row, column: Infinity });
    grid.editor.focus();
  };
  const unused = store.reference.tables[sheet.table].columns.filter(
    ({ name }) => !sheet.names.includes(name),
  );
  menuUnder(
    event.target,
    [...unused, NOTES].map(({ name, doc }) => ({ label: name, detail: doc, action: () => add(name) })),
  );
};
