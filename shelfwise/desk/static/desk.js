// What every screen shares: asking the desk, posting a change, and telling how it went.

const find = (selector, within = document) => within.querySelector(selector);
const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
const UNREACHABLE = "The desk does not answer. Check that it is still running, and try again.";

// A message at the foot of the window. Any but a plain "done" stays until it is closed.
function say(text, kind = "done") {
  const button = (words, act) => {
    const node = html("button", { type: "button" }, words);
    node.addEventListener("click", act);
    return node;
  };
  const title = { done: "Done", noted: "Done", stale: "Out of date", busy: "One moment" }[kind] ?? "Not done";
  const message = html(
    "div", { class: `message ${kind}`, role: kind === "done" ? "status" : "alert" },
    html("p", {}, html("b", {}, `${title}. `), text, kind === "busy" && " Nothing was changed: try again."),
    kind === "stale" && button("Reload", () => location.reload()),
    button("Close", () => message.remove()),
  );
  find("#messages").replaceChildren(message);
  if (kind === "done") setTimeout(() => message.remove(), 8000);
}

// Go to a page, by default this one afresh, and say something there.
function sayAfter(text, address, kind = "done") {
  sessionStorage.setItem("said", JSON.stringify([text, kind]));
  if (address) location.assign(address);
  else location.reload();
}

// The desk's JSON answer. A fault is thrown, with its `kind`.
async function ask(path, { key = newKey(), headers, ...options } = {}) {
  const fault = (text, kind) => Object.assign(new Error(text), { kind });
  const response = await fetch(path, { ...options, headers: { "X-Shelfwise-Once": key, ...headers } })
    .catch(() => Promise.reject(fault(UNREACHABLE, "unreachable")));
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const answer = isJson ? await response.json() : { error: await response.text() };
  if (!response.ok) throw fault(answer.error, answer.kind ?? "refused");
  return answer;
}

// Post a change. Returns the answer, or null once the fault has been shown, or while `control`
// is still busy with an earlier click. A change whose answer was lost is sent again under its key.
const unanswered = new Map();
async function post(path, fields, control) {
  if (control?.getAttribute("aria-busy")) return null;
  const body = JSON.stringify(fields), change = path + body;
  if (!unanswered.has(change)) unanswered.set(change, newKey());
  control?.setAttribute("aria-busy", "true");
  try {
    const headers = { "Content-Type": "application/json" };
    const answer = await ask(path, { method: "POST", body, headers, key: unanswered.get(change) });
    unanswered.delete(change);
    find("#messages").replaceChildren();
    return answer;
  } catch (fault) {
    say(fault.message, fault.kind ?? "broken");
    return null;
  } finally {
    control?.removeAttribute("aria-busy");
  }
}

document.addEventListener("click", ({ target }) => target.closest("[data-print]") && print());
// The arrow keys pass through a list's choices, so with the keyboard it is Enter that submits.
let isTyping = false;
document.addEventListener("pointerdown", () => (isTyping = false));
document.addEventListener("keydown", ({ target, key }) => {
  isTyping = true;
  if (key === "Enter" && target.matches("select[data-submit]")) target.form.requestSubmit();
});
document.addEventListener("change", ({ target }) => {
  if (target.matches("select[data-submit]") && !isTyping) target.form.requestSubmit();
});
if (sessionStorage.getItem("said")) say(...JSON.parse(sessionStorage.getItem("said")));
sessionStorage.removeItem("said");
