// A sheet on the screen: its selection, its filter, and the marks of its problems.
//
// A place is { row, column }. Its row counts the rows that are shown, so under a filter it is not the sheet's.

import { clamp, fill, make } from "../dom.js";
import { Editor } from "./editor.js";
import { decimalMarkOf } from "./numbers.js";
import { Surface } from "./surface.js";

/** Blank rows under the last, to type new ones into. */
const SPARE_ROWS = 40;
/** A column's width is judged by so many rows. The other four figures are in pixels. */
const SAMPLED_ROWS = 200;
const LETTER_WIDTH = 7.4;
const PADDING = 34;
const LEAST_WIDTH = 84;
const MOST_WIDTH = 300;

export const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

export class Grid {
  /**
   * The `guide` knows what the sheet means:
   *   describe(column)    gives { doc, key, kind } or nothing
   *   suggest(column)     resolves to values to offer
   *   recognise(headers)  resolves to the columns that pasted headers mean. Without it, the columns are fixed.
   *   holdsNumbers(name, column)  is true where typed and pasted numbers are to be respelled. It may be absent.
   *   onSelect()          is told of each move
   */
  constructor(element, guide) {
    this.element = element;
    this.guide = guide;
    this.sheet = null;
    this.marks = new Map();
    /** The sheet's rows that match the filter, or null without one. */
    this.shownRows = null;
    /** How many rows the sheet had when it was filtered. Null makes the next update filter it again. */
    this.rowsWhenFiltered = null;
    this.editor = new Editor(this);
  }

  show(sheet) {
    if (sheet === this.sheet) return;
    this.editor.commit();
    if (this.sheet) this.sheet.onUpdate = () => {};
    this.sheet = sheet;
    this.shownHeaders = null;
    this.filter = "";
    this.shownRows = null;
    this.active = this.corner = { row: 0, column: 0 };
    sheet.onUpdate = () => this.update();
    this.update();
  }

  setFilter(text) {
    this.filter = text.trim().toLowerCase();
    this.rowsWhenFiltered = null;
    this.update();
    this.select({ row: 0, column: this.active.column });
  }

  sortBy(column, direction) {
    this.rowsWhenFiltered = null;
    this.sheet.sort(column, direction, this.decimalMark);
  }

  /** Each mark is { row, column, severity, message }, with the sheet's row, and -1 for a header or a whole row. */
  setMarks(marks) {
    this.marks = Map.groupBy(marks, ({ row, column }) => `${row},${column}`);
    this.paint();
  }

  marksAt(sheetRow, column) {
    return this.marks.get(`${sheetRow},${column}`) ?? [];
  }

  get filledRows() {
    return (this.shownRows ?? this.sheet.rows).length;
  }

  get decimalMark() {
    const columns = this.sheet.names.map((name, column) => ({ name, column }));
    const figures = columns.filter(({ name, column }) => this.guide.holdsNumbers?.(name, column));
    return decimalMarkOf(this.sheet.rows, figures);
  }

  /** The spare rows under a filter's matches are new rows of the sheet. */
  sheetRow(row) {
    return this.shownRows
      ? (this.shownRows[row] ?? this.sheet.rows.length + row - this.shownRows.length)
      : row;
  }

  textAt({ row, column }) {
    return this.sheet.cell(this.sheetRow(row), column);
  }

  get bounds() {
    const { active, corner } = this;
    return {
      top: Math.min(active.row, corner.row),
      bottom: Math.max(active.row, corner.row),
      left: Math.min(active.column, corner.column),
      right: Math.max(active.column, corner.column),
    };
  }

  /** The sheet's rows and columns that are selected. */
  get selection() {
    const { top, bottom, left, right } = this.bounds;
    return { rows: range(top, bottom).map((row) => this.sheetRow(row)), columns: range(left, right) };
  }

  within({ row, column }) {
    return {
      row: clamp(row, 0, this.surface.rowCount - 1),
      column: clamp(column, 0, this.sheet.headers.length - 1),
    };
  }

