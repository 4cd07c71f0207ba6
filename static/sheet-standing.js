// Keep the banner of concerns, and the flags on the rows, in step with what has been saved.
import { byId, readJson } from "./site.js";

let latest = 0;

export function showConcern(place) {
  byId("concerns").open = true;
  (byId(`concern-${place}`) ?? byId("concerns").firstElementChild).focus();
}

function flagRows(rows, flags) {
  const bySection = new Map(flags);
  for (const row of rows) row.flag(bySection.get(row.values.section));
}

async function refresh(rows) {
  const turn = ++latest;
  let standing;
  try {
    const response = await fetch(byId("standing").dataset.url, { redirect: "error" });
    standing = await response.json();
  } catch {
    // The next save says that the server cannot be reached, or asks again.
    return;
  }
  if (turn !== latest) return;
  const wasOpen = byId("concerns")?.open ?? false;
  byId("standing").innerHTML = standing.html;
  byId("concerns")?.toggleAttribute("open", wasOpen);
  flagRows(rows, standing.flags);
}

export function followStanding(rows) {
  flagRows(rows, readJson("flags"));
  document.addEventListener("sheet:saved", () => refresh(rows));
}
