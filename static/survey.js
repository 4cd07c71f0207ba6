// A department's sheet of sections: inline editing saved as you go, search, and "apply to selected".
import { choices, fill, optionsFor } from "./choices.js";
import { element, readJson } from "./site.js";

const TEXTS = { course: "Course", section: "Section", seats: "Seats", format: "Format", instructor: "Instructor" };
const RANKS = ["First", "Second", "Third"];
const LABELS = { ...TEXTS };
for (const kind of ["time", "room"]) {
  RANKS.forEach((rank, index) => (LABELS[`${kind}_${index + 1}`] = `${rank} ${kind}`));
}
// Above this many options in all, a select gets its list only when it is opened.
const MOST_OPTIONS = 25000;

const byId = (id) => document.getElementById(id);
const isSelect = (field) => /^(format|time_|room_)/.test(field);
const stored = readJson("rows") ?? [];
const eager = stored.length * 3 * (choices?.rooms.length + 20) <= MOST_OPTIONS;
let saving = Promise.resolve();
let unsaved = 0;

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
    const cells = [this.tick, ...Object.values(this.controls), this.more].map((control) => element("td", {}, control));
    this.element = element("tr", { className: values.flagged ? "flagged" : "" }, ...cells);
    this.show(values);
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
    this.more.textContent = this.more.title = values.more || "More…";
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
        return `${reply.error} Its ${
          LABELS[control.name].toLowerCase()
        } is ${theirs}. Press Enter on yours to save it anyway.`;
      },
    );
  }
}

// Saves go one at a time, so that each carries the version that the one before it made.
function send(url, fields, onReply) {
  unsaved += 1;
  byId("saved").textContent = "Saving…";
  saving = saving.then(async () => {
    let status = 0;
    let reply = { error: "The server cannot be reached, or you have been signed out. Press Enter on it to try again." };
    try {
      const headers = { "X-CSRFToken": document.body.dataset.csrf };
      const response = await fetch(url, {
        method: "POST",
        headers,
        body: new URLSearchParams(fields()),
        redirect: "error",
      });
      [reply, status] = [await response.json(), response.status];
    } catch {
      // The reply above says so.
    }
    const refusal = onReply(reply, status);
    if (reply.questions !== undefined) byId("questions").innerHTML = reply.questions;
    unsaved -= 1;
    const faults = document.querySelectorAll("#sections [aria-invalid=true]").length;
    if (status !== 200) byId("refusal").textContent = refusal;
    byId("refusal").hidden = status === 200 && !faults;
    if (!unsaved) {
      byId("saved").textContent = faults || status !== 200 ? "Not everything is saved." : "All changes saved.";
    }
  });
}

const rows = stored.map((values) => new Row(values));
const selected = () => rows.filter((row) => row.tick.checked && !row.element.hidden);

function search() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = [...Object.keys(LABELS), "title", "more"].map((name) => row.values[name]).join(" ").toLowerCase();
    row.element.hidden = !words.every((word) => text.includes(word));
  }
  showBulk();
}

// The choices on offer are those that suit every selected section.
function showBulk() {
  const form = byId("bulk");
  if (!form) return;
  const [field, old, chosen] = [byId("bulk-field").value, byId("bulk-value"), selected()];
  const control = element(isSelect(field) || field === "part" ? "select" : "input", { id: "bulk-value" });
  const kept = old.dataset.field === field ? old.value : "";
  control.dataset.field = field;
  if (field === "part") {
    fill(control, ["full", "first half", "second half"].map((value) => ({ value, text: value })), kept || "full", {
      blank: false,
    });
  } else if (isSelect(field)) {
    const lists = chosen.map((row) => optionsFor(field, row.values));
    const shared = (lists[0] ?? []).filter(({ value }) =>
      lists.every((list) => list.some((option) => option.value === value))
    );
    fill(control, shared, kept);
  } else control.value = kept;
  old.replaceWith(control);
  const button = form.querySelector("button");
  button.disabled = !chosen.length;
  button.textContent = `Apply to ${chosen.length || ""} selected`;
  byId("add-rule").hidden = !chosen.length;
  byId("add-rule").search = new URLSearchParams(chosen.map((row) => ["section", row.values.section]));
}

function applyToSelected(event) {
  event.preventDefault();
  const fields = [
    ["field", byId("bulk-field").value],
    ["value", byId("bulk-value").value],
    ...selected().map((row) => ["id", row.values.id]),
  ];
  send(event.target.action, () => fields, (reply) => {
    for (const values of reply.rows ?? []) rows.find((row) => row.values.id === values.id).show(values);
    return reply.error;
  });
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
  body.append(...rows.map((row) => row.element));
  body.addEventListener("keydown", onKey);
  body.addEventListener("change", ({ target }) => target.type === "checkbox" && showBulk());
  byId("search").addEventListener("input", search);
  byId("all").addEventListener("change", ({ target }) => {
    for (const row of rows) row.tick.checked = target.checked && !row.element.hidden;
    showBulk();
  });
  byId("bulk-field")?.addEventListener("change", showBulk);
  byId("bulk")?.addEventListener("submit", applyToSelected);
  showBulk();
  // A form that leaves the page waits for the saves that are under way.
  document.addEventListener("submit", (event) => {
    if (!unsaved || event.defaultPrevented) return;
    event.preventDefault();
    saving.then(() => event.target.requestSubmit(event.submitter));
  });
  addEventListener(
    "beforeunload",
    (event) => (unsaved || body.querySelector("[aria-invalid=true]")) && event.preventDefault(),
  );
}
