// The keyboard and the mouse, as in a spreadsheet.
//
// One text field has the focus all along. It rests unseen on the active cell, where it gets the clipboard's events,
// and shows itself at the first letter, in whatever language that is typed.

import { fill, make } from "../dom.js";
import * as actions from "./actions.js";
import { asTyped } from "./numbers.js";

const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const LEAST_WIDTH = 140;
const SEVERAL_CELLS = /\t|[\r\n]./;
const LEFT_BUTTON = 0;

export class Editor {
  constructor(grid) {
    this.grid = grid;
    this.options = make("datalist", { id: `${grid.element.id}-options` });
    this.input = make("input.cell-editor.resting", {
      ariaLabel: "The active cell",
      autocomplete: "off",
      spellcheck: false,
    });
    this.isTyping = false;
    /** The column in which a run of Tabs began. Enter goes back to it. */
    this.tabbedFrom = null;
    grid.element.append(this.input, this.options);

    this.input.addEventListener("keydown", (event) => this.onKey(event));
    this.input.addEventListener("input", () => this.isTyping || this.begin(false));
    this.input.addEventListener("blur", () => this.commit());
    for (const name of ["copy", "cut", "paste"]) {
      this.input.addEventListener(name, (event) => this.onClipboard(event));
    }
    grid.element.addEventListener("mousedown", (event) => this.onPress(event));
    grid.element.addEventListener("mouseover", (event) => this.onDrag(event));
    grid.element.addEventListener("dblclick", (event) => this.placeOf(event)?.row >= 0 && this.begin(true));
    grid.element.addEventListener("contextmenu", (event) => this.onMenu(event));
    grid.element.addEventListener("scroll", () => this.moveToCell(), true);
  }

  focus() {
    this.input.focus({ preventScroll: true });
  }

  moveToCell() {
    const cell = this.grid.surface.cellAt(this.grid.active)?.getBoundingClientRect();
    if (!cell) return;
    const frame = this.grid.element.getBoundingClientRect();
    Object.assign(this.input.style, {
      left: `${cell.left - frame.left}px`,
      top: `${cell.top - frame.top}px`,
      width: `${Math.max(cell.width, LEAST_WIDTH)}px`,
    });
  }

  /** With `keepsText`, the cell's text is amended, and the arrows move within it. Otherwise it is replaced. */
  async begin(keepsText) {
    const { active } = this.grid;
    this.isTyping = true;
    this.keepsText = keepsText;
    if (keepsText) this.input.value = this.grid.textAt(active);
    this.untouched = keepsText ? this.input.value : null;
    this.input.classList.remove("resting");
    this.grid.select(active);
    this.moveToCell();
    const values = await this.grid.guide.suggest(active.column).catch(() => []);
    fill(
      this.options,
      values.map((value) => make("option", { value })),
    );
    if (this.isTyping && values.length) this.input.setAttribute("list", this.options.id);
  }

  cancel() {
    this.isTyping = false;
    this.input.value = "";
    this.input.classList.add("resting");
    this.input.removeAttribute("list");
  }

  commit() {
    if (!this.isTyping) return;
    const { value } = this.input;
    const { grid } = this;
    const { row, column } = grid.active;
    this.cancel();
    if (value === this.untouched) return;
    const name = grid.sheet.names[column];
    const isNewNumber = !this.untouched && grid.guide.holdsNumbers?.(name, column);
    const text = isNewNumber ? asTyped(value.trim(), name, grid.decimalMark) : value.trim();
    grid.sheet.write([grid.sheetRow(row)], [column], () => text);
  }

  onKey(event) {
    // A dialog gives the focus back without the caret, and letters would then go nowhere.
    if (!this.isTyping) this.input.select();
    if (event.isComposing || event.altKey || !event.key) return;
    if (this.isTyping ? this.onKeyWhileTyping(event) : this.onKeyAtRest(event)) event.preventDefault();
  }

