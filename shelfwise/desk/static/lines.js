// A line's quantity, changed in place: its figures follow the typing, and leaving it saves it.

const { date, version } = find("#plan").dataset;
export const plan = { date, version };
export const keyOf = (line) => ({ store: JSON.parse(line.dataset.store), sku: JSON.parse(line.dataset.sku) });
export const box = (line, name = "quantity") => find(`[name=${name}]`, line);
export const address = (path, fields) => `${path}?${new URLSearchParams({ ...plan, ...fields })}`;
export const isUnsaved = (line) => findAll("input", line).some((input) => input.value !== input.defaultValue);
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const tell = (line, name, detail) => line.dispatchEvent(new CustomEvent(name, { bubbles: true, detail }));

// The desk reads it again before it saves. NaN for anything that it would refuse.
export function typedUnits(line) {
  const text = box(line).value.trim();
  return /^(\d+[.,]?\d*|[.,]\d+)$/.test(text) && !/^[1-9]\d{0,2},\d{3}$/.test(text) ? +text.replace(",", ".") : NaN;
}

// The answer once the planner is ready, or null as soon as it is no longer wanted.
export async function whenReady(path, isWanted, onWaiting) {
  while (isWanted()) {
    const answer = await ask(path).catch(async (fault) => {
      if (fault.kind !== "busy") throw fault;
      await pause(1000);
      return { waiting: true };
    });
    if (!answer.waiting) return isWanted() ? answer : null;
    if (isWanted()) onWaiting();
  }
  return null;
}

function packHint(line, units) {
  const pack = +line.dataset.packSize, least = +line.dataset.minOrder;
  if (pack > 0 && Math.abs(units / pack - Math.round(units / pack)) > 1e-6) return `⚠ Not whole packs of ${quantity(pack)}`;
  return units > 0 && units < least ? `⚠ Its least order is ${quantity(least)}` : "";
}

async function showFigures(line, delay = 0) {
  const text = box(line).value, units = typedUnits(line), hint = find("[data-hint]", line);
  const isWanted = () => box(line).value === text;
  const put = (texts) => Object.entries(texts).forEach(([name, value]) => {
    find(`[data-figure=${name}]`, line).textContent = value;
  });
  const cost = +(units * line.dataset.unitCost).toFixed(6), toCome = "hasFigures" in line.dataset && units >= 0;
  put({ cost: cost >= 0 ? money(cost) : "–", chance: toCome ? "…" : "–", profit: toCome ? "…" : "–" });
  hint.textContent = packHint(line, units);
  await pause(delay);
  if (!isWanted()) return;
  tell(line, "typed");
  if (!toCome) return;
  try {
    const path = address("/line/figures", { ...keyOf(line), quantity: text });
    const answer = await whenReady(path, isWanted, () => (hint.textContent = "Reading the history…"));
    if (!answer) return;
    hint.textContent = packHint(line, units);
    const { figures } = answer;
    put(figures ? { chance: percent(figures.sellout_chance), profit: money(figures.expected_profit) } : { chance: "–", profit: "–" });
  } catch (fault) {
    put({ chance: "–", profit: "–" });
    say(fault.message, fault.kind);
  }
}

// Changes go one at a time, since each needs the stamp that the one before it gave.
let queue = Promise.resolve();
export const allSaved = () => queue;
export const context = { fields: () => ({}) };

function save(line, undo = false) {
  queue = queue.then(async () => {
    if (!undo && !isUnsaved(line)) return;
    const inputs = { quantity: box(line), note: box(line, "note") };
    const sent = { quantity: inputs.quantity.value, note: inputs.note.value }, before = line.dataset.stamp;
    const answer = await post("/line/change", {
      ...plan, ...keyOf(line), ...context.fields(), ...(undo ? {} : sent),
      stamp: before, old_note: JSON.parse(line.dataset.note),
    });
    inputs.quantity.setAttribute("aria-invalid", !answer);
    if (!answer) return void (find("[data-hint]", line).textContent = "⚠ Not saved");
    for (const [name, input] of Object.entries(inputs)) {
      const typed = input.value;
      input.defaultValue = answer[name];
      // Whatever was typed meanwhile stays, and is saved in its turn.
      const shown = typed === sent[name] ? answer[name] : typed;
      if (input.value !== shown) input.value = shown;
    }
    Object.assign(line.dataset, { stamp: answer.stamp, note: JSON.stringify(answer.note) });
    line.toggleAttribute("data-changed", answer.isChanged);
    const state = find("[data-state]", line), hadFocus = state.contains(document.activeElement);
    state.innerHTML = answer.state;
    if (hadFocus) (find("[data-undo]", line) ?? inputs.quantity).focus();
    tell(line, "saved", { ...answer, before });
    if (answer.quantity !== sent.quantity || find("[data-hint]", line).textContent === "⚠ Not saved") showFigures(line);
  });
}

export function saveAll(within) {
  findAll("[data-line]", within).filter(isUnsaved).forEach((line) => save(line));
  return queue;
}

function putBack(line) {
  for (const input of findAll("input", line)) input.value = input.defaultValue;
  box(line).removeAttribute("aria-invalid");
  showFigures(line);
}

export function moveTo(line) {
  box(line).focus();
  box(line).select();
}

const lineOf = (event) => event.target.closest?.("[data-line]");
document.addEventListener("input", (event) => event.target.name === "quantity" && showFigures(lineOf(event), 120));
// On a phone this brings out the note. It stays out, or the next tap would miss its button.
document.addEventListener("focusin", (event) => event.target.matches("input") && lineOf(event)?.setAttribute("data-touched", ""));
document.addEventListener("change", (event) => lineOf(event) && save(lineOf(event)));
document.addEventListener("click", (event) => event.target.matches("[data-undo]") && save(lineOf(event), true));
document.addEventListener("keydown", (event) => {
  const line = lineOf(event), step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!line || !event.target.matches("input") || event.ctrlKey || event.metaKey || event.isComposing) return;
  if (event.key === "Escape") putBack(line);
  // Undo lies between the two, and the first space of the note would press it.
  if (event.key === "Tab" && !event.shiftKey && event.target === box(line)) {
    event.preventDefault();
    box(line, "note").focus();
  }
  if (!step) return;
  event.preventDefault();
  save(line);
  const lines = findAll("[data-line]"), next = lines[lines.indexOf(line) + step];
  if (next) moveTo(next);
});
addEventListener("beforeunload", (event) => {
  if (findAll("[data-line]").some((line) => isUnsaved(line) && box(line).ariaInvalid !== "true")) event.preventDefault();
});
// A link that is followed straight from a quantity waits until that is saved.
document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[href]");
  if (!link || event.ctrlKey || event.metaKey || !findAll("[data-line]").some(isUnsaved)) return;
  event.preventDefault();
  await queue;
  location.assign(link.href);
});

document.addEventListener("click", async ({ target }) => {
  if (!target.matches("[data-plan]")) return;
  await queue;
  const { plan: day } = target.dataset;
  if (!day || (await post("/files/plan", { date: day }, target))) location.assign("/files");
});

for (const line of findAll("[data-changed]")) find("[data-hint]", line).textContent = packHint(line, typedUnits(line));
ask(address("/line/prepare")).catch(() => {}); // a fault is told when the figures are wanted
(async () => {
  for (const line of findAll("[data-needs-figures]")) await showFigures(line);
})();
