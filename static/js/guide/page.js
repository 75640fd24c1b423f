// Guided exercise: ask about symptoms, set up, exercise, then ask how it went.

import { pageData } from "../http.js";
import { Outbox, beginning, failureOf, post } from "./outbox.js";
import { clockError, keepAwake, keepPage, onlyTab, prepareForOffline } from "./phone.js";
import { Run } from "./run.js";
import * as screen from "./screen.js";
import { Sensors } from "./sensors.js";
import { Sound } from "./sound.js";
import { Store } from "./store.js";

const ASK_FIRST_MS = 4000;
const REPEAT_WARNING_MS = 15_000;
const QUIET_PROMPTS = new Set(["keep_beat", "keep_going"]);

const { one, all, reveal, complain, showScreen } = screen;
const data = pageData("guide-data");
const { words } = data;
const sensors = new Sensors();
const sound = new Sound();
const clockErrorMs = clockError(data.now_ms);

await onlyTab(data.patient, () => showScreen("elsewhere"));
const store = await Store.open(data.patient);
const outbox = new Outbox(store, data.urls);
let record = store.records.findLast((kept) => !kept.report.final) ?? null;
let run = null;
let said = { stage: null, prompt: null, atMs: 0 };

function newRecord(kind, report) {
  const startedMs = Date.now() - clockErrorMs;
  return { id: crypto.randomUUID(), kind, startedMs, originMs: Date.now(), chunkCount: 0, report };
}

function refresh() {
  screen.showSending(store, outbox, record);
  screen.showStrap(sensors, record);
  reveal("asleep", run && !sound.isAwake);
  keepPage(store.records.length > 0);
}

/** Keeps what the patient said, and sends it at once. */
async function report(news) {
  record.report = { ...record.report, ...news };
  screen.showSymptoms(record.report.symptoms);
  await store.save(record);
  refresh();
  outbox.send();
}

function reportSymptoms(form) {
  return report({ symptoms: [...new Set([...record.report.symptoms, ...screen.ticked(form)])] });
}

function announce(view) {
  const [stage, prompt] = [screen.stageName(view), screen.promptText(view)];
  const isNews = prompt !== said.prompt && !QUIET_PROMPTS.has(view.prompt.code);
  const stillUrgent = view.zone === "over_ceiling" && view.prompt.urgent && Date.now() - said.atMs > REPEAT_WARNING_MS;
  if (stage !== said.stage || isNews || stillUrgent) {
    sound.announce(stage === said.stage || view.prompt.urgent ? prompt : `${stage}. ${prompt}`, view.prompt.urgent);
    said.atMs = Date.now();
  }
  said = { ...said, stage, prompt };
}

function onView(view) {
  sound.play(view.tempo, ["stages", "test", "strength"].includes(view.part) && !view.prompt.urgent);
  if (view.part === "ended") return askHowItWent();
  showScreen(record.report.stopped ? "stopped" : "run");
  screen.showView(view, record);
  if (!record.report.stopped) announce(view);
}

function askHowItWent() {
  run = null;
  screen.showStart(record.startedMs);
  reveal("walk-test", record.kind === "six_minute_walk");
  reveal("stopped", record.report.stopped);
  // Someone who is unwell keeps the advice in front of them until they say otherwise.
  showScreen(record.report.stopped && !record.recovered ? "stopped" : "feedback");
}

function prepare(kept) {
  const onKept = () => outbox.sendSoon();
  return new Run(kept, { sensors, store, stepLengthFactor: data.step_length_factor, onView, onKept });
}

function setupFor(kind, { plan, tests }) {
  const protocol = tests.find((test) => test.kind === kind)?.protocol;
  return { kind, plan, protocol, hasStrap: Boolean(sensors.strap) };
}

function objection(kind) {
  if (kind === "step_test" && sensors.bpm === null) return words.step_test_needs_strap;
  return sensors.bpm > (data.plan?.ceiling_bpm ?? Infinity) ? words.start_over_limit : "";
}

