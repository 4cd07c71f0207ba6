// The grid: pick a card up by mouse or keyboard, light the slots that it could take, and put it down.
import { byId, element, onTheClock, readJson } from "./site.js";

const DRAG_AFTER_PIXELS = 5;
const FIND_AFTER_MILLISECONDS = 200;
// In an address, it says that the card was carried to this day or page, so the grid must not go back to where it is.
const CARRIED = "&carried";
const TONES = { better: "▲", same: "=", worse: "▽" };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const all = (selector) => [...document.querySelectorAll(selector)];
const normalise = (query) => String(new URLSearchParams(query));
let held = null;
let loading = Promise.resolve();
let editing = false;
let drag = null;
let typing = null;

function cardsOf(query) {
  const wanted = normalise(query);
  return all(".card").filter((card) => normalise(card.dataset.pick) === wanted);
}

function announce(text) {
  byId("announce").textContent = text;
}

function putDown() {
  held = null;
  byId("panel").replaceChildren();
  byId("timeline").classList.remove("holding");
  all(".target").forEach((target) => target.remove());
  all(".held, .linked").forEach((card) => card.classList.remove("held", "linked"));
  all(".days a, .pages a").forEach((link) => (link.hash = ""));
}

async function openPanel(query) {
  putDown();
  held = query;
  await htmx.ajax("GET", `${byId("board").dataset.panel}?${query}`, { source: "#panel", target: "#panel" }).catch(
    () => {},
  );
  byId("side").scrollTop = 0;
}

// The link to each other day carries the card along.
function pickUp(query) {
  loading = loading.then(async () => {
    await openPanel(query);
    if (held !== query) return;
    // Cross-listed sections have one card, under the name of one of them.
    held = byId("panel").firstElementChild?.dataset.card ?? query;
    cardsOf(held).forEach((card) => card.classList.add("held"));
    for (const section of readJson("linked") ?? []) {
      cardsOf(new URLSearchParams({ section })).forEach((card) => card.classList.add("linked"));
    }
    all(".days a, .pages a").forEach((link) => (link.hash = held + CARRIED));
    lightTargets(readJson("targets") ?? []);
  });
  return loading;
}

// Pick a card up wherever it is, which may be on another day or page, or behind a filter.
async function reveal(query) {
  await pickUp(query);
  const card = document.querySelector(".track .held:not(.faded)");
  const home = byId("panel").firstElementChild?.dataset.home;
  if (card) card.scrollIntoView({ block: "center", inline: "center" });
  else if (home && home !== location.pathname + location.search) location.replace(`${home}#${query}`);
}

function find(text) {
  const wanted = text.trim().toLowerCase();
  for (const card of all(".track .card")) {
    card.classList.toggle("found", Boolean(wanted) && card.title.toLowerCase().includes(wanted));
  }
  document.querySelector(".found")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  loading = loading.then(async () => {
    if (!wanted) return putDown();
    await openPanel(String(new URLSearchParams({ find: text })));
    announce(byId("panel").querySelector("h2")?.textContent ?? "");
  });
  return loading;
}

function listFound() {
  return all("#panel .offer[data-pick]").map((button) => button.dataset.pick);
}

function lightTargets(targets) {
  const opens = Number(byId("board").dataset.opens);
  const times = new Map(readJson("times").map(([label, ...when]) => [label, when]));
  const rows = new Map(all(".row[data-room]").map((row) => [row.dataset.room, row]));
  for (const [room, time, effect, tone, detail, together] of targets.toReversed()) {
    const [days, start, end] = times.get(time) ?? [[]];
    for (const track of days.map((day) => rows.get(room)?.querySelector(`[data-day="${day}"]`)).filter(Boolean)) {
      const where = room ? `${room} on ${time}` : time;
      const label = onTheClock(`Move to ${where}: ${effect}. ${detail}`.trim());
      const text = `${TONES[tone]}${together ? "∞" : ""}${effect.split(",")[0]}`;
      const target = element(
        "button",
        { type: "button", className: `target ${tone}`, title: label, ariaLabel: label },
        text,
      );
      Object.assign(target.dataset, { room, time, together: together ? "1" : "" });
      Object.entries({ from: start - opens, span: end - start, "lane-at": 0 }).forEach(([name, value]) =>
        target.style.setProperty(`--${name}`, value)
      );
      track.append(target);
    }
  }
  byId("timeline").classList.toggle("holding", targets.length > 0);
  announce(`${byId("panel").querySelector("h2")?.textContent ?? ""}. ${targets.length} open slots.`);
}

