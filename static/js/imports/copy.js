// Each button with data-copy copies the box that it names. Where the browser forbids that, the text is left selected.
for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", async () => {
    const box = document.getElementById(button.dataset.copy);
    box.select();
    await navigator.clipboard?.writeText(box.value).then(() => (button.textContent = button.dataset.done), () => {});
  });
}
