// Deliveries: book all of an order or its lines, and cancel what will not come.

import { check, typedIn } from "/static/typed.js";

function seenBy(node) {
  const { order, seen } = node.closest("[data-order]").dataset;
  return { order_id: order, seen };
}

// A note stays on the next page, since it may ask for something to be done.
function tell(answer, address) {
  sessionStorage.setItem("notes", JSON.stringify(answer.notes));
  sayAfter(answer.said, address);
}
const notes = JSON.parse(sessionStorage.getItem("notes") ?? "[]");
sessionStorage.removeItem("notes");
find("#notes").append(...notes.map((note) => html("p", { class: "caution" }, note)));

// Several of yesterday's deliveries may be booked in a row, so the list keeps its day once.
const cameOn = find("#came-on");
if (cameOn && !find("#delivery")) cameOn.value = sessionStorage.getItem("cameOn") ?? cameOn.value;
sessionStorage.removeItem("cameOn");
for (const button of findAll("[data-all]")) {
  button.addEventListener("click", async () => {
    if (!cameOn.reportValidity()) return;
    const answer = await post("/deliveries/receive", { ...seenBy(button), date: cameOn.value }, button);
    if (answer?.doubt) say(answer.doubt, "refused");
    else if (answer) {
      sessionStorage.setItem("cameOn", cameOn.value);
      tell(answer);
    }
  });
}

for (const button of findAll("[data-cancel]")) {
  button.addEventListener("click", async () => {
    const chosen = find("#cancelled"), sku = chosen?.value || null, seen = seenBy(button);
    const what = sku ? chosen.selectedOptions[0].text : "all that is still to come";
    if (!confirm(`Cancel ${what} on ${seen.order_id}? This cannot be undone.`)) return;
    const answer = await post("/deliveries/cancel", { ...seen, sku }, button);
    if (answer) tell(answer);
  });
}

const form = find("#delivery");
if (form) {
  const inputs = findAll("[data-sku]"), book = find("#book"), doubt = find("#doubt"), usual = book.textContent;
  function showDoubt(text) {
    doubt.hidden = !text;
    doubt.textContent = text ? `Is that right? ${text}` : "";
    book.textContent = text ? "Book it all the same" : usual;
  }
  form.addEventListener("input", () => showDoubt(""));
  form.addEventListener("focusin", ({ target }) => target.matches("[data-sku]") && target.select());
  // Enter goes to the next line, so that it cannot book the lines that are yet to be checked.
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !inputs.includes(event.target)) return;
    event.preventDefault();
    (inputs[inputs.indexOf(event.target) + 1] ?? book).focus();
  });
  find("#none").addEventListener("click", () => {
    for (const input of inputs) input.value = 0;
    inputs.forEach(check);
    showDoubt("");
    inputs[0].focus();
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const lines = inputs.map((input) => ({ ...input.dataset, units: typedIn(input) }));
    const flags = { confirm: !doubt.hidden, replace: "replace" in form.dataset };
    const answer = await post("/deliveries/receive", { ...seenBy(form), date: cameOn.value, lines, ...flags }, book);
    if (answer?.doubt) {
      showDoubt(answer.doubt);
      // The second click of a double click must not be taken for the answer.
      book.setAttribute("aria-busy", "true");
      setTimeout(() => book.removeAttribute("aria-busy"), 600);
    } else if (answer) tell(answer, "/deliveries");
  });
}
