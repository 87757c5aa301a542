// Numbers as people type them. A browser's own number box may drop a comma, and read 2,5 as 25.

// Null for an empty box, and NaN for what is no number, or could be two, as 1,500 could.
export function typedIn(input) {
  const text = input.value.trim();
  if (!text) return null;
  const isNumber = /^(\d+[.,]?\d*|[.,]\d+)$/.test(text) && !/^[1-9]\d{0,2},\d{3}$/.test(text);
  return isNumber ? +text.replace(",", ".") : NaN;
}

export function check(input) {
  const advice = "Type a number such as 12 or 2.5, with no mark for the thousands.";
  input.setCustomValidity(Number.isNaN(typedIn(input)) ? advice : "");
}

document.addEventListener("input", ({ target }) => target.inputMode === "decimal" && check(target));
