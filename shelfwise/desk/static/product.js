// A product's chart, which follows the quantity, and the forms that tell the planner more.

import { address, allSaved, keyOf, plan, typedUnits, whenReady } from "./lines.js";

const line = find("[data-line]"), frame = find("#chart"), note = find("#chart-note");
const shown = JSON.parse(frame.dataset.sketch);
const NARROW = 600, NARROWEST = 240;
let asked = 0, drawnWidth = 0;

function draw() {
  drawnWidth = frame.clientWidth;
  const step = shown.period === "week" ? 7 : 1, since = drawnWidth < NARROW ? -21 * step : -Infinity;
  const from = shown.history.day.filter((day) => day < since).length;
  const history = Object.fromEntries(Object.entries(shown.history).map(([name, values]) => [name, values.slice(from)]));
  const isEmpty = !history.day.length && !shown.ahead.day.length;
  frame.replaceChildren(...(isEmpty
    ? [html("p", { class: "muted" }, "There are no recent sales to draw, and no forecast.")]
    : drawChart(history, shown.order, shown, Math.max(drawnWidth, NARROWEST), shown.ahead, shown.events)));
}

async function refresh() {
  const mine = ++asked, units = typedUnits(line);
  const path = address("/product/chart", { ...keyOf(line), quantity: units >= 0 ? units.toFixed(6) : "" });
  try {
    const answer = await whenReady(path, () => mine === asked, () => {});
    if (!answer) return;
    note.textContent = !answer.history ? "It is no longer in the items, so only its sales are drawn."
      : answer.isInherited ? "With the sales of the product that it replaces." : "";
    if (answer.history) Object.assign(shown, { history: answer.history, ahead: answer.ahead });
    draw();
    frame.dataset.complete = "";
  } catch (fault) {
    note.textContent = `Sell-outs and stock cannot be drawn. ${fault.message}`;
  }
}

function fieldsOf(form) {
  const inputs = findAll("input:not([type=checkbox])", form);
  const values = (some, read) => Object.fromEntries(some.map((input) => [input.name, read(input)]));
  const everywhere = form.everywhere ? { everywhere: form.everywhere.checked } : {};
  if (!("terms" in form.dataset)) return { ...values(inputs, (input) => input.value), ...everywhere };
  const changed = inputs.filter((input) => input.value !== input.defaultValue);
  const before = values(changed, (input) => JSON.parse(input.dataset.before));
  return { terms: values(changed, (input) => input.value), before, ...everywhere };
}

const here = (more) => `/product?${new URLSearchParams({ ...keyOf(line), ...more })}`;
document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target, button = find("button", form);
  await allSaved();
  const answer = await post(form.dataset.post, { ...plan, ...keyOf(line), ...fieldsOf(form) }, button);
  if (!answer) return;
  button.disabled = true;
  location.assign(here({ load: answer.load }));
});
document.addEventListener("click", async ({ target }) => {
  const { unload } = target.dataset;
  if (unload && (await post("/product/undo", { load: +unload }, target))) sayAfter("It is undone.", here());
});
line.addEventListener("typed", refresh);
line.addEventListener("saved", async () => {
  const page = new DOMParser().parseFromString(await (await fetch(here())).text(), "text/html");
  if (find("#steps", page)) find("#steps").replaceWith(find("#steps", page));
});
addEventListener("resize", () => frame.clientWidth !== drawnWidth && draw());

draw();
note.textContent = "Working out the sell-outs and the stock…";
refresh();
