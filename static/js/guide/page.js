// Guided exercise: ask about symptoms, set up, exercise, then ask how it went.

import { fill } from "../session/format.js";
import { Announcer } from "./announcer.js";
import { finishOf } from "./finish.js";
import { promptText, showView, stageName } from "./live-screen.js";
import { forgetPageOnLogOut, isHeldCopy, isKeptCopy, keepFiles, keepPage } from "./offline-copy.js";
import { Outbox } from "./outbox.js";
import { WakeLock, clockError, onlyTab } from "./phone.js";
import { hasConcern, newRecord } from "./records.js";
import { Run } from "./run.js";
import * as screen from "./screen.js";
import { Sensors } from "./sensors.js";
import { Sound } from "./sound.js";
import { Starting } from "./starting.js";
import { Store } from "./store.js";
import { Cover, holdToPress } from "./touch.js";

const UNDO_MS = 5000;
const HINT_MS = 4000;
const STOWED = new Set(["pocket", "waist", "arm"]);

const asServed = document.documentElement.outerHTML;
const { data, words, one, all, reveal, write, complain, showScreen } = screen;
const sensors = new Sensors();
const sound = new Sound(document.documentElement.lang);
const announcer = new Announcer();
const wakeLock = new WakeLock();
const cover = new Cover(one("#cover"));
const clockErrorMs = clockError(data.now_ms);

await onlyTab(data.patient, () => showScreen("elsewhere"));
const store = await Store.open(data.patient);
const outbox = new Outbox(store, data.urls);
const starting = new Starting({ sensors, store, outbox, clockErrorMs, onRecord: lead, onRefused });
let record = store.records.findLast((kept) => !kept.report.final) ?? null;
let run = null;
let isNaming = false;
let hintedMs = 0;

/** Until the server has been asked again, the offline copy starts no session. */
function holdOfflineCopy() {
  keepPage(asServed, data.patient, true);
}

function onRefused(warning) {
  holdOfflineCopy();
  if (warning) sound.announce(warning, true);
}

function refresh() {
  const isLive = Boolean(run) || screen.currentScreen() === "resting";
  screen.showSending(store, outbox, record);
  screen.showStrap(sensors, record);
  reveal("asleep", run && !sound.isAwake);
  reveal("no-speech", isLive && sound.speechFailed && !sound.lacksVoice);
  reveal("no-voice", sound.lacksVoice && (isLive || screen.currentScreen() === "setup"));
  reveal("no-wake-lock", isLive && wakeLock.refused);
  reveal("hold-hint", Date.now() - hintedMs < HINT_MS);
  cover.update(run && STOWED.has(record.carried), screen.currentScreen() === "run" && ["stages", "test"].includes(run?.view.part));
}

/** Inside a tap, before anything is awaited. A phone grants these only then. */
function askThePhone(carried) {
  sound.wake(words.voice_on);
  wakeLock.hold();
  if (carried && !sensors.body) sensors.useMotion();
}

/** Keeps what is to be told, and sends it at once. */
async function report(news) {
  record.report = { ...record.report, ...news };
  screen.showSymptoms(record.report.symptoms);
  await store.save(record);
  refresh();
  outbox.send();
}

function reportSymptoms(symptoms) {
  confirmStop();
  report({ symptoms: [...new Set([...record.report.symptoms, ...symptoms])] });
  if (screen.isGrave(symptoms)) stop(data.safety.words.grave_symptom);
  else run?.command("riseNoMore");
}

/** The effort is over, and the advice stays in front of the patient. The guard goes on watching. */
function stop(advice) {
  holdOfflineCopy();
  if (record.stopWords) return;
  record.stopWords = advice;
  screen.showStopAdvice(advice);
  if (!run) return;
  sound.announce(advice, true);
  run.command("end");
}

function askToStop() {
  if (!run || record.stopAskedMs) return;
  const askedMs = (record.stopAskedMs = Date.now());
  sound.announce(words.stopping, false);
  run.command("askToStop");
  setTimeout(() => record.stopAskedMs === askedMs && confirmStop(), UNDO_MS);
}

