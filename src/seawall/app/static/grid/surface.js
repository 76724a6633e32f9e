// The part of the grid that Tabulator does: scrolling through rows that are drawn only while in view.
//
// Its rows hold nothing but their positions, and `paintRow` fills in the text. Its own ranges and pasting are not
// used: a range visits every row on each key press, and its paste misreads Excel's line ends and quoted cells.

import * as tabulator from "../tabulator/js/tabulator_esm.min.js";
import { make } from "../dom.js";

const { Tabulator, FrozenColumnsModule, ResizeColumnsModule, ResizeTableModule } = tabulator;
Tabulator.registerModule([FrozenColumnsModule, ResizeColumnsModule, ResizeTableModule]);

/** In pixels. grid.css gives the cells and the editor the same height. */
const ROW_HEIGHT = 28;
const NUMBERS_WIDTH = 60;
/** So many rows are drawn above and below those in view. */
const BUFFERED_ROWS = 8;

const positions = (count) => Array.from({ length: count }, (_, id) => ({ id }));
const cellsOf = (rowElement) => [...rowElement.querySelectorAll(".tabulator-cell")];

export class Surface {
  /** `paintRow(position, numberCell, cells)` is called for each row in view. */
  constructor(parent, widths, rowCount, paintRow) {
    this.element = parent.appendChild(make("div"));
    this.rowCount = rowCount;
    this.widths = widths;
    this.paintRow = paintRow;
    this.table = new Tabulator(this.element, {
      height: "100%",
      rowHeight: ROW_HEIGHT,
      renderVerticalBuffer: BUFFERED_ROWS * ROW_HEIGHT,
      data: positions(rowCount),
      columns: [
        { title: "", width: NUMBERS_WIDTH, frozen: true, resizable: false, cssClass: "row-number" },
        ...widths.map((width) => ({ title: "", width, resizable: "header" })),
      ],
      rowFormatter: (row) => (row.getElement().dataset.position = row.getIndex()),
    });
    this.ready = new Promise((resolve) => this.table.on("tableBuilt", resolve)).then(() => {
      this.scroller = this.element.querySelector(".tabulator-tableholder");
      this.scroller.tabIndex = -1;
      new MutationObserver(() => this.paint()).observe(this.scroller.firstElementChild, { childList: true });
    });
  }

  destroy() {
    this.element.hidden = true;
    this.paintRow = () => {};
    this.ready.then(() => {
      this.table.destroy();
      this.element.remove();
    });
  }

  get headerCells() {
    return [...this.element.querySelectorAll(".tabulator-col")].slice(1);
  }

  get rowsInView() {
    return Math.floor(this.scroller.clientHeight / ROW_HEIGHT);
  }

  async setRowCount(count) {
    this.rowCount = count;
    await this.ready;
    await this.table.replaceData(positions(count));
  }

  /** Makes room for longer text. A column that the user has made narrower stays so until its text grows. */
  async widen(widths) {
    await this.ready;
    const [, ...columns] = this.table.getColumns();
    columns.forEach((column, i) => {
      if (widths[i] > Math.max(this.widths[i], column.getWidth())) column.setWidth(widths[i]);
      this.widths[i] = Math.max(this.widths[i], widths[i]);
    });
  }

  paint() {
    for (const row of this.element.querySelectorAll(".tabulator-row")) {
      const [number, ...cells] = cellsOf(row);
      if (number) this.paintRow(Number(row.dataset.position), number, cells);
    }
  }

  /** The place of a cell or a header. The headers' row and the numbers' column are -1. */
  placeOf(target) {
    const header = target.closest(".tabulator-col");
    if (header) return { row: -1, column: this.headerCells.indexOf(header) };
    const cell = target.closest(".tabulator-cell");
    return (
      cell && {
        row: Number(cell.parentNode.dataset.position),
        column: cellsOf(cell.parentNode).indexOf(cell) - 1,
      }
    );
  }

  cellAt({ row, column }) {
    const element = this.element.querySelector(`.tabulator-row[data-position="${row}"]`);
    return element && cellsOf(element)[column + 1];
  }

  /** Scrolls no further than it takes to show a cell. */
  async reveal(place) {
    await this.ready;
    if (!this.cellAt(place) && this.element.offsetParent) await this.table.scrollToRow(place.row, "center");
    const cell = this.cellAt(place)?.getBoundingClientRect();
    if (!cell) return;
    const { left, top } = this.scroller.getBoundingClientRect();
    const { clientWidth, clientHeight } = this.scroller;
    this.scroller.scrollBy(
      Math.min(cell.left - left - NUMBERS_WIDTH, Math.max(0, cell.right - left - clientWidth)),
      Math.min(cell.top - top, Math.max(0, cell.bottom - top - clientHeight)),
    );
  }
}
