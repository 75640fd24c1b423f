// Writes the state of things on to the page. live-screen.js has the session under way.

import { pageData } from "../http.js";
import { fill } from "../session/format.js";
import { hasConcern, isReported, isUnheard } from "./records.js";
import { hasBluetooth } from "./strap.js";

export const data = pageData("guide-data");
export const { words } = data;
const language = document.documentElement.lang;
const root = document.getElementById("guide");
const PLAINLY_BEHIND = 5; // chunks
const LEAST_TRACE_UV = 1000;

export const all = (selector) => [...root.querySelectorAll(selector)];
export const one = (selector) => root.querySelector(selector);
export const ticked = (form) => new FormData(form).getAll("symptoms");
export const currentScreen = () => root.dataset.screen;
export const isGrave = (symptoms) => symptoms.some((symptom) => data.safety.grave_symptoms.includes(symptom));
export const number = (value) => value.toLocaleString(language);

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

export function moment(atMs) {
  return new Date(atMs).toLocaleString(language, { dateStyle: "full", timeStyle: "short", timeZone: data.time_zone });
}

export function lengthInWords(seconds) {
  const [unit, size] = [["hour", 3600], ["minute", 60]].find(([, size]) => seconds >= 2 * size) ?? ["second", 1];
  return Math.round(seconds / size).toLocaleString(language, { style: "unit", unit, unitDisplay: "long" });
}

/** The emergency advice has its own box, beside the button that calls. */
export function showStopAdvice(advice) {
  write("stop-advice", advice.replace(data.safety.words.emergency, "").trim());
}

export function showSymptoms(symptoms) {
  reveal("emergency", isGrave(symptoms));
  write("symptom-advice", symptoms.length ? data.safety.words[isGrave(symptoms) ? "grave_symptom" : "other_symptom"] : "");
  for (const box of all("[data-reported] [name=symptoms]")) {
    if (symptoms.includes(box.value)) Object.assign(box, { checked: true, disabled: true });
  }
}

export function showStrap(sensors, record) {
  const { strap, body, failed, reading, ecgState } = sensors;
  let state = failed ? "failed" : strap?.status;
  if (state === "connected") state = reading.bpm === null ? "waiting" : body ? "simulated" : "reading";
  write("strap", words.strap[state] ? fill(words.strap[state], reading) : "");
  reveal("strap-trouble", !["reading", "simulated", undefined].includes(state));
  reveal("can-connect", hasBluetooth() && !record?.simulated && (!strap || body || state === "lost"));
  reveal("no-bluetooth", !hasBluetooth());
  reveal("no-strap", !strap);
  reveal("simulated", body);
  reveal("real", !body);
  write("ecg", words.ecg[ecgState] ?? "");
  reveal("ecg", ecgState);
  reveal("ecg-trouble", ["failed", "unread"].includes(ecgState));
  reveal("trace", ["good", "noisy", "flat"].includes(ecgState));
  if (!record) drawTrace(sensors.ecg.samples);
}

function drawTrace(microvolts) {
  const [lowest, highest] = [Math.min(...microvolts), Math.max(...microvolts)];
  const span = Math.max(highest - lowest, LEAST_TRACE_UV);
  const points = microvolts.map((value, index) => `${index},${(50 - (90 * (value - (lowest + highest) / 2)) / span).toFixed(1)}`);
  for (const line of all("[data-if=trace] polyline")) line.setAttribute("points", points.join(" "));
}

/** `finish` is what `finishOf` gave, or null when thanks would be out of place. */
export function showFinish(finish) {
  reveal("thanks", finish);
  write("finish", words.finish[finish ? "thanks" : "saved"]);
  if (!finish) return;
  for (const [index, place] of all("#three > div").entries()) {
    const [name, value] = finish.figures[index] ?? [];
    place.hidden = !name;
    if (!name) continue;
    place.querySelector("dt").textContent = fill(words.figures[name], { planned: data.week?.planned_days });
    place.querySelector("dd").textContent = number(value);
  }
  write("next", fill(words.finish[finish.next], { days: finish.daysLeft }));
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
  reveal("unheard", failure && store.records.some(isUnheard));
  if (!record) return;
  write("report", hasConcern(record) ? words[isUnheard(record) ? "symptoms_unsent" : "symptoms_sent"] : "");
  const delivered = Boolean(record.urls) && !store.records.includes(record);
  reveal("delivered", delivered);
  if (delivered) one("[data-if=delivered]").href = record.urls.session;
}
