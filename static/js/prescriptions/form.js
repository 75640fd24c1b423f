// Keeps the working beside the prescription form up to date. The server does every sum.
import { requestJson } from "../http.js";

const TYPING_PAUSE_MS = 250;
const form = document.getElementById("plan-form");
const working = document.getElementById("working");
let timer;
let request;
let lastRanges = {};

async function refresh() {
  request = new AbortController();
  const { signal } = request;
  try {
    const answer = await requestJson(form.dataset.preview, { method: "POST", body: new FormData(form), signal });
    if (signal.aborted) return;
    const wasOpen = working.querySelector("details")?.open;
    working.innerHTML = answer.html;
    if (wasOpen) working.querySelector("details")?.setAttribute("open", "");
    showInvalid(answer.invalid);
    if (Object.keys(answer.ranges).length) lastRanges = answer.ranges;
  } catch {
    if (signal.aborted) return;
    working.replaceChildren(
      Object.assign(document.createElement("p"), { className: "notice warning", textContent: form.dataset.offline }),
    );
  }
  working.removeAttribute("aria-busy");
}

/** A field with a problem is marked, and brought out of its fold. */
function showInvalid(names) {
  for (const field of form.querySelectorAll("input, select, textarea")) {
    if (!names.includes(field.name)) {
      field.removeAttribute("aria-invalid");
      continue;
    }
    field.setAttribute("aria-invalid", "true");
    field.closest("details")?.setAttribute("open", "");
  }
}

/** Typed rates begin as those on show, so that one figure can be changed without copying the rest. */
function carryRangesOver() {
  if (form.elements.training_low_bpm.value || form.elements.training_high_bpm.value) return;
  for (const [kind, [low, high]] of Object.entries(lastRanges)) {
    form.elements[`${kind}_low_bpm`].value = low;
    form.elements[`${kind}_high_bpm`].value = high;
  }
}

function showEasyStage() {
  form.querySelector("[data-stage=easy]").hidden = form.elements.intervals.value.trim() === "1";
}

form.addEventListener("input", ({ target }) => {
  showEasyStage();
  if (!working) return;
  if (target.name === "method" && target.value === "typed") carryRangesOver();
  request?.abort();
  working.setAttribute("aria-busy", "true");
  clearTimeout(timer);
  timer = setTimeout(refresh, TYPING_PAUSE_MS);
});

showEasyStage();
if (working) refresh();
