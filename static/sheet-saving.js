// The sheet's saves. They go one at a time, so that each carries the version that the one before it made.
import { byId, onTheClock } from "./site.js";

const UNREACHABLE = "The server cannot be reached, or you have been signed out. Press Enter on it to try again.";
let saving = Promise.resolve();
let unsaved = 0;

const hasFaults = () => Boolean(document.querySelector("#sections [aria-invalid=true]"));

async function post(url, fields) {
  try {
    const response = await fetch(url, {
      method: "POST",
      headers: { "X-CSRFToken": document.body.dataset.csrf },
      body: new URLSearchParams(fields),
      redirect: "error",
    });
    return [await response.json(), response.status];
  } catch {
    return [{ error: UNREACHABLE }, 0];
  }
}

// `onReply` returns what to say if the save was refused. Once none is left, the document hears "sheet:saved".
export function send(url, fields, onReply) {
  unsaved += 1;
  byId("saved").textContent = "Saving…";
  saving = saving.then(async () => {
    const [reply, status] = await post(url, fields());
    const refusal = onReply(reply, status);
    if (reply.questions !== undefined) byId("questions").innerHTML = reply.questions;
    unsaved -= 1;
    if (status !== 200) byId("refusal").textContent = onTheClock(refusal);
    const isClean = status === 200 && !hasFaults();
    byId("refusal").hidden = isClean;
    if (unsaved) return;
    byId("saved").textContent = isClean ? "All changes saved." : "Not everything is saved.";
    document.dispatchEvent(new Event("sheet:saved"));
  });
}

// A form that leaves the page waits for the saves that are under way.
document.addEventListener("submit", (event) => {
  if (!unsaved || event.defaultPrevented) return;
  event.preventDefault();
  saving.then(() => event.target.requestSubmit(event.submitter));
});

addEventListener("beforeunload", (event) => {
  if (unsaved || hasFaults()) event.preventDefault();
});
