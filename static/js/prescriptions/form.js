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
    working.innerHTML = answer.html;
    if (Object.keys(answer.ranges).length) lastRanges = answer.ranges;
  } catch {
    if (signal.aborted) return;
    working.replaceChildren(
      Object.assign(document.createElement("p"), { className: "notice warning", textContent: form.dataset.offline }),
    );
  }
  working.removeAttribute("aria-busy");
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
