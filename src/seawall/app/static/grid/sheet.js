// A table's text, and the edits that can be made to it. Rows and columns count from 0.

import { numberIn } from "./numbers.js";

/** An edit in more places than this is sent as one splice over them all. */
const MOST_SPLICES = 20;
const byText = new Intl.Collator("en", { numeric: true }).compare;

export class Sheet {
  /** `save` gets each change, as { splices, headers }, after the sheet has made it. */
  constructor(loaded, save) {
    Object.assign(this, loaded);
    this.save = save;
    this.onUpdate = () => {};
  }

  cell(row, column) {
    return this.rows[row]?.[column] ?? "";
  }

  /** Takes what has changed without saving it, since it comes from the server. */
  update(fields, splices = []) {
    Object.assign(this, fields);
    for (const { start, count, rows } of splices) {
      this.rows = this.rows.slice(0, start).concat(rows, this.rows.slice(start + count));
    }
    this.onUpdate();
  }

  change(splices, headers) {
    if (!splices.length && !headers) return;
    const nameOf = (header) => this.names[this.headers.indexOf(header)] ?? header;
    this.update(headers ? { headers, names: headers.map(nameOf) } : {}, splices);
    this.save(this, { splices, headers });
  }

  /** `replacements` maps a row's number to its new cells, or to null to delete it. */
  replaceRows(replacements, headers) {
    const numbers = [...replacements.keys()].sort((a, b) => a - b);
    let spans = [];
    for (const number of numbers) {
      const last = spans.at(-1);
      if (last && (number === last.end || last.end >= this.rows.length)) last.end = number + 1;
      else spans.push({ start: Math.min(number, this.rows.length), end: number + 1 });
    }
    if (spans.length > MOST_SPLICES) spans = [{ start: spans[0].start, end: spans.at(-1).end }];
    const splices = spans.reverse().map(({ start, end }) => {
      const rows = Array.from({ length: end - start }, (_, i) =>
        replacements.has(start + i) ? replacements.get(start + i) : (this.rows[start + i] ?? []),
      );
      return { start, count: Math.min(end, this.rows.length) - start, rows: rows.filter(Boolean) };
    });
    this.change(splices, headers);
  }

  /** Sets the cell in `rows[i]` and `columns[j]` to `valueAt(i, j)`. `headers` are given where columns are added. */
  write(rows, columns, valueAt, headers) {
    const replacements = new Map();
    rows.forEach((row, i) => {
      const cells = (headers ?? this.headers).map((_, column) => this.cell(row, column));
      columns.forEach((column, j) => (cells[column] = valueAt(i, j)));
      if (cells.some((text, column) => text !== this.cell(row, column))) replacements.set(row, cells);
    });
    this.replaceRows(replacements, headers);
  }

  insertRows(before, count) {
    const rows = Array.from({ length: count }, () => []);
    if (before < this.rows.length) this.change([{ start: before, count: 0, rows }]);
  }

  deleteRows(rows) {
    this.replaceRows(new Map(rows.filter((row) => row < this.rows.length).map((row) => [row, null])));
  }

  addColumn(header) {
    this.change([], [...this.headers, header]);
  }

  renameColumn(column, header) {
    this.change([], this.headers.with(column, header));
  }

  deleteColumn(column) {
    const without = (cells) => cells.filter((_, i) => i !== column);
    this.change([{ start: 0, count: this.rows.length, rows: this.rows.map(without) }], without(this.headers));
  }

  /** Blank cells go last in either direction. */
  sort(column, direction, decimalMark) {
    const keyed = this.rows.map((row) => {
      const text = row[column] ?? "";
      return { row, text, number: numberIn(text, decimalMark) };
    });
    const order = (a, b) => {
      if (!a.text || !b.text) return !a.text - !b.text;
      const difference = a.number - b.number;
      return direction * (Number.isNaN(difference) ? byText(a.text, b.text) : difference);
    };
    const rows = keyed.sort(order).map(({ row }) => row);
    this.change([{ start: 0, count: rows.length, rows }]);
  }
}
