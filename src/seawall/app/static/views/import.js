// The mapping of dropped files, with its questions and what it would give.

import { button, byId, counted, fill, make } from "../dom.js";
import { Grid } from "../grid/grid.js";
import { Sheet } from "../grid/sheet.js";
import { call, callOnceConfirmed } from "../server.js";
import { goTo, refresh, store } from "../store.js";
import { listing } from "./digest.js";

/** The mapping's lines are numbered as in its file, where row 1 is the header. */
const FIRST_ROW = 2;
const CELLS = {
  source: { doc: "The file or sheet. Blank for a line that is only a constant." },
  range: { doc: "The first cell of the block, such as A3." },
  field: { doc: "A header. In a matrix, [headers] is the top row, and [cells] the figures." },
  table: { doc: "The network's table that it goes to.", key: true },
  column: { doc: 'The column that it goes to, or "leave out".', key: true },
  factor: { doc: "Multiplies the figures, as by 1000." },
  per: { doc: "Divides the figures. Or the time that they are for: day, week, month, quarter or year." },
  constant: { doc: "A value in place of the field's. For a setting, its value." },
  when: { doc: 'The rows that the line is for, such as "Cancelled" or "Qty > 0".' },
  combine: {
    doc: "What rows with the same keys become.",
    choices: ["sum", "mean", "min", "max", "first", "last"],
  },
  gaps: {
    doc: "What to do with a blank key or an unreadable cell.",
    choices: ["skip", "fill down", "blank"],
  },
  format: {
    doc: "How numbers or dates are written.",
    choices: ["decimal point", "decimal comma", "day first", "month first"],
  },
  lookup: { doc: 'Replaces each value from another source: "orders.csv: Order > Customer".' },
  note: { doc: "Why the line is as it is." },
};

const grid = new Grid(byId("import-grid"), { describe, suggest, onSelect: showHelp });
let shownId = null;
let reviews = Promise.resolve();

function describe(column) {
  return CELLS[grid.sheet.headers[column]];
}

async function suggest(column) {
  const { headers } = grid.sheet;
  const { tables, settings } = store.reference;
  if (headers[column] === "table") return Object.keys(tables);
  if (headers[column] !== "column") return describe(column).choices ?? [];
  const table = grid.textAt({ row: grid.active.row, column: headers.indexOf("table") });
  const own = table === "settings" ? settings : tables[table]?.columns;
  const every = Object.entries(tables).flatMap(([name, { columns }]) =>
    columns.map((each) => `${name}.${each.name}`),
  );
  return ["leave out", ...(own?.map(({ name }) => name) ?? every)];
}

function showHelp() {
  const { row, column } = grid.active;
  const [mark] = grid.marksAt(row, column);
  fill(
    byId("import-help"),
    make("b", {}, grid.sheet.headers[column]),
    make("span.grow", {}, mark?.message ?? describe(column).doc),
  );
}

/** After a reload, goes on with the import that was open. */
export function showImport() {
  if (shownId !== store.state.pending_import) reviewImport(store.state.pending_import);
}

/** Files that already are a network need no mapping. */
export async function reviewImport(id) {
  shownId = id;
  const review = await call("review_import", { id });
  if (review.is_network) return (await accept()) || discard();
  await refresh();
  const headers = store.reference.mapping_cells;
  grid.show(new Sheet({ headers, names: headers, rows: review.rows, first_row: FIRST_ROW }, onEdit));
  showReview(review);
}

/** Reviews go one at a time, and one that a later edit has overtaken is not shown. */
function onEdit(sheet) {
  const { rows } = sheet;
  byId("import-accept").disabled = true;
  const review = async () => {
    if (sheet.rows !== rows) return;
    const answer = await call("review_import", { id: shownId, rows });
    if (sheet.rows !== rows) return;
    sheet.update({ rows: answer.rows });
    showReview(answer);
  };
  reviews = reviews.then(review, review);
}

function showReview({ questions, faults, errors, warnings, left_out: leftOut, assumptions, previews }) {
  const place = (row, cell) => ({ row: row - FIRST_ROW, column: grid.sheet.headers.indexOf(cell) });
  grid.setMarks([
    ...faults.map(({ row, column, message }) => ({ ...place(row, column), severity: "error", message })),
    ...questions.map(({ row, cell, question }) => ({
      ...place(row, cell),
      severity: "warning",
      message: question,
    })),
  ]);
  byId("import-accept").disabled = !previews.length;
  const list = (title, texts, kind = "") =>
    texts.length > 0 && [
      make("h3", {}, title),
      make(
        `ul.${kind}`,
        {},
        texts.map((text) => make("li", {}, text)),
      ),
    ];
  let heading = "What you will get";
  if (faults.length) heading = "The mapping has a fault";
  else if (questions.length) heading = `${counted(questions.length, "question")} to answer`;
  fill(
    byId("import-account"),
    make("h2", {}, heading),
    faults.map(({ row, column, message }) => make("p.card.error", {}, `Row ${row}, ${column}: ${message}`)),
    [...Map.groupBy(questions, ({ row }) => row).values()].map((asked) => questionCard(asked, place)),
    list("Errors, which you can also mend in the tables", errors, "error"),
    list("Warnings", warnings),
    previews.map((preview) =>
      listing({
        ...preview,
        title: `${preview.title}: ${counted(preview.total, "row")}`,
        names: Infinity,
        total: 0,
      }),
    ),
    list("Taken for granted", assumptions),
    list(
      "Left out",
      leftOut.map(({ source, what, why }) => `${source}, ${what}: ${why}.`),
    ),
  );
}

/** The questions about one line of the mapping share its note, which asks them all. */
function questionCard(asked, place) {
  const [{ source, field }] = asked;
  return make(
    "div.card.question",
    {},
    make("small", {}, [source, field].filter(Boolean).join(", ")),
    asked.map((each, i) => [
      each.question !== asked[i - 1]?.question && make("p", {}, each.question),
      waysToAnswer(each, place(each.row, each.cell)),
    ]),
  );
}

function waysToAnswer({ question, choices }, { row, column }) {
  const answer = (text) => text && grid.sheet.write([row], [column], () => text);
  const input = make("input", {
    ariaLabel: question,
    onkeydown: ({ key }) => key === "Enter" && answer(input.value),
  });
  const ways = choices.length
    ? choices.map((choice) => button(choice, () => answer(choice)))
    : [input, button("Answer", () => answer(input.value))];
  return make("div.wrap", {}, ways);
}

async function accept() {
  if (!(await callOnceConfirmed("accept_import", { id: shownId }))) return false;
  await refresh();
  goTo("tables", "sites");
  return true;
}

async function discard() {
  await call("discard_import", { id: shownId });
  await refresh();
  shownId = null;
}

byId("import-accept").onclick = accept;
byId("import-cancel").onclick = discard;
