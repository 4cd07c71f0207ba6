// Small behaviours that any page can ask for with a data attribute.

export const byId = (id) => document.getElementById(id);

const trouble = byId("trouble");

export function showTrouble(text) {
  trouble.textContent = text;
  trouble.hidden = !text;
}

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function readJson(id) {
  return JSON.parse(byId(id)?.textContent ?? "null");
}

const HOURS =
  /(?<![\w:])([01]\d|2[0-4]):([0-5]\d)(?:-([01]\d|2[0-4]):([0-5]\d))?(?!\w|:\d|(?:-\d+:\d\d)? ?[ap]\.?m\b)/g;

// A time, or a sentence with times in it, on the school's clock. surveys/writing/_twelve_hours.py has the same.
export function onTheClock(text) {
  if (document.documentElement.dataset.clock !== "12") return text;
  const half = (hour) => (hour >= 12 && hour < 24 ? "pm" : "am");
  return text.replace(HOURS, (_, hour, minutes, endHour, endMinutes) => {
    const start = `${hour % 12 || 12}:${minutes}`;
    if (!endHour) return `${start} ${half(hour)}`;
    const end = `${endHour % 12 || 12}:${endMinutes} ${half(endHour)}`;
    const withinAHalf = Math.floor(hour / 12) === Math.floor(endHour / 12);
    return withinAHalf ? `${start}-${end}` : `${start} ${half(hour)}-${end}`;
  });
}

// A page that is not secure has no clipboard. The text is then left selected in the field before the button.
async function copy(button) {
  button.previousElementSibling?.select?.();
  try {
    await navigator.clipboard.writeText(button.dataset.copy);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Press Ctrl-C";
  }
}

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("change", ({ target }) => {
  target.closest("[data-submit-on-change]")?.requestSubmit();
  const megabytes = target.dataset.megabytes;
  if (megabytes) {
    const tooLarge = target.files[0]?.size > megabytes * 2 ** 20;
    target.setCustomValidity(tooLarge ? `The file is over the limit of ${megabytes} MB.` : "");
  }
});

document.addEventListener("input", ({ target }) => {
  if (!target.matches("[data-filter]")) return;
  const text = target.value.trim().toLowerCase();
  for (const label of target.nextElementSibling.children) {
    label.hidden = !label.control.checked && !label.textContent.toLowerCase().includes(text);
  }
});

// Enter in a list's search box must not send the form around it.
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("[data-filter]")) event.preventDefault();
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-print]")) print();
  if (target.matches("[data-copy]")) copy(target);
  if (target.closest("[data-back]")) history.back();
  const card = target.closest("[data-grid] [data-pick]");
  if (card) {
    const grid = card.closest("[data-grid]").dataset.grid;
    location = `${grid}?day=${card.parentElement.dataset.day}#${card.dataset.pick}`;
  }
});

document.addEventListener("htmx:sendError", () => showTrouble("The server cannot be reached just now."));
document.addEventListener("htmx:responseError", ({ detail }) => {
  const known = { 403: "That is not yours to change.", 404: "That is no longer there. Reload the page." };
  showTrouble(known[detail.xhr.status] ?? "The server met a fault. Reload the page to see where things stand.");
});
document.addEventListener("htmx:afterSwap", () => showTrouble(""));
