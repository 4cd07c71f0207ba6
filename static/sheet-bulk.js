// "Apply to selected". A time or a room goes to those of the selected sections that it suits.
import { fill, isRanked, isSelect, optionsFor } from "./choices.js";
import { send } from "./sheet-saving.js";
import { byId, element, onTheClock } from "./site.js";

const PARTS = ["full", "first half", "second half"].map((value) => ({ value, text: value }));
const counted = (number) => `${number} section${number === 1 ? "" : "s"}`;

let rows = [];
// For each value on offer, its option and the selected rows that it suits.
let offers = new Map();

const selected = () => rows.filter((row) => row.tick.checked && !row.element.hidden);

function gatherOffers(field, chosen) {
  const found = new Map();
  for (const row of chosen) {
    for (const option of optionsFor(field, row.values)) {
      if (!found.has(option.value)) found.set(option.value, { option, rows: [], isMixed: false });
      const offer = found.get(option.value);
      offer.rows.push(row);
      offer.isMixed ||= option.text !== offer.option.text;
    }
  }
  return found;
}

// Sections that differ in length or size share neither a time's end nor its demand.
function toOption({ option, rows: suited, isMixed }, total) {
  const start = /^\d/.test(option.value) ? `Any day ${option.value}` : option.value;
  const shown = isMixed ? { value: option.value, text: onTheClock(start) } : option;
  return suited.length === total ? shown : { ...shown, text: `${shown.text} (suits ${suited.length} of ${total})` };
}

function findTargets() {
  const value = byId("bulk-value").value;
  if (!isRanked(byId("bulk-field").value) || !value) return selected();
  // What was typed under "Several times…" is for the server to judge.
  return (offers.get(value) ?? offers.get("several"))?.rows ?? [];
}

function explain(field, chosen, targets) {
  if (!isRanked(field) || !chosen.length) return "";
  const isTime = field.startsWith("time_");
  if (!offers.size && isTime) return "These sections have no set time, or the term has no time of their format.";
  if (!offers.size) return "No room suits these sections, or they take none.";
  const why = isTime ? "another format" : "other needs";
  const left = chosen.length - targets.length;
  if (left) return `This leaves out ${counted(left)} with ${why}.`;
  const differ = [...offers.values()].some((offer) => offer.rows.length < chosen.length);
  if (!differ) return "";
  return `These sections differ in ${isTime ? "format" : "the rooms that suit"}. A choice goes to those that it suits.`;
}

function showTargets() {
  const [chosen, targets] = [selected(), findTargets()];
  const button = byId("bulk").querySelector("button");
  const count = targets.length < chosen.length ? `${targets.length} of ${chosen.length}` : chosen.length || "";
  button.disabled = !targets.length;
  button.textContent = `Apply to ${count} selected`;
  byId("bulk-note").textContent = explain(byId("bulk-field").value, chosen, targets);
}

export function showBulk() {
  if (!byId("bulk")) return;
  const [field, old, chosen] = [byId("bulk-field").value, byId("bulk-value"), selected()];
  const control = element(isSelect(field) || field === "part" ? "select" : "input", { id: "bulk-value" });
  const kept = old.dataset.field === field ? old.value : "";
  control.dataset.field = field;
  offers = isSelect(field) ? gatherOffers(field, chosen) : new Map();
  if (field === "part") {
    fill(control, PARTS, kept || "full", { blank: false });
  } else if (isSelect(field)) {
    const widestFirst = [...offers.values()].sort((one, other) => other.rows.length - one.rows.length);
    const isLast = (offer) => offer.option.value === "several";
    const ordered = [...widestFirst.filter((offer) => !isLast(offer)), ...widestFirst.filter(isLast)];
    fill(control, ordered.map((offer) => toOption(offer, chosen.length)), kept);
  } else {
    control.value = kept;
  }
  control.addEventListener("change", showTargets);
  old.replaceWith(control);
  showTargets();
  byId("add-rule").hidden = !chosen.length;
  byId("add-rule").search = new URLSearchParams(chosen.map((row) => ["section", row.values.section]));
}

function applyToSelected(event) {
  event.preventDefault();
  const fields = [
    ["field", byId("bulk-field").value],
    ["value", byId("bulk-value").value],
    ...findTargets().map((row) => ["id", row.values.id]),
  ];
  send(event.target.action, () => fields, (reply) => {
    const rowsById = new Map(rows.map((row) => [row.values.id, row]));
    for (const values of reply.rows ?? []) rowsById.get(values.id).show(values);
    return reply.error;
  });
}

export function startBulk(allRows) {
  rows = allRows;
  byId("bulk-field")?.addEventListener("change", showBulk);
  byId("bulk")?.addEventListener("submit", applyToSelected);
  // A saved format or number of seats changes what suits. The list is left alone while it is in use.
  document.addEventListener("sheet:saved", () => document.activeElement.id !== "bulk-value" && showBulk());
  showBulk();
}