async function edit(fields) {
  if (editing) return;
  editing = true;
  const { scrollTop, scrollLeft } = byId("timeline");
  const [board, was, focused] = [byId("board"), held, document.activeElement.id];
  const values = new FormData();
  for (const [name, value] of new URLSearchParams(fields)) values.append(name, value);
  values.set("version", board.dataset.version);
  values.set("names", board.dataset.names);
  await htmx.ajax("POST", board.dataset.edit, { source: board, target: board, swap: "outerHTML", values }).catch(
    () => {},
  );
  editing = false;
  if (byId("board") === board) return;
  held = null;
  byId("timeline").scrollTo(scrollLeft, scrollTop);
  announce(byId("said")?.textContent ?? "");
  const button = ["undo", "redo"].includes(focused) && !byId(focused).disabled && byId(focused);
  (button || (was && cardsOf(was)[0]) || byId("timeline")).focus({ preventScroll: true });
}

function move({ room, time, together = "" }) {
  return edit(`${held}&${new URLSearchParams({ action: "move", to_room: room, to_time: time, together })}`);
}

// The meeting time whose middle is nearest to a point on a track, among some labels.
function timeAt(track, x, labels) {
  const { opens, closes } = byId("board").dataset;
  const box = track.getBoundingClientRect();
  const minute = Number(opens) + ((x - box.left) / box.width) * (closes - opens);
  const distance = ([, , start, end]) => Math.abs((start + end) / 2 - minute);
  const thatDay = readJson("times").filter(([label, days]) =>
    days.includes(Number(track.dataset.day)) && (!labels || labels.includes(label))
  );
  return thatDay.sort((a, b) => distance(a) - distance(b))[0]?.[0];
}

// A drop outside the lit slots is still sent, so that the server can say what is in the way.
async function drop(x, y) {
  await loading;
  const under = document.elementFromPoint(x, y);
  const [target, track] = [under?.closest(".target"), under?.closest(".track")];
  if (target) return move(target.dataset);
  if (!track || !byId("move") || under.closest(".held")) return;
  const time = timeAt(track, x, all("#to-time option").map((option) => option.value));
  if (time) move({ room: track.parentElement.dataset.room, time });
}

function nearest(from, candidates, [dx, dy] = [0, 0]) {
  const centre = (item) => (({ x, y, width, height }) => [x + width / 2, y + height / 2])(item.getBoundingClientRect());
  const [x0, y0] = centre(from);
  const scored = candidates.map((item) => {
    const [x, y] = centre(item).map((value, axis) => value - [x0, y0][axis]);
    const [along, across] = dx || dy
      ? [x * dx + y * dy, Math.abs(x * dy) + Math.abs(y * dx)]
      : [Math.hypot(x, y) + 2, 0];
    return [along > 1 ? along + across * (dx ? 20 : 2) : Infinity, item];
  });
  return scored.filter(([score]) => score < Infinity).sort((a, b) => a[0] - b[0])[0]?.[1];
}

