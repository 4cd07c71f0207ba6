// An instructor's form: the painted week, and what it means for the times that they rank.

import { Painting } from "./painting.js";
import { element, onTheClock, readJson, showTrouble } from "./site.js";

const REFUSALS = {
  404: "This link has expired or was withdrawn, so nothing was sent. Keep this page open, and ask your department. " +
    "If they renew this link, send again. If they give you a new one, enter your answer there.",
  429: "Too many tries. Wait a minute, and send it again.",
};
const NOT_SENT = "Your answer was not sent, but it is still on this page. Try again in a moment.";
const REMARKS = { cannot: " ✕ cannot", preferred: " ✓ preferred", "": "" };

let hasUnsent = false;

function setUp() {
  const form = document.getElementById("answer-form");
  const brushes = [...document.querySelectorAll("[data-brush]")];
  if (!form || !brushes.length) return;
  const cellsOfTimes = readJson("cells-of-times");
  const painting = new Painting(document.getElementById("painting"), brushes, (cells) => {
    hasUnsent = true;
    announce(cells);
    refresh();
  });

  function refresh() {
    const preferred = new Set(painting.marked("preferred"));
    const cannot = new Set(painting.marked("cannot"));
    form.elements.preferred.value = [...preferred].join(" ");
    form.elements.cannot.value = [...cannot].join(" ");
    const judge = (time) => {
      if (cellsOfTimes[time].some((cell) => cannot.has(cell))) return "cannot";
      return cellsOfTimes[time].every((cell) => preferred.has(cell)) ? "preferred" : "";
    };
    for (const section of form.querySelectorAll("[data-section]:has(select)")) {
      advise(section, judge, preferred.size > 0);
    }
  }

  form.addEventListener("input", () => (hasUnsent = true));
  form.addEventListener("change", refresh);
  refresh();
}

function announce(cells) {
  const [first, last] = [cells[0].dataset, cells.at(-1).dataset];
  const when = cells.length > 1 ? `${first.when} to ${last.when}` : first.when;
  document.getElementById("painted").textContent = `${when}: ${first.mark || "blank"}`;
}

function advise(section, judge, hasPreferred) {
  const selects = [...section.querySelectorAll("select")];
  for (const option of section.querySelectorAll("option:not([value=''])")) {
    option.textContent = onTheClock(option.value) + REMARKS[judge(option.value)];
  }
  const offered = [...selects[0].options].map((option) => option.value).filter(Boolean);
  const ranked = selects.map((select) => select.value).filter(Boolean);
  const notes = listWarnings(offered, ranked, judge).map((text) => element("p", { className: "note warning" }, text));
  if (hasPreferred && !ranked.length) {
    notes.push(element("p", { className: "help" }, describePreferred(offered, judge)));
  }
  const advice = section.querySelector("[data-advice]");
  // Or a screen reader would repeat it after every stroke.
  if (advice.textContent !== notes.map((note) => note.textContent).join("")) advice.replaceChildren(...notes);
}

function listWarnings(offered, ranked, judge) {
  const isRuledOut = (time) => judge(time) === "cannot";
  if (offered.every(isRuledOut)) return ["The hours that you cannot do leave this section no time at all."];
  const distinct = [...new Set(ranked)];
  const warnings = distinct
    .filter(isRuledOut)
    .map((time) => `${onTheClock(time)} is at an hour that you cannot do, so that choice will not count.`);
  if (distinct.length < ranked.length) warnings.push("You chose one time twice. It counts once.");
  return warnings;
}

function describePreferred(offered, judge) {
  const count = offered.filter((time) => judge(time) === "preferred").length;
  if (!count) {
    return "None of its times is wholly within your preferred hours, on all its days. Paint more, or rank one.";
  }
  if (offered.every((time) => judge(time))) return "You prefer every time that you can do, which singles out none.";
  return `Your preferred hours hold ${count} of its ${offered.length} times.`;
}

// Any other page, such as a refusal or a hotel's sign-in, would replace the form with nothing.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (!detail.serverResponse.includes('id="answer"')) Object.assign(detail, { shouldSwap: false, isError: true });
});
document.addEventListener("htmx:afterSwap", () => {
  hasUnsent = Boolean(document.querySelector("#standing .error"));
  setUp();
  document.getElementById("standing").focus();
});
document.addEventListener("htmx:sendError", () => showTrouble(NOT_SENT));
document.addEventListener("htmx:responseError", ({ detail }) => showTrouble(REFUSALS[detail.xhr.status] ?? NOT_SENT));
addEventListener("beforeunload", (event) => {
  if (hasUnsent) event.preventDefault();
});

setUp();
