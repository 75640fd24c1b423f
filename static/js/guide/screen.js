// Writes the state of things on to the page.

import { pageData } from "../http.js";
import { clock, fill } from "../session/format.js";
import { isReported } from "./outbox.js";
import { hasBluetooth } from "./strap.js";

const { words, emergency_symptoms: emergencySymptoms, time_zone: timeZone } = pageData("guide-data");
const language = document.documentElement.lang;
const root = document.getElementById("guide");
const PLAINLY_BEHIND = 5; // chunks

export const all = (selector) => [...root.querySelectorAll(selector)];
export const one = (selector) => root.querySelector(selector);
export const ticked = (form) => new FormData(form).getAll("symptoms");

/** Only what has changed is written, as a screen reader speaks every change of a live region. */
export function write(name, text) {
  for (const place of all(`[data-text=${name}]`)) if (place.textContent !== String(text)) place.textContent = text;
}

export function reveal(name, shown) {
  for (const part of all(`[data-if=${name}]`)) part.hidden = !shown;
}

export function complain(text) {
  write("complaint", text);
  reveal("complaint", text);
  if (text) one("[data-if=complaint]").focus();
}

export function showScreen(name) {
  if (root.dataset.screen === name) return;
  const isFirst = !root.dataset.screen;
  root.dataset.screen = name;
  for (const part of all("[data-screens]")) part.hidden = !part.dataset.screens.split(" ").includes(name);
  complain("");
  if (isFirst) return;
  scrollTo(0, 0);
  all("h1").find((heading) => heading.offsetParent)?.focus({ preventScroll: true });
}

/** The questions may be found days later, by someone who left the page without answering. */
export function showStart(startedMs) {
  const when = new Date(startedMs).toLocaleString(language, { dateStyle: "full", timeStyle: "short", timeZone });
  write("begun", fill(words.begun, { when }));
}

export function showSymptoms(symptoms) {
  reveal("emergency", symptoms.some((symptom) => emergencySymptoms.includes(symptom)));
  for (const box of all("[data-reported] [name=symptoms]")) {
    if (symptoms.includes(box.value)) Object.assign(box, { checked: true, disabled: true });
  }
}

export function showStrap({ strap, failed, bpm }, record) {
  let state = failed ? "failed" : strap?.status;
  if (state === "connected") state = bpm === null ? "waiting" : strap.simulated ? "simulated" : "reading";
  write("strap", state ? fill(words.strap[state], { bpm }) : "");
  reveal("strap-trouble", !["reading", "simulated", undefined].includes(state));
  reveal("can-connect", hasBluetooth() && !record?.simulated && (!strap || strap.simulated || state === "lost"));
  reveal("no-bluetooth", !hasBluetooth());
  reveal("simulated", strap?.simulated);
  reveal("real", !strap?.simulated);
}

export function promptText({ prompt, set, reps }) {
  if (prompt.code !== "counted_set") return words.prompts[prompt.code];
  if (reps === null) return words.prompts.uncounted_set;
  return words.prompts[reps >= set.reps ? "set_reached" : "counted_set"];
}

export const stageName = ({ name, set }) => (set ? fill(words.set, set) : words.stages[name]);

function aims({ stage }, { plan, hasStrap }) {
  const byRate = hasStrap && stage?.low_bpm && !plan.needs_review;
  return [
    byRate && fill(words.range, { low: stage.low_bpm, high: stage.high_bpm }),
    !byRate && stage?.effort && fill(words.effort, stage),
    hasStrap && plan?.ceiling_bpm && fill(words.limit, { bpm: plan.ceiling_bpm }),
  ].filter(Boolean).join(" ");
}

export function showView(view, record) {
  const { setup, steps, distanceM } = record;
  const zone = setup.plan?.needs_review && view.zone === "below" ? "no_range" : view.zone;
  one("#pulse").dataset.zone = zone;
  write("bpm", view.bpm ?? "–");
  write("zone", words.zones[zone]);
  write("aims", aims(view, setup));
  write("stage", stageName(view));
  write("left", view.leftS === null ? "" : clock(Math.ceil(view.leftS - 0.05)));
  write(view.prompt.urgent ? "warning" : "prompt", promptText(view));
  write(view.prompt.urgent ? "prompt" : "warning", "");
  write("tempo", view.tempo ?? "–");
  write("steps", steps?.toLocaleString(language) ?? "–");
  write("distance", steps === null ? "–" : (10 * Math.round(distanceM / 10)).toLocaleString(language));
  const walking = view.part === "test" || (view.part === "stages" && setup.plan.on_foot);
  reveal("strap", setup.hasStrap);
  reveal("timer-only", !setup.hasStrap);
  reveal("timed", view.leftS !== null);
  reveal("walking", walking);
  reveal("paced", setup.kind !== "six_minute_walk");
  reveal("travelling", setup.kind !== "step_test");
  reveal("uncounted", walking && !view.counting);
  reveal("working", view.part !== "recovery");
  reveal("recovering", view.part === "recovery");
  showProgress(view, setup);
  showSet(view);
}

function showProgress({ part, totalLeftS }, { plan }) {
  reveal("stages", part === "stages");
  if (part !== "stages") return;
  const totalS = plan.stages.reduce((sum, { seconds }) => sum + seconds, 0);
  one("progress").value = 1 - totalLeftS / totalS;
  write("total-left", clock(Math.ceil(totalLeftS - 0.05)));
}

function showSet({ set, reps }) {
  reveal("set", set);
  if (!set) return;
  reveal("before-set", !set.underWay);
  reveal("in-set", set.underWay);
  write("reps", reps ?? "");
  write("reps-aim", fill(reps === null ? words.reps_uncounted : words.reps, set));
}

/** `record` is the one on the screen; others may be left from earlier. */
export function showSending(store, { failure }, record) {
  const isBehind = (kept) => kept.report.final || !isReported(kept) || store.unsent(kept).length > PLAINLY_BEHIND;
  const pending = store.records.length > 0;
  let state = store.records.some(isBehind) ? "sending" : record?.hasGaps ? "gaps" : "saved";
  if (pending && failure) state = failure.kind;
  if (pending && !store.durable && state !== "refused") state = "unkept";
  write("sending", fill(words.sending[state], { message: failure?.message }));
  reveal("sending", pending || record);
  reveal("logged-out", pending && failure?.kind === "logged_out");
  reveal("refused", state === "refused" && failure.record.report.final);
  one("#sending").classList.toggle("warning", !["saved", "sending"].includes(state));
  if (!record) return;
  const hasReport = record.report.stopped || record.report.symptoms.length;
  write("report", hasReport ? words[isReported(record) ? "symptoms_sent" : "symptoms_unsent"] : "");
  const delivered = Boolean(record.urls) && !store.records.includes(record);
  reveal("delivered", delivered);
  if (delivered) one("[data-if=delivered]").href = record.urls.session;
}
