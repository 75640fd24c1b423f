// Sends an export with a progress bar, as gigabytes take a long time.
const form = document.getElementById("import");
const [tooLarge, sending, notSent] = ["too-large", "sending", "not-sent"].map((id) => document.getElementById(id));
const button = form.querySelector("button");

/** The server's own account of what is wrong, with the chosen file left in place. */
function showErrors(page) {
  const errors = [...(page?.querySelectorAll(".field .errorlist li") ?? [])].map((item) => item.textContent);
  notSent.dataset.usual ??= notSent.textContent;
  notSent.textContent = errors.join(" ") || notSent.dataset.usual;
  [sending.hidden, notSent.hidden, button.disabled] = [true, false, false];
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const bytes = [...form.elements.files.files].reduce((total, file) => total + file.size, 0);
  tooLarge.hidden = bytes <= Number(form.dataset.limitBytes);
  if (!tooLarge.hidden) return form.elements.files.focus();
  [sending.hidden, notSent.hidden, button.disabled] = [false, true, true];
  const request = new XMLHttpRequest(); // fetch does not report an upload's progress
  request.upload.onprogress = ({ loaded, total }) => (sending.querySelector("progress").value = loaded / total);
  request.onloadend = () => {
    const wasRedirected = request.responseURL && new URL(request.responseURL).pathname !== location.pathname;
    if (wasRedirected) location.assign(request.responseURL);
    else showErrors(request.response);
  };
  request.responseType = "document";
  request.open("POST", location.pathname);
  request.send(new FormData(form));
});
