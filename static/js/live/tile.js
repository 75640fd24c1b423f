// One stream's heart rate against its range. It goes on ageing between answers, so it cannot stay current by default.

import { clamp, clock, fill } from "../session/format.js";

export const words = document.getElementById("live-words").dataset;
const TAGS = { within: "good", above: "caution", over_ceiling: "urgent", below: "accent" };
const GAUGE_FROM_BPM = 50;
const GAUGE_PAST_CEILING_BPM = 20;
const USUAL_CEILING_BPM = 160;

export function write(root, name, text) {
  const part = root.querySelector(`[data-part=${name}]`);
  if (part.textContent !== String(text)) part.textContent = text;
  return part;
}

function ago(seconds) {
  const inSeconds = seconds < 120;
  return fill(inSeconds ? words.seconds : words.minutes, { count: Math.floor(inSeconds ? seconds : seconds / 60) });
}

function drawGauge(root, { low_bpm: low, high_bpm: high, ceiling_bpm: ceiling }, bpm) {
  const top = (ceiling ?? USUAL_CEILING_BPM) + GAUGE_PAST_CEILING_BPM;
  const at = (value) => 100 * clamp((value - GAUGE_FROM_BPM) / (top - GAUGE_FROM_BPM), 0, 1);
  const place = (name, from, to) => {
    const part = root.querySelector(`.gauge .${name}`);
    part.hidden = from === null;
    part.style.left = `${at(from)}%`;
    if (to) part.style.width = `${at(to) - at(from)}%`;
  };
  place("range", low, high);
  place("limit", ceiling);
  place("needle", bpm);
}

/** Returns whether the data is still current. `answeredMs` is when the tile was true, by `performance.now()`. */
export function drawTile(root, tile, answeredMs) {
  const sinceS = (performance.now() - answeredMs) / 1000;
  const isFresh = tile.age_s + sinceS <= tile.fresh_s;
  const bpm = isFresh ? tile.bpm : null;
  const zone = bpm === null ? "no_signal" : tile.zone;
  root.dataset.zone = zone;
  root.toggleAttribute("data-stale", !isFresh);
  write(root, "bpm", bpm ?? "–");
  write(root, "zone", words[zone]).className = `tag ${TAGS[zone] ?? ""}`;
  // Losing the signal is no sign that the rate has come down.
  const lostWhileOver = bpm === null && tile.ceiling_bpm && tile.last?.bpm > tile.ceiling_bpm;
  const warnings = [...tile.dangers, ...tile.symptoms, ...(lostWhileOver ? [words.lost_over] : [])];
  root.toggleAttribute("data-danger", warnings.length > 0);
  write(root, "symptoms", warnings.join(", ")).hidden = !warnings.length;
  const aims = [tile.low_bpm && fill(words.range, tile), tile.ceiling_bpm && fill(words.ceiling, tile)];
  write(root, "aims", aims.filter(Boolean).join(" · "));
  const last = tile.last ? fill(words.last, { bpm: tile.last.bpm, ago: ago(tile.last.age_s + sinceS) }) : "";
  write(root, "note", bpm === null ? `${tile.reason || words.late} ${last}` : tile.last.source);
  write(root, "stage", tile.stage);
  write(root, "elapsed", tile.elapsed_s === null ? "" : `· ${clock(tile.elapsed_s)}`);
  write(root, "age", fill(tile.elapsed_s === null ? words.opened : words.data, { ago: ago(tile.age_s + sinceS) }));
  drawGauge(root, tile, bpm);
  return isFresh;
}
