// A waiting file: load it as it was shown, or discard it.

function onClick(button, path, fields) {
  button?.addEventListener("click", async () => {
    const answer = await post(path, fields(button.dataset), button);
    if (answer) sayAfter(answer.said, answer.next);
  });
}
onClick(find("#confirm"), "/files/confirm", (data) => JSON.parse(data.fields));
onClick(find("#discard"), "/files/discard", (data) => ({ id: data.id }));

// What is loaded is what was shown, so a choice that has not been read yet holds the button back.
document.addEventListener("input", () => {
  if (!find("#confirm") || find("#confirm").disabled) return;
  find("#confirm").disabled = true;
  find("#effect").textContent = "You have changed how to read it. Read it again before you load it.";
});
