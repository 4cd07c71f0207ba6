// A department's sheet of sections: inline editing saved as you go, and search.
import { choices, fill, isSelect, optionsFor } from "./choices.js";
import { showBulk, startBulk } from "./sheet-bulk.js";
import { send } from "./sheet-saving.js";
import { followStanding, showConcern } from "./sheet-standing.js";
import { byId, element, onTheClock, readJson } from "./site.js";

const HEADINGS = [...document.querySelectorAll("#sections th[data-field]")];
const LABELS = Object.fromEntries(HEADINGS.map((heading) => [heading.dataset.field, heading.textContent]));
// Above this many options in all, a select gets its list only when it is opened.
const MOST_OPTIONS = 25000;

const stored = readJson("rows") ?? [];
const eager = stored.length * 3 * (choices?.rooms.length + 20) <= MOST_OPTIONS;

// On a phone a row is a card, and each cell shows its label.
function labelledCell([name, control]) {
  const cell = element("td", {}, control);
  Object.assign(cell.dataset, { field: name, label: LABELS[name] });
  return cell;
}

class Row {
  constructor(values) {
    this.tick = element("input", { type: "checkbox" });
    this.more = element("a", { href: values.url });
    this.controls = {};
    for (const name of Object.keys(LABELS)) {
      const control = element(isSelect(name) ? "select" : "input", { name });
      if (name === "seats") control.inputMode = "numeric";
      control.addEventListener("change", () => this.save(control));
      for (const type of isSelect(name) && !eager ? ["focus", "pointerdown"] : []) {
        control.addEventListener(type, () => control.length < 3 && this.offer(name, control.value, true));
      }
      this.controls[name] = control;
    }
    this.element = element(
      "tr",
      {},
      element("td", {}, this.tick),
      ...Object.entries(this.controls).map(labelledCell),
      element("td", {}, this.more),
    );
    this.show(values);
  }

  // `concern` is the place in the banner, and the words, of the first that names this section.
  flag(concern) {
    this.element.classList.toggle("flagged", Boolean(concern));
    if (!concern) return this.warning?.remove();
    const [place, message] = concern;
    this.warning ??= element("button", { type: "button", className: "link" }, "⚠");
    this.warning.title = onTheClock(message);
    this.warning.ariaLabel = `Show what is wrong with ${this.values.section}`;
    this.warning.onclick = () => showConcern(place);
    if (!this.warning.parentNode) this.tick.after(this.warning);
  }

  offer(name, value, open) {
    fill(this.controls[name], optionsFor(name, this.values), value, { blank: name !== "format", open });
  }

  // What a person is typing, or has typed and not yet had accepted, is left as it is.
  show(values) {
    const before = this.values;
    this.values = values;
    for (const [name, control] of Object.entries(this.controls)) {
      const value = String(values[name]);
      control.ariaLabel = `${LABELS[name]} of ${values.section}`;
      if (
        before && control.value !== String(before[name]) && control.value !== value &&
        control.dataset.sent !== control.value
      ) continue;
      if (isSelect(name)) this.offer(name, value, eager || control === document.activeElement);
      else if (control.value !== value) control.value = value;
    }
    this.more.textContent = `More… ${values.more}`.trim();
    this.more.title = values.more;
    this.tick.ariaLabel = `Select ${values.section}`;
  }

  save(control) {
    const value = control.value;
    send(
      `${this.values.url}save/`,
      () => ({ version: this.values.version, [control.name]: value }),
      (reply, status) => {
        control.ariaInvalid = status === 200 ? null : "true";
        control.dataset.sent = status === 200 ? value : "\0";
        if (reply.values) this.show(reply.values);
        delete control.dataset.sent;
        if (status !== 409) return `${LABELS[control.name]} of ${this.values.section} is not saved. ${reply.error}`;
        const theirs = reply.values[control.name] || "empty";
        const label = LABELS[control.name].toLowerCase();
        return `${reply.error} Its ${label} is ${theirs}. Press Enter on yours to save it anyway.`;
      },
    );
  }
}

const rows = stored.map((values) => new Row(values));

function search() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const cells = [...Object.keys(LABELS), "title", "more"].map((name) => row.values[name]).join(" ");
    const text = `${cells} ${onTheClock(cells)}`.toLowerCase();
    row.element.hidden = !words.every((word) => text.includes(word));
  }
  showBulk();
}

// A column is as wide as its longest text. For times, that is among those of the formats that the department has.
function fitColumns() {
  const formats = new Set(stored.map((values) => values.format));
  const offers = [...formats].flatMap((format) => choices.times[format] ?? []);
  const pen = element("canvas").getContext("2d");
  const { fontSize, fontFamily } = getComputedStyle(byId("sections"));
  pen.font = `${fontSize} ${fontFamily}`;
  const fit = (name, texts) => {
    const widest = Math.max(0, ...texts.map((text) => pen.measureText(text).width));
    byId("sections").style.setProperty(`--${name}-text`, `${Math.ceil(widest)}px`);
  };
  fit("time", offers.map(({ label }) => `● ${onTheClock(label)}`));
  fit("course", stored.map((values) => values.course));
  fit("section", stored.map((values) => values.section));
}

// Enter saves again what was refused, and otherwise moves down the column, as in a spreadsheet.
function onKey(event) {
  const row = rows.find((row) => row.element.contains(event.target));
  if (event.key !== "Enter" || !row || !event.target.name) return;
  if (event.target.ariaInvalid) {
    event.preventDefault();
    row.save(event.target);
  } else if (event.target.tagName === "INPUT") {
    const next = rows.slice(rows.indexOf(row) + 1).find((row) => !row.element.hidden);
    if (next) next.controls[event.target.name].focus();
    else event.target.blur();
  }
}

if (rows.length) {
  const body = byId("sections").tBodies[0];
  fitColumns();
  body.append(...rows.map((row) => row.element));
  body.addEventListener("keydown", onKey);
  body.addEventListener("change", ({ target }) => target.type === "checkbox" && showBulk());
  byId("search").addEventListener("input", search);
  byId("all").addEventListener("change", ({ target }) => {
    for (const row of rows) row.tick.checked = target.checked && !row.element.hidden;
    showBulk();
  });
  startBulk(rows);
  followStanding(rows);
}
