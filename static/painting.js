// Paint a grid of half hours by finger, mouse or keyboard.

import { showTrouble } from "./site.js";

const MARK_OF_BRUSH = { preferred: "preferred", cannot: "cannot", erase: "" };
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

export class Painting {
  // The first row has the days' names, and the others their half hours.
  constructor(table, brushes, onChange) {
    this.table = table;
    this.brushes = brushes;
    this.onChange = onChange;
    this.rows = [...table.rows].map((row) => [...row.querySelectorAll("button")]);
    this.cells = this.rows.slice(1).flat();
    this.stroke = null;

    this.cells[0].tabIndex = 0;
    // A finger on its way down the page must not paint, so there it takes a brush first.
    this.choose(matchMedia("(pointer: coarse)").matches ? "scroll" : "preferred");
    for (const button of brushes) button.addEventListener("click", () => this.choose(button.dataset.brush));
    table.addEventListener("pointerdown", (event) => this.beginStroke(event));
    table.addEventListener("pointermove", (event) => this.extendStroke(event));
    table.addEventListener("pointerup", () => this.endStroke());
    table.addEventListener("pointercancel", () => this.cancelStroke());
    table.addEventListener("click", (event) => this.press(event));
    table.addEventListener("keydown", (event) => this.move(event));
  }

  marked(mark) {
    return this.cells.filter((cell) => cell.dataset.mark === mark).map((cell) => Number(cell.dataset.cell));
  }

  choose(brush) {
    this.mark = MARK_OF_BRUSH[brush];
    this.table.classList.toggle("has-brush", this.hasBrush);
    for (const button of this.brushes) button.setAttribute("aria-pressed", button.dataset.brush === brush);
    showTrouble("");
  }

  get hasBrush() {
    return this.mark !== undefined;
  }

  // Painting what has this mark already takes it off.
  markFor(cells) {
    return cells.every((cell) => cell.dataset.mark === this.mark) ? "" : this.mark;
  }

  placeOf(button) {
    const row = button.closest("tr").rowIndex;
    return [row, this.rows[row].indexOf(button)];
  }

  between(one, other) {
    const [row, column] = this.placeOf(one);
    const [otherRow, otherColumn] = this.placeOf(other);
    const stretch = (items, from, to) => items.slice(Math.min(from, to), Math.max(from, to) + 1);
    return stretch(this.rows, row, otherRow).flatMap((cells) => stretch(cells, column, otherColumn));
  }

  beginStroke(event) {
    const cell = event.target.closest("[data-cell]");
    if (!cell || !this.hasBrush || !event.isPrimary || event.button) return;
    this.stroke = { from: cell, before: new Map(this.cells.map((each) => [each, each.dataset.mark])) };
    cell.setPointerCapture(event.pointerId);
    this.drawStroke([cell], this.markFor([cell]));
  }

  extendStroke(event) {
    if (!this.stroke || !event.isPrimary) return;
    const cell = document.elementFromPoint(event.clientX, event.clientY)?.closest("[data-cell]");
    if (!cell) return;
    const cells = this.between(this.stroke.from, cell);
    if (cells.length > 1 || this.stroke.cells.length > 1) this.drawStroke(cells, this.mark);
  }

  drawStroke(cells, mark) {
    for (const cell of this.stroke.cells ?? []) paint([cell], this.stroke.before.get(cell));
    this.stroke.cells = cells;
    paint(cells, mark);
  }

  endStroke() {
    if (this.stroke) this.onChange(this.stroke.cells);
    this.stroke = null;
  }

  // The browser has taken the touch over, as for a pinch.
  cancelStroke() {
    if (this.stroke) this.drawStroke([], "");
    this.stroke = null;
  }

  press(event) {
    const button = event.target.closest("button");
    if (!button) return;
    if (!this.hasBrush) {
      showTrouble("Choose Prefer or Cannot above the week first.");
      return;
    }
    const isDay = button.matches("[data-day]");
    // A pointer's click on a cell was a stroke, which has painted it. A key's has no count.
    if (!isDay && event.detail) return;
    const [, column] = this.placeOf(button);
    const cells = isDay ? this.rows.slice(1).map((row) => row[column]) : [button];
    paint(cells, this.markFor(cells));
    this.onChange(cells);
  }

  move(event) {
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    const [row, column] = this.placeOf(event.target);
    const [down, across] = ARROWS[event.key];
    const next = this.rows[row + down]?.[column + across];
    if (!next) return;
    for (const button of this.rows.flat()) button.tabIndex = button === next ? 0 : -1;
    next.focus();
    const cells = [event.target, next].filter((button) => button.matches("[data-cell]"));
    if (event.shiftKey && this.hasBrush && cells.length) {
      paint(cells, this.mark);
      this.onChange(cells);
    }
  }
}

function paint(cells, mark) {
  for (const cell of cells) {
    cell.dataset.mark = mark;
    cell.setAttribute("aria-label", `${cell.dataset.when} ${mark}`);
  }
}
