// Says that files are too large before they have been sent.
const form = document.getElementById("upload");

form.addEventListener("submit", (event) => {
  const bytes = [...form.elements.recordings.files].reduce((total, file) => total + file.size, 0);
  const tooLarge = bytes > Number(form.dataset.limitBytes);
  document.getElementById("too-large").hidden = !tooLarge;
  document.getElementById("sending").hidden = tooLarge;
  if (tooLarge) {
    event.preventDefault();
    form.elements.recordings.focus();
  }
});
