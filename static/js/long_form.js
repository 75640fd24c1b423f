// A form that stays open for long, such as a class's sheet, must not be sent into an expired login and lost.

const STILL_HERE_EVERY_MS = 60_000;

const notice = document.getElementById("not-sent");
const form = notice.closest("form");
let askedAt = Date.now();
let confirmedAt = askedAt;
let state = "editing";

/** Asking counts as use. It also takes the page's token, which a new login replaces. */
async function isLoggedIn() {
  askedAt = Date.now();
  try {
    const response = await fetch(location.href, { redirect: "manual" });
    if (response.type === "opaqueredirect") return false;
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const token = page.querySelector("[name=csrfmiddlewaretoken]");
    if (token) form.elements.csrfmiddlewaretoken.value = token.value;
    confirmedAt = Date.now();
    return true;
  } catch {
    return false;
  }
}

form.addEventListener("input", async () => {
  if (Date.now() - askedAt > STILL_HERE_EVERY_MS) notice.hidden = await isLoggedIn();
});

form.addEventListener("submit", async (event) => {
  if (state === "sending" || (notice.hidden && Date.now() - confirmedAt < STILL_HERE_EVERY_MS)) return;
  event.preventDefault();
  if (state === "asking") return;
  state = "asking";
  notice.hidden = await isLoggedIn();
  if (notice.hidden) {
    state = "sending";
    form.requestSubmit(event.submitter);
  } else {
    notice.focus();
  }
  state = "editing";
});
