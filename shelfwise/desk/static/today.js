// Keep the baskets in step with their lines, and approve them.

import { context, isUnsaved, moveTo, plan, saveAll } from "./lines.js";

const { stamp: firstStamp, ...scope } = JSON.parse(find("#plan").dataset.scope);
let scopeStamp = firstStamp, isApproving = false;
const basketKey = (basket) => JSON.parse(basket.dataset.basket);
context.fields = () => ({ scope, shown: findAll("[data-basket]").map(basketKey) });

// A stamp takes in only this page's own change, so that anyone else's still shows as stale.
document.addEventListener("saved", ({ target, detail }) => {
  const moved = (stamp) => [stamp, detail.before, detail.stamp].reduce((all, each) => all ^ BigInt(`0x${each}`), 0n).toString(16);
  const own = target.closest("[data-basket]");
  own.dataset.stamp = moved(own.dataset.stamp);
  scopeStamp = moved(scopeStamp);
  const label = (button, words) => button && Object.assign(button, { textContent: words, hidden: !words });
  for (const [anchor, { standing, approve }] of Object.entries(detail.baskets)) {
    find(`#${anchor} [data-standing]`).innerHTML = standing;
    label(find(`#${anchor} [data-approve]`), approve);
  }
  find("#totals").innerHTML = detail.totals;
  label(find("#approve-all"), detail.approveAll);
});

// The value of the button that closed it, or "".
function askBuyer(fillIn) {
  const dialog = find("#question");
  fillIn(dialog);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}

// It asks only about many orders at once, or one that breaks its minimum or a limit.
function isSure(button, basket) {
  const doubts = basket ? findAll(".wrong", basket).map((gauge) => gauge.textContent) : ["That includes any on other pages of this list."];
  return !doubts.length || askBuyer((dialog) => dialog.replaceChildren(html(
    "form", { method: "dialog" }, html("h2", {}, `${button.textContent}?`),
    doubts.map((doubt) => html("p", {}, doubt)),
    html("div", { class: "actions" }, html("button", { value: "", autofocus: "" }, "Go back"),
      html("button", { value: "all", class: "primary" }, basket ? "Approve anyway" : "Approve them all")),
  )));
}

// One basket, or with none every order of the chosen store and supplier.
async function approve(button, basket) {
  await saveAll(basket ?? document);
  const unsaved = findAll("[data-line]", basket ?? document).find(isUnsaved);
  if (unsaved) return moveTo(unsaved); // its message says why it could not be saved
  if (button.hidden || !(await isSure(button, basket))) return;
  const [store, supplier] = basket ? basketKey(basket) : [scope.store, scope.supplier];
  const fields = { ...plan, store, supplier, stamp: basket?.dataset.stamp ?? scopeStamp };
  let answer = await post("/approve", fields, button);
  while (answer?.question) {
    const choice = await askBuyer((dialog) => (dialog.innerHTML = answer.question));
    answer = choice && (await post("/approve", { ...fields, accept: choice === "all" ? answer.doubts : [] }, button));
  }
  if (!answer) return;
  button.disabled = true;
  sessionStorage.setItem("approved", basket?.id ?? "");
  sayAfter(answer.said, null, answer.hasNotes ? "noted" : "done");
}

async function approveOnce(button) {
  if (isApproving || button.disabled) return;
  isApproving = true;
  await approve(button, button.closest("[data-basket]")).finally(() => (isApproving = false));
}

document.addEventListener("click", ({ target }) => target.matches("[data-approve], #approve-all") && approveOnce(target));
document.addEventListener("keydown", (event) => {
  const basket = event.target.closest?.("[data-basket]"), isChord = event.ctrlKey || event.metaKey;
  const isFree = !isChord && !event.altKey && !event.target.closest?.("input, select, dialog");
  if (event.key === "Enter" && isChord && basket && !event.target.matches("a")) approveOnce(find("[data-approve]", basket));
  else if (isFree && event.key === "/") find("#search").focus();
  else if (isFree && event.key.toLowerCase() === "j") {
    const baskets = findAll("[data-basket]"), later = baskets.slice(Math.max(baskets.indexOf(basket), 0));
    const next = later.find((each) => !find("[data-approve]", each).hidden) ?? later[0];
    if (next) moveTo(find("[data-line]", next));
  } else return;
  event.preventDefault();
});

// After an approval, the keyboard carries on from the order's links.
const approved = document.getElementById(sessionStorage.getItem("approved") || "none");
sessionStorage.removeItem("approved");
const link = approved && findAll(".placed a:first-child", approved).at(-1);
link?.focus();
addEventListener("pageshow", () => link?.scrollIntoView({ block: "nearest" }));
