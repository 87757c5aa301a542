// Files: send what is dropped, start a plan, and undo a load.

import { typedIn } from "/static/typed.js";

const drop = find("#drop"), words = find("#drop-words");

async function send(files) {
  if (!files.length || drop.getAttribute("aria-busy")) return;
  const largest = +drop.dataset.largest, invitation = [...words.childNodes], sent = [];
  drop.setAttribute("aria-busy", "true");
  try {
    for (const file of files) {
      if (file.size > largest) {
        throw new Error(`${file.name} is over ${quantity(largest / 1e6)} MB. Export it in parts, by date.`);
      }
    }
    for (const file of files) {
      words.textContent = `Reading ${file.name}…`;
      const address = `/files/upload?${new URLSearchParams({ name: file.name })}`;
      sent.push(await ask(address, { method: "POST", body: file }));
    }
    location.assign(sent[0].next);
  } catch (fault) {
    say(fault.message, fault.kind ?? "refused");
    words.replaceChildren(...invitation);
    drop.removeAttribute("aria-busy");
    find("#file").value = "";
  }
}

find("#file").addEventListener("change", ({ target }) => send([...target.files]));
// Anywhere on the page, since a file that misses the box would open in its place.
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    drop.classList.toggle("over", name === "dragover");
    if (name === "drop") send([...event.dataTransfer.files]);
  });
}

const plan = find("#plan");
plan?.addEventListener("input", ({ target }) => {
  if (target.name === "date") find("#other-day").checked = true;
  plan.elements.date.required = find("#other-day").checked;
});
plan?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const given = new FormData(plan), priced = findAll("[data-sku]").filter((input) => typedIn(input) !== null);
  const answers = {
    date: given.get("day") || given.get("date"),
    margin: given.has("margin") ? typedIn(plan.elements.margin) : null,
    prices: Object.fromEntries(priced.map((input) => [input.dataset.sku, typedIn(input)])),
  };
  if (await post("/files/plan", answers, find("button", plan))) location.assign("/files");
});

for (const button of findAll("[data-undo]")) {
  button.addEventListener("click", async () => {
    if (!confirm(`Undo the load of ${button.dataset.name}? What it replaced is put back.`)) return;
    const answer = await post("/files/undo", { load: +button.dataset.undo }, button);
    if (answer) sayAfter(answer.said);
  });
}
