// The page of one section: keep its choices in step with its seats, format and features.
import { fill, optionsFor } from "./choices.js";

const form = document.getElementById("section");

function refresh(event) {
  const section = Object.fromEntries(new FormData(form));
  for (const select of form.querySelectorAll("select[name^=time_], select[name^=room_]")) {
    const options = optionsFor(select.name, section);
    const outdated = event?.target.name === "format" && select.name.startsWith("time_") &&
      !options.some(({ value }) => value === select.value);
    fill(select, options, outdated ? "" : select.value);
  }
}

form.addEventListener("change", refresh);
refresh();

// A link from a concern names the field to mend, which may be folded away.
const wanted = document.getElementById(location.hash.slice(1));
wanted?.closest("details")?.toggleAttribute("open", true);
wanted?.focus();