  onKeyWhileTyping(event) {
    const [down] = ARROWS[event.key] ?? [];
    const leavesCell = event.key in ARROWS && !this.keepsText && !(down && this.input.list);
    if (event.key === "Escape") this.cancel();
    else if (leavesCell || event.key === "Enter" || event.key === "Tab") {
      this.commit();
      this.onKeyAtRest(event);
    } else return false;
    return true;
  }

  /** True if the key was ours. */
  onKeyAtRest(event) {
    const { grid } = this;
    const withControl = event.ctrlKey || event.metaKey;
    const target = this.targetOf(event, withControl);
    if (target && event.shiftKey && event.key !== "Tab" && event.key !== "Enter")
      grid.select(grid.active, target);
    else if (target) grid.select(target);
    else if (event.key === "F2") this.begin(true);
    else if (event.key === "Delete" || event.key === "Backspace") actions.clear(grid);
    else if (event.key === "Escape") this.input.blur();
    else if (withControl && event.key === "a") actions.selectAround(grid, { row: -1, column: -1 });
    else if (withControl && event.key === "d") actions.fillDown(grid);
    else return false;
    return true;
  }

  /** Where a key moves to, if it is one that moves. */
  targetOf({ key, shiftKey }, withControl) {
    const { grid, tabbedFrom } = this;
    const { active } = grid;
    const { row, column } = shiftKey ? grid.corner : active;
    const step = shiftKey ? -1 : 1;
    if (key === "Tab") {
      this.tabbedFrom ??= active.column;
      return { row: active.row, column: active.column + step };
    }
    if (key in ARROWS || key === "Enter") this.tabbedFrom = null;
    if (key === "Enter") return { row: active.row + step, column: tabbedFrom ?? active.column };
    if (key in ARROWS) {
      const [down, right] = ARROWS[key];
      return withControl
        ? actions.edgeOfData(grid, { row, column }, down, right)
        : { row: row + down, column: column + right };
    }
    return {
      Home: { row: withControl ? 0 : row, column: 0 },
      End: { row: withControl ? grid.filledRows - 1 : row, column: Infinity },
      PageUp: { row: row - grid.surface.rowsInView, column },
      PageDown: { row: row + grid.surface.rowsInView, column },
    }[key];
  }

  onClipboard(event) {
    const text = event.clipboardData.getData("text/plain");
    if (this.isTyping && !SEVERAL_CELLS.test(text)) return;
    event.preventDefault();
    this.cancel();
    if (event.type === "paste") actions.paste(this.grid, text);
    else event.clipboardData.setData("text/plain", actions.copy(this.grid));
    if (event.type === "cut") actions.clear(this.grid);
  }

  placeOf({ target }) {
    return target.matches(".tabulator-col-resize-handle") ? null : this.grid.surface.placeOf(target);
  }

  onPress(event) {
    const place = this.placeOf(event);
    if (!place) return;
    event.preventDefault();
    this.commit();
    this.focus();
    this.tabbedFrom = null;
    const { top, bottom, left, right } = this.grid.bounds;
    const isInSelection =
      top <= place.row &&
      place.row <= bottom &&
      (place.column < 0 || (left <= place.column && place.column <= right));
    this.isDragging = event.button === LEFT_BUTTON;
    if (this.isDragging || !isInSelection) actions.selectAround(this.grid, place, event.shiftKey);
    addEventListener("mouseup", () => (this.isDragging = false), { once: true });
  }

  onDrag(event) {
    const place = this.isDragging && this.placeOf(event);
    if (place) actions.selectAround(this.grid, place, true);
  }

  onMenu(event) {
    const place = this.placeOf(event);
    if (!place) return;
    event.preventDefault();
    const open = () => actions.openMenu(this.grid, place, event.clientX, event.clientY);
    // Where the event comes while the button is still down, letting go would dismiss the menu at once.
    if (event.buttons) addEventListener("mouseup", () => setTimeout(open), { once: true });
    else open();
  }
}
