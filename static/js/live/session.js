// One stream, opened.

import { clamp, fill } from "../session/format.js";
import { Attitude, elevations } from "./attitude.js";
import { poll } from "./poll.js";
import { drawTile, write } from "./tile.js";
import { drawBreathing, drawEcg, drawTrend, prepareEcg } from "./traces.js";

const POLL_MS = 500;
const GLIDE_S = 1; // new signal runs in over this long, so the trace is never more than this behind the last answer
const FRAME_MS = 25; // every second frame is smooth enough, and spares a clinic's old computer
const LARGE_BOX_MM = 5;

const byId = (id) => document.getElementById(id);
const root = byId("live");
const attitude = new Attitude(byId("attitude").querySelector("canvas"));
const stillness = matchMedia("(prefers-reduced-motion: reduce)");
let latest = null;
let signals = null;
let ecg = null;
let glide = null;
let frozen = null;
let drawnS = null;
let isFresh = false;

function playheadS() {
  const share = stillness.matches ? 1 : clamp((performance.now() - glide.sinceMs) / 1000 / GLIDE_S, 0, 1);
  return glide.fromS + share * (glide.toS - glide.fromS);
}

function showFigure(id, { value, note }, isCurrent = true) {
  write(byId(id), "value", (isCurrent ? value : null)?.toLocaleString(document.documentElement.lang) ?? "–");
  write(byId(id), "note", isCurrent ? note : root.dataset.stale);
}

/** Totals stay true as they age. Rates and angles do not. */
function drawFigures() {
  if (!latest) return;
  isFresh = drawTile(byId("now"), latest.tile, latest.answeredMs);
  root.toggleAttribute("data-stale", !isFresh);
  showFigure("breathing", signals.breathing, isFresh);
  showFigure("steps", signals.steps);
  showFigure("distance", signals.distance);
  const { up, note } = signals.attitude;
  const [x, y, z] = up ? elevations(up.at(-1)) : [];
  write(byId("attitude"), "angles", up && isFresh ? fill(byId("attitude").dataset.angles, { x, y, z }) : "");
  write(byId("attitude"), "note", isFresh ? note : root.dataset.stale);
}

function drawCharts() {
  if (!signals) return;
  drawTrend(byId("trend"), signals, latest.tile.ceiling_bpm);
  const breathing = byId("breathing").querySelector("canvas");
  breathing.hidden = !signals.breathing.wave;
  if (signals.breathing.wave) drawBreathing(breathing, signals.breathing.wave, signals.end_s);
  const shown = frozen?.ecg ?? ecg;
  const { scale, uncalibrated } = byId("ecg-note").dataset;
  const aboutPaper = shown?.calibrated ? fill(scale, { mv: LARGE_BOX_MM / shown.gain }) : uncalibrated;
  byId("ecg-note").textContent = shown ? aboutPaper : signals.ecg.note;
  byId("ecg").hidden = byId("freeze").hidden = !shown;
  attitude.canvas.hidden = !signals.attitude.up;
  if (frozen) drawEcg(byId("ecg"), frozen.ecg, frozen.nowS, byId("ecg").dataset.frozen);
  drawnS = null;
}

function animate() {
  setTimeout(() => requestAnimationFrame(animate), FRAME_MS);
  if (!glide || frozen || playheadS() === drawnS) return;
  drawnS = playheadS();
  if (ecg) drawEcg(byId("ecg"), ecg, drawnS);
  const { up, step_s: stepS } = signals.attitude;
  if (up) attitude.draw(up[clamp(up.length - 1 - Math.round((glide.toS - drawnS) / stepS), 0, up.length - 1)]);
}

/** Between two analyses only the traces come, and all else stands. */
function withTraces(traces) {
  return { ...signals, ...traces, ecg: { ...traces.ecg, unusable_s: signals.ecg.unusable_s ?? [] } };
}

function whatIsKnown() {
  return signals && !signals.counting ? `seen=${latest.seen}&analysed=${signals.analysedS}` : "";
}

function receive(answer) {
  if (answer.ended) {
    byId("ended").hidden = false;
    root.hidden = true;
    latest = signals = glide = null;
    return false;
  }
  latest = { ...answer, answeredMs: performance.now() };
  if (answer.signals) {
    signals = "counting" in answer.signals ? { ...answer.signals, analysedS: answer.signals.end_s } : withTraces(answer.signals);
    ecg = signals.ecg.wave && prepareEcg(signals.ecg);
    const toS = ecg ? ecg.times.at(-1) : signals.end_s;
    if (toS !== glide?.toS) glide = { fromS: glide ? playheadS() : toS, toS, sinceMs: performance.now() };
    drawCharts();
  }
  drawFigures();
  return true;
}

byId("freeze").addEventListener("click", () => {
  frozen = frozen ? null : { ecg, nowS: playheadS() };
  byId("freeze").setAttribute("aria-pressed", Boolean(frozen));
  drawCharts();
});
addEventListener("resize", drawCharts);
document.addEventListener("visibilitychange", drawFigures);
poll(() => `${root.dataset.url}?${whatIsKnown()}`, POLL_MS, receive);
setInterval(drawFigures, 500);
animate();