/** The server has the last word, and today's plan. If it cannot be reached, the page's plan serves. */
async function start(form) {
  const { kind, carried } = Object.fromEntries(new FormData(form));
  if (objection(kind)) return complain(objection(kind));
  const simulated = Boolean(sensors.strap?.simulated);
  sound.wake();
  if (carried && !simulated) await sensors.useMotion();
  const made = newRecord(kind, { symptoms: [] });
  Object.assign(made, { reported: JSON.stringify(made.report), timeS: 0, steps: null, distanceM: 0, simulated });
  Object.assign(made, { placement: simulated ? "chest" : carried, setup: setupFor(kind, data) });
  try {
    const answer = await post(data.urls.begin, beginning(made), ASK_FIRST_MS);
    Object.assign(made, { urls: answer.urls, setup: setupFor(kind, answer) });
  } catch (error) {
    if (failureOf(error) === "refused") return complain(error.message);
    if (failureOf(error) === "logged_out") return complain(words.log_in_first);
  }
  try {
    run = prepare(made);
  } catch {
    return complain(words.bad_plan);
  }
  record = made;
  keepAwake(true);
  run.start();
  refresh();
}

function resume() {
  screen.showSymptoms(record.report.symptoms);
  if (record.ended) return askHowItWent();
  if (record.simulated) sensors.simulate(data.resting_bpm, record.bpm);
  else if (record.placement) sensors.useMotion();
  keepAwake(true);
  run = prepare(record);
  run.start();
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
    record = newRecord("unwell", { symptoms, final: true });
    showScreen("unwell");
    return report({});
  },
  setup: start,
  async feedback(form) {
    const { effort, note, distance } = Object.fromEntries(new FormData(form));
    const measured = distance.trim() ? { distance_m: typedDistance(distance.trim()) } : {};
    if (measured.distance_m === null) return complain(words.bad_distance);
    showScreen("done");
    keepAwake(false);
    await report({ ...(effort ? { effort: Number(effort) } : {}), ...measured, note, final: true });
  },
};

const actions = {
  well: () => (screen.ticked(one("#check")).length ? complain(words.untick_symptom) : showScreen("setup")),
  connect: () => sensors.connectStrap(),
  simulate: () => sensors.simulate(data.resting_bpm),
  surge(button) {
    sensors.strap.surging = !sensors.strap.surging;
    button.setAttribute("aria-pressed", sensors.strap.surging);
  },
  wake: () => record.placement && !record.simulated && sensors.useMotion(),
  stop() {
    report({ stopped: true });
    run.command("finishEarly");
    sound.announce(words.prompts.stopped, false);
  },
  recovered() {
    record.recovered = true;
    if (run) run.command("skipRecovery");
    else askHowItWent();
  },
  command(button) {
    button.closest("details")?.removeAttribute("open");
    run.command(button.value);
    if (button.name === "set") all("[name=set]").find((other) => other.offsetParent)?.focus();
  },
  discard: (button) => confirm(button.dataset.confirm) && outbox.discard(outbox.failure.record),
};

function listen() {
  for (const button of all("[data-action]")) {
    button.addEventListener("click", async () => {
      if (run) sound.wake();
      await actions[button.dataset.action](button);
      refresh();
    });
  }
  for (const [id, submit] of Object.entries(forms)) {
    one(`#${id}`).addEventListener("submit", async (event) => {
      event.preventDefault();
      const buttons = [...event.target.elements].filter(({ type }) => type === "submit");
      for (const button of buttons) button.disabled = true;
      await submit(event.target);
      for (const button of buttons) button.disabled = false;
    });
  }
  for (const form of all("[data-reported]")) {
    form.addEventListener("change", ({ target }) => target.name === "symptoms" && reportSymptoms(form));
  }
  one("#sound").addEventListener("change", ({ target }) => {
    sound.mode = one("[name=sound]:checked").value;
    reveal("own-music", sound.mode === "own");
    if (target.type === "file") sound.useFile(target.files[0], () => complain(words.bad_music));
  });
  outbox.addEventListener("change", refresh);
  addEventListener("pagehide", () => run?.tick());
  setInterval(refresh, 1000);
}

listen();
if (record) resume();
else showScreen("check");
refresh();
outbox.send();
prepareForOffline(data.urls.worker);