  /** Selects from the active cell to a corner, and scrolls to `shown`. */
  select(active, corner = active, shown = corner) {
    this.active = this.within(active);
    this.corner = this.within(corner);
    this.paint();
    if (shown) this.surface.reveal(this.within(shown)).then(() => this.editor.moveToCell());
  }

  update() {
    this.applyFilter();
    const wanted = this.filledRows + SPARE_ROWS;
    const headers = JSON.stringify(this.sheet.headers);
    if (headers !== this.shownHeaders) {
      this.shownHeaders = headers;
      this.surface?.destroy();
      this.surface = new Surface(this.element, this.widths(), wanted, (...row) => this.paintRow(...row));
      this.surface.ready.then(() => this.select(this.active, this.corner, this.active));
    } else {
      if (Math.abs(wanted - this.surface.rowCount) > SPARE_ROWS / 2) this.surface.setRowCount(wanted);
      this.surface.widen(this.widths());
    }
    this.select(this.active, this.corner, null);
  }

  /** A row that stops matching while it is edited stays in view. */
  applyFilter() {
    const { rows } = this.sheet;
    if (this.rowsWhenFiltered === rows.length) return;
    this.rowsWhenFiltered = rows.length;
    const matches = (row) => rows[row].some((cell) => cell.toLowerCase().includes(this.filter));
    this.shownRows = this.filter ? [...rows.keys()].filter(matches) : null;
  }

  widths() {
    const sample = this.sheet.rows.slice(0, SAMPLED_ROWS);
    return this.sheet.headers.map((header, column) => {
      const letters = Math.max(header.length + 1, ...sample.map((row) => (row[column] ?? "").length - 1));
      return clamp(Math.round(letters * LETTER_WIDTH + PADDING), LEAST_WIDTH, MOST_WIDTH);
    });
  }

  paint() {
    if (!this.sheet) return;
    this.isFigure = this.sheet.headers.map((_, column) =>
      ["number", "integer"].includes(this.guide.describe(column)?.kind),
    );
    this.surface.headerCells.forEach((cell, column) => this.paintHeader(cell, column));
    this.surface.paint();
    this.guide.onSelect();
  }

  paintHeader(cell, column) {
    const { left, right } = this.bounds;
    const about = this.guide.describe(column);
    const title = cell.querySelector(".tabulator-col-title");
    const header = this.sheet.headers[column];
    if (title.firstElementChild?.textContent !== header) fill(title, make("span", {}, header));
    paintMarks(cell, this.marksAt(-1, column), about?.doc);
    cell.classList.toggle("key", Boolean(about?.key));
    cell.classList.toggle("figure", this.isFigure[column]);
    cell.classList.toggle("in-selection", left <= column && column <= right);
  }

  paintRow(row, number, cells) {
    const { top, bottom, left, right } = this.bounds;
    const sheetRow = this.sheetRow(row);
    const isSelected = top <= row && row <= bottom;
    setText(number, String(sheetRow + this.sheet.first_row));
    paintMarks(number, this.marksAt(sheetRow, -1));
    number.classList.toggle("in-selection", isSelected);
    cells.forEach((cell, column) => {
      setText(cell, this.sheet.cell(sheetRow, column));
      paintMarks(cell, this.marksAt(sheetRow, column));
      cell.classList.toggle("figure", this.isFigure[column]);
      cell.classList.toggle("selected", isSelected && left <= column && column <= right);
      cell.classList.toggle("active", row === this.active.row && column === this.active.column);
    });
  }
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function paintMarks(element, marks, otherwise = "") {
  const title = marks.map((mark) => mark.message).join("\n") || otherwise;
  if (element.title !== title) element.title = title;
  element.classList.toggle("error", marks[0]?.severity === "error");
  element.classList.toggle("warning", marks[0]?.severity === "warning");
}