function confirmStop() {
  if (!record?.stopAskedMs) return;
  record.stopAskedMs = null;
  report({ stopped: true });
  stop(data.safety.words.stopped);
}

/** Someone who leaves the page to ring for help has not taken their stop back, and may never open it again. */
function leave() {
  confirmStop();
  outbox.sendOnLeaving(record);
}

/** What the guard did, and what the session has shown of the patient, travel with what they say. */
function reportTotals({ alarms, selfReportedS, heldCadence }) {
  const news = {
    halts: alarms.length ? structuredClone(alarms) : undefined,
    self_reported_s: Math.round(selfReportedS) || undefined,
    held_cadence: heldCadence ?? undefined,
  };
  if (JSON.stringify({ ...record.report, ...news }) !== JSON.stringify(record.report)) report(news);
}

function onView(view) {
  sound.play(view.tempo, ["stages", "test", "strength"].includes(view.part) && !view.pause && !view.prompt.urgent);
  reportTotals(record.totals);
  if (view.ending === "session_over" && !record.wasCutShort) {
    record.wasCutShort = true;
    holdOfflineCopy();
  }
  if (view.part === "ended") return askHowItWent();
  showView(view, record, isNaming);
  reveal("undo", record.stopAskedMs);
  if (record.stopAskedMs) write("undo", Math.max(Math.ceil((record.stopAskedMs + UNDO_MS - Date.now()) / 1000), 1));
  const spoken = announcer.next(view, stageName(view), promptText(view), Date.now());
  const isStopped = screen.currentScreen() === "stopped";
  if (spoken && (!isStopped || view.inDanger)) sound.announce(spoken.words, spoken.urgent);
}

function askHowItWent() {
  run = null;
  confirmStop();
  wakeLock.release();
  // The questions may be found days later, by someone who left the page without answering.
  write("begun", fill(words.begun, { when: screen.moment(record.startedMs) }));
  reveal("walk-test", record.kind === "six_minute_walk");
  showScreen("feedback");
  reveal("was-stopped", record.stopWords);
}

function lead(begun) {
  const onKept = () => outbox.sendSoon();
  run = new Run(begun, { sensors, store, stepLengthFactor: data.step_length_factor, onView, onKept });
  record = begun;
  run.start();
  run?.command(document.hidden ? "hide" : "show");
  refresh();
}

function resume() {
  screen.showSymptoms(record.report.symptoms);
  screen.showStopAdvice(record.stopWords ?? "");
  if (!record.ended) {
    if (record.simulated) sensors.simulate(data.resting_bpm, record.bpm);
    else if (record.deviceId) sensors.reconnect(record.deviceId);
    if (record.carried && !record.simulated) sensors.useMotion();
    wakeLock.hold();
    lead(record);
  }
  if (record.report.stopped) stop(data.safety.words.stopped);
  if (record.ended) askHowItWent();
}

function typedDistance(text) {
  const metres = Number(text.replace(/\s|m$/gi, "").replace(/[,.](?=\d{3}$)/, "").replace(",", "."));
  const [least, most] = data.distance_range_m;
  return metres >= least && metres <= most ? metres : null;
}

const forms = {
  check(form) {
    const symptoms = screen.ticked(form);
    if (!symptoms.length) return complain(words.choose_symptom);
    record = newRecord("unwell", { symptoms, final: true }, clockErrorMs);
    holdOfflineCopy();
    showScreen("unwell");
    return report({});
  },
  setup(form) {
    const wanted = Object.fromEntries(new FormData(form));
    askThePhone(wanted.carried);
    starting.ask(wanted);
  },
  async feedback(form) {
    const { effort, note, distance } = Object.fromEntries(new FormData(form));
    const measured = distance.trim() ? { distance_m: typedDistance(distance.trim()) } : {};
    if (measured.distance_m === null) return complain(words.bad_distance);
    const saved = report({ ...(effort ? { effort: Number(effort) } : {}), ...measured, note, final: true });
    screen.showFinish(hasConcern(record) || record.stopWords ? null : finishOf(record, data.week));
    reveal("cut-short", record.wasCutShort && !record.stopWords);
    if (record.stopWords || record.wasCutShort) reveal("emergency", true);
    reveal("not-stopped", !record.stopWords);
    showScreen("done");
    await saved;
  },
};

