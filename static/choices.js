// Fill a section's selects with the rooms that fit it and the times of its format.
import { element, onTheClock, readJson } from "./site.js";

export const choices = readJson("choices");
const CONTEST = [["○", "quiet"], ["◐", "busy"], ["●", "contested"]];

// The detail shows in the open list, and falls outside a closed select in the sheet. A phone's are too wide for that.
const BEYOND_THE_CELL = "\u2003".repeat(9);
const SHOWS_DETAIL = !matchMedia("(max-width: 860px)").matches;

const SEVERAL = { value: "several", text: "Several times…" };

export const isRanked = (field) => /^(time|room)_/.test(field);
export const isSelect = (field) => field === "format" || isRanked(field);

const isSeveral = (select, value) => /^time_/.test(select.name || select.dataset.field) && /[;-]/.test(value);
const key = (name) => name.replace(/\s/g, "").toLowerCase();

function contestLevel([asked, rooms]) {
  return asked > rooms ? 2 : asked >= 0.7 * rooms ? 1 : 0;
}

export function timeOptions(format, seats, needsRoom, chosen) {
  const band = choices.bands.findIndex((most) => most === null || seats <= most);
  const offers = (choices.times[format] ?? []).filter(({ value, redundant }) => !redundant || value === chosen);
  return offers.map(({ value, label, pressure }) => {
    if (!needsRoom) return { value, text: onTheClock(label) };
    const level = contestLevel(pressure[band]);
    const [mark, word] = CONTEST[level];
    const [asked, rooms] = pressure[band];
    const text = `${mark} ${onTheClock(label)}`;
    return { value, text, detail: `${word}: ${asked} ask, ${rooms} rooms`, className: `contest-${level}` };
  });
}

export function roomOptions(seats, features) {
  const needed = features.split(";").map(key).filter(Boolean);
  return choices.rooms
    .filter(([, capacity, has]) => capacity >= seats && needed.every((feature) => has.includes(feature)))
    .map(([name, capacity]) => ({ value: name, text: `${name} (${capacity})` }));
}

// A value that no longer suits stays, marked, until a person changes it. A closed select needs only its own
// option, which keeps a sheet of a hundred sections light.
export function fill(select, options, value, { blank = true, open = true } = {}) {
  const text = onTheClock(value);
  const unlisted = isSeveral(select, value)
    ? { value, text, detail: "several times" }
    : { value, text: `⚠ ${text}`, detail: "does not suit" };
  const chosen = options.find((option) => option.value === value) ?? (value && unlisted);
  const shown = open ? [...(chosen && !options.includes(chosen) ? [chosen] : []), ...options] : chosen ? [chosen] : [];
  select.replaceChildren(
    ...(blank ? [element("option", { value: "" }, "–")] : []),
    ...shown.map(({ value, text, detail, className = "" }) =>
      element("option", { value, className }, open && detail && SHOWS_DETAIL ? text + BEYOND_THE_CELL + detail : text)
    ),
  );
  select.value = select.dataset.chosen = value;
  select.className = chosen?.className ?? "";
  select.title = chosen?.detail ? `${chosen.text}: ${chosen.detail}` : "";
}

export function optionsFor(field, section) {
  const { format, seats, features, elsewhere } = section;
  if (field.startsWith("time_")) {
    if (!(format in choices.times)) return [];
    return [...timeOptions(format, Number(seats) || 0, !elsewhere, section[field]), SEVERAL];
  }
  if (field.startsWith("room_")) return elsewhere ? [] : roomOptions(Number(seats) || 0, features);
  return choices.formats.map(([value, text]) => ({ value, text }));
}

// This runs before the page's own listeners, which then see what was typed as the select's value.
function askForSeveral(event) {
  const select = event.target;
  if (!select.matches("select") || !select.selectedOptions[0]?.text.startsWith(SEVERAL.text)) return;
  const question =
    "Times that rank the same, such as Mon/Wed 10:00; Tue/Thu 10:00, or a window such as Tue/Thu 10:00-14:00";
  const typed = prompt(onTheClock(question), onTheClock(select.dataset.chosen))?.trim();
  if (typed) select.prepend(element("option", { value: typed }, typed));
  else event.stopPropagation();
  select.value = typed || select.dataset.chosen;
}

document.addEventListener("change", askForSeveral, { capture: true });