document.addEventListener("click", async (event) => {
  const { target } = event;
  const [card, slot, button] = ["[data-pick]", "button[data-time]", "button[data-edit]"].map((selector) =>
    target.closest(selector)
  );
  if (drag?.ghost) return;
  if (slot) move(slot.dataset);
  else if (button) edit(button.dataset.edit);
  else if (target.closest("[data-close]")) putDown();
  else if (target.closest("[data-open]")) {
    await openPanel("give=1");
    byId("give-department")?.focus();
  } else if (card) {
    await (card.matches(".card") ? pickUp : reveal)(card.dataset.pick);
    const byKeyboard = event.detail === 0;
    if (byKeyboard) (nearest(card, all(".target")) ?? byId("panel").querySelector("button"))?.focus();
  } else if (target.matches(".track") && target.parentElement.dataset.room && document.querySelector("[data-open]")) {
    if (held && !held.startsWith("give")) return putDown();
    const department = new URLSearchParams(location.search).get("department") ?? "";
    openPanel(
      String(
        new URLSearchParams({
          give: 1,
          department,
          room: target.parentElement.dataset.room,
          time: timeAt(target, event.clientX) ?? "",
        }),
      ),
    );
  }
});

document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-edit-form]")) return;
  event.preventDefault();
  edit(new FormData(event.target, event.submitter));
});

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key === "Escape" && held) {
    const card = cardsOf(held)[0];
    putDown();
    endDrag();
    card?.focus();
  } else if (key === "Enter" && target.id === "find") {
    clearTimeout(typing);
    find(target.value).then(() => listFound().slice(0, 1).forEach(reveal));
  } else if (key in ARROWS && target.matches(".track > button")) {
    event.preventDefault();
    nearest(target, all(target.matches(".target") ? ".target" : ".track .card"), ARROWS[key])?.focus();
  } else if (key.toLowerCase() === "z" && (event.ctrlKey || event.metaKey) && !target.matches("input")) {
    event.preventDefault();
    byId(event.shiftKey ? "redo" : "undo")?.click();
  }
});

document.addEventListener("input", ({ target }) => {
  if (target.id !== "find") return;
  clearTimeout(typing);
  typing = setTimeout(() => find(target.value), FIND_AFTER_MILLISECONDS);
});

function endDrag() {
  drag?.ghost?.remove();
  drag = null;
}

document.addEventListener("pointerdown", ({ target, button, clientX, clientY }) => {
  const card = target.closest(".card.movable");
  drag = card && button === 0 ? { card, x: clientX, y: clientY } : null;
});

document.addEventListener("pointermove", ({ clientX: x, clientY: y }) => {
  if (!drag || (!drag.ghost && Math.hypot(x - drag.x, y - drag.y) < DRAG_AFTER_PIXELS)) return;
  if (!drag.ghost) {
    const effect = element("span", { id: "effect" });
    drag.ghost = element("div", { className: `${drag.card.className} ghost` }, drag.card.textContent, effect);
    document.body.append(drag.ghost);
    pickUp(drag.card.dataset.pick);
  }
  drag.ghost.style.setProperty("--x", `${x}px`);
  drag.ghost.style.setProperty("--y", `${y}px`);
  document.querySelector(".over")?.classList.remove("over");
  const over = document.elementFromPoint(x, y)?.closest(".target");
  over?.classList.add("over");
  drag.ghost.lastChild.textContent = over?.title ?? "";
  const box = byId("timeline").getBoundingClientRect();
  const push = (at, low, high) => (at > high - 12 ? 14 : at < low + 12 ? -14 : 0);
  byId("timeline").scrollBy(push(x, box.left + 100, box.right), push(y, box.top + 20, box.bottom));
});

document.addEventListener("pointerup", ({ clientX, clientY }) => {
  if (drag?.ghost) drop(clientX, clientY);
  // The click that follows a drag must still find it under way.
  setTimeout(endDrag);
});
document.addEventListener("pointercancel", endDrag);

async function followAddress() {
  const query = location.hash.slice(1);
  if (!query.includes("=")) return;
  history.replaceState(null, "", location.pathname + location.search);
  const sought = new URLSearchParams(query).get("find");
  if (sought) {
    byId("find").value = sought;
    await find(sought);
    if (listFound().length === 1) await reveal(listFound()[0]);
  } else if (query.endsWith(CARRIED)) {
    await pickUp(query.slice(0, -CARRIED.length));
    document.querySelector(".track .held")?.scrollIntoView({ block: "center", inline: "nearest" });
  } else {
    await reveal(query);
  }
}

addEventListener("hashchange", followAddress);
await followAddress();