const actions = {
  well: () => (screen.ticked(one("#check")).length ? complain(words.untick_symptom) : showScreen("setup")),
  connect: () => sensors.connectStrap(),
  simulate: () => sensors.simulate(data.resting_bpm),
  surge: (button) => button.setAttribute("aria-pressed", (sensors.body.surging = !sensors.body.surging)),
  back: () => starting.goBack(),
  checkAgain: () => starting.checkAgain(),
  startAnyway: () => starting.begin(),
  withoutStrap: () => (sensors.dropStrap(), starting.begin()),
  wake() {},
  undo() {
    record.stopAskedMs = null;
    run.command("takeBackStop");
  },
  felt() {
    isNaming = true;
    run.feel(data.marks.unnamed);
  },
  name(button) {
    run.nameFeeling(data.marks[button.value]);
    isNaming = false;
    reportSymptoms([button.value]);
    if (!screen.isGrave([button.value])) sound.announce(data.safety.words.other_symptom, false);
  },
  named() {
    isNaming = false;
    run.tick();
  },
  recovered() {
    confirmStop();
    record.recovered = true;
    run.command("skipRecovery");
  },
  command(button) {
    button.closest("details")?.removeAttribute("open");
    run.command(button.value, button.dataset.answer);
    if (button.name === "set") all("[name=set]").find((other) => other.offsetParent)?.focus();
  },
  discard: (button) => confirm(button.dataset.confirm) && outbox.discard(outbox.failure.record),
};

function listen() {
  for (const button of all("[data-action]")) {
    button.addEventListener("click", async () => {
      if (run) askThePhone(record.carried);
      await actions[button.dataset.action](button);
      refresh();
    });
  }
  for (const [id, submit] of Object.entries(forms)) {
    one(`#${id}`).addEventListener("submit", (event) => {
      event.preventDefault();
      submit(event.target);
    });
  }
  for (const form of all("[data-reported]")) {
    form.addEventListener("change", ({ target }) => target.name === "symptoms" && reportSymptoms([target.value]));
  }
  one("#sound").addEventListener("change", ({ target }) => {
    sound.mode = one("[name=sound]:checked").value;
    reveal("own-music", sound.mode === "own");
    if (target.type === "file") sound.useFile(target.files[0], () => complain(words.bad_music));
  });
  holdToPress(one("#stop"), askToStop, () => ((hintedMs = Date.now()), refresh()));
  outbox.addEventListener("change", refresh);
  outbox.addEventListener("stop", ({ detail }) => run && detail.record === record && stop(detail.words));
  addEventListener("online", () => outbox.send());
  document.addEventListener("visibilitychange", () => (leave(), run?.command(document.hidden ? "hide" : "show")));
  addEventListener("pagehide", () => (leave(), run?.tick(), sensors.dropStrap()));
  setInterval(() => (record || starting.tick(), refresh()), 1000);
}

/** Home links straight to a test that is due. */
function chooseKind(wanted) {
  for (const choice of all("#setup [name=kind]")) if (choice.value === wanted) choice.checked = true;
}

listen();
chooseKind(new URLSearchParams(location.search).get("kind"));
reveal("may-start", !isHeldCopy);
reveal("held", isHeldCopy);
write("kept", isKeptCopy ? fill(words.kept, { when: screen.moment(data.now_ms) }) : "");
if (!isKeptCopy) keepPage(asServed, data.patient, false);
if (record) resume();
else showScreen("check");
refresh();
outbox.send();
keepFiles(data.urls.worker);
forgetPageOnLogOut(data.urls.log_out);
