// The form of a rule asks only for what the chosen sentence needs.
import { readJson } from "./site.js";

const form = document.getElementById("rule");
const units = readJson("units");

function show(control, needed) {
  if (control) control.closest(".field").hidden = !needed && control.ariaInvalid !== "true";
}

function refresh() {
  const { rule, amount, first, instructor, numbers } = form.elements;
  show(amount, units[rule.value]);
  show(first, rule.value === "after");
  show(numbers, !instructor?.value || numbers.value);
  amount.labels[0].textContent = `How many ${units[rule.value]}`;
}

if (form) {
  form.addEventListener("change", refresh);
  refresh();
}
