// Counts: save each by itself, and move on to the next.

import { check, typedIn } from "/static/typed.js";

const list = find(".counts"), forms = findAll(".stepper");
const typed = (form) => typedIn(find("input", form));
const saved = (form) => JSON.parse(form.dataset.seen);

function show(form) {
  const row = form.closest("li"), isSaved = typed(form) === saved(form);
  row.classList.toggle("counted", isSaved && saved(form) !== null);
  find(".saved", row).textContent =
    !isSaved ? "Not saved yet" : saved(form) === null ? "" : `✓ Saved: ${quantity(saved(form))}`;
  find("#tally")?.replaceChildren(`${findAll(".counted").length} of ${forms.length} counted.`);
}

function isMeant(units, expected) {
  if (expected === null || units <= 5 * expected + 50) return true;
  return confirm(`${quantity(units)} is far above the ${quantity(expected)} expected. Save it?`);
}

for (const form of forms) {
  const input = find("input", form);
  show(form);
  input.addEventListener("input", () => show(form));
  input.addEventListener("focus", () => input.select());
  form.addEventListener("click", ({ target }) => {
    if (!target.dataset.step) return;
    input.value = Math.max(+((typed(form) || 0) + +target.dataset.step).toFixed(6), 0);
    check(input);
    show(form);
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const units = typed(form), seen = saved(form), wasTyping = document.activeElement === input;
    if (units === null && seen === null) return input.focus();
    if (!isMeant(units, JSON.parse(form.dataset.expected))) return;
    const count = { ...list.dataset, sku: form.dataset.sku, units, seen };
    const answer = await post("/counts/save", count, find(".primary", form));
    if (!answer) return;
    form.dataset.seen = JSON.stringify(answer.units);
    show(form);
    const next = forms[forms.indexOf(form) + 1];
    if (next && wasTyping && document.activeElement === input) find("input", next).focus();
  });
}

addEventListener("beforeunload", (event) => {
  if (forms.some((form) => typed(form) !== saved(form))) event.preventDefault();
});
