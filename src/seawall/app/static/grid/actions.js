// What can be done to a grid's selection.

import { askForText, counted, menu } from "../dom.js";
import { asClipboardText, fromClipboardText } from "./clipboard.js";
import { range } from "./grid.js";
import { asPasted } from "./numbers.js";

/** What a grid last copied, and its table's decimal mark, so that pasting it back needs no question. */
let copied = {};

/** A row's number selects the row, a header its column, and the corner everything. */
export function selectAround(grid, place, extending = false) {
  const from = extending ? grid.active : place;
  const active = { row: place.row < 0 ? 0 : from.row, column: place.column < 0 ? 0 : from.column };
  const corner = {
    row: place.row < 0 ? grid.filledRows - 1 : place.row,
    column: place.column < 0 ? Infinity : place.column,
  };
  grid.select(active, corner, place.row >= 0 && place.column >= 0 ? place : null);
}

/** Where Ctrl and an arrow lead: to the end of a run of filled cells, or else to the next filled one. */
export function edgeOfData(grid, from, down, right) {
  const next = ({ row, column }) => ({ row: row + down, column: column + right });
  const lastRow = Math.max(grid.filledRows - 1, from.row);
  const exists = ({ row, column }) =>
    row >= 0 && row <= lastRow && column >= 0 && column < grid.sheet.headers.length;
  const isInRun = grid.textAt(from) && exists(next(from)) && grid.textAt(next(from));
  let place = from;
  while (exists(next(place)) && !(isInRun && !grid.textAt(next(place)))) {
    place = next(place);
    if (!isInRun && grid.textAt(place)) break;
  }
  return place;
}

export function copy(grid) {
  const { rows, columns } = grid.selection;
  const text = asClipboardText(rows.map((row) => columns.map((column) => grid.sheet.cell(row, column))));
  copied = { text, mark: grid.decimalMark };
  return text;
}

export function clear(grid) {
  const { rows, columns } = grid.selection;
  grid.sheet.write(rows, columns, () => "");
}

/** Copies the selection's first row down it, or the row above into a single row. */
export function fillDown(grid) {
  const { top, bottom } = grid.bounds;
  const { rows, columns } = grid.selection;
  const source = top === bottom ? top - 1 : top;
  if (source >= 0)
    grid.sheet.write(rows, columns, (_, j) => grid.textAt({ row: source, column: columns[j] }));
}

/** Rows and columns are added as needed. Cells that fit the selection a whole number of times are repeated. */
export async function paste(grid, text) {
  const { sheet } = grid;
  const { top, bottom, left, right } = grid.bounds;
  let cells = fromClipboardText(text);
  const pastedWidth = cells.reduce((most, row) => Math.max(most, row.length), 0);
  const headers = [...sheet.headers];
  const names = [...sheet.names];
  let columns = await columnsByHeader(grid, cells, pastedWidth, headers, names);
  let height = cells.length;
  if (columns) {
    cells = cells.slice(1);
    height -= 1;
  } else {
    const repeated = (selected, pasted) => (selected % pasted === 0 ? selected : pasted);
    height = repeated(bottom - top + 1, height);
    columns = range(left, left + repeated(right - left + 1, pastedWidth) - 1);
    while (grid.guide.recognise && headers.length <= columns.at(-1))
      headers.push(`column ${headers.length + 1}`);
    columns = columns.filter((column) => column < headers.length);
  }
  const figures = range(0, pastedWidth - 1)
    .filter((j) => grid.guide.holdsNumbers?.(names[columns[j]], columns[j]))
    .map((j) => ({ column: j, name: names[columns[j]] }));
  cells = await asPasted(cells, figures, grid.decimalMark, text === copied.text ? copied.mark : null);
  if (!cells || grid.sheet !== sheet) return;
  const rows = range(top, top + height - 1).map((row) => grid.sheetRow(row));
  const valueAt = (i, j) => cells[i % cells.length][j % pastedWidth] ?? "";
  sheet.write(rows, columns, valueAt, headers.length > sheet.headers.length ? headers : undefined);
  const active = { row: top, column: Math.min(...columns) };
  grid.select(active, { row: top + height - 1, column: Math.max(...columns) }, active);
}

/** If the first pasted row is headers, the column that each belongs in. New ones join `headers` and `ownNames`. */
async function columnsByHeader(grid, cells, width, headers, ownNames) {
  const first = range(0, width - 1).map((column) => cells[0][column] ?? "");
  if (!grid.guide.recognise || cells.length < 2) return null;
  const names = await grid.guide.recognise(first).catch(() => []);
  const known = first.filter((header, i) => names[i] || (header && headers.includes(header))).length;
  const isEmpty = !grid.sheet.rows.some((row) => row.some(Boolean));
  const hasFigures = first.some((text) => text && !Number.isNaN(Number(text)));
  const isMostlyKnown = 2 * known > width;
  const mayStartTable = known > 0 && isEmpty && !hasFigures;
  if (!isMostlyKnown && !mayStartTable) return null;
  const columns = [];
  first.forEach((header, i) => {
    const column = names[i] ? grid.sheet.names.indexOf(names[i]) : headers.indexOf(header);
    const isNew = column < 0 || columns.includes(column);
    columns.push(isNew ? headers.push(header || `column ${headers.length + 1}`) - 1 : column);
    if (isNew) ownNames.push(names[i]);
  });
  return columns;
}

export function openMenu(grid, place, x, y) {
  const { sheet } = grid;
  const { rows } = grid.selection;
  const { column } = place;
  const header = sheet.headers[column];
  const rename = async () => {
    const name = await askForText("Rename the column", header);
    if (name) sheet.renameColumn(column, name);
  };
  const forRows = [
    {
      label: `Insert ${counted(rows.length, "row")} above`,
      action: () => sheet.insertRows(rows[0], rows.length),
    },
    { label: `Delete ${counted(rows.length, "row")}`, action: () => sheet.deleteRows(rows) },
    { label: "Fill down", detail: "Ctrl+D", action: () => fillDown(grid) },
  ];
  const forColumn = [
    { label: `Sort by ${header}, rising`, action: () => grid.sortBy(column, 1) },
    { label: `Sort by ${header}, falling`, action: () => grid.sortBy(column, -1) },
    { label: "Rename the column…", action: rename },
    sheet.headers.length > 1 && {
      label: `Delete the column ${header}`,
      action: () => sheet.deleteColumn(column),
    },
  ];
  const hasColumnItems = grid.guide.recognise && place.column >= 0;
  const items = [...(place.row >= 0 ? forRows : []), ...(hasColumnItems ? forColumn : [])];
  if (items.length) menu(x, y, items);
}
