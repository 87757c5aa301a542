// Follow a run until it ends. Files then tells how it went.

const POLL_MS = 500;
let shown;

async function follow() {
  try {
    const { outcome, stages } = await ask("/files/progress");
    if (outcome !== "running") return location.reload();
    if (stages !== shown) find("#stages").innerHTML = shown = stages;
  } catch (fault) {
    say(fault.message, fault.kind ?? "broken");
  }
  setTimeout(follow, POLL_MS);
}
follow();
find("#stop").addEventListener("click", ({ target }) => post("/files/stop", {}, target));
