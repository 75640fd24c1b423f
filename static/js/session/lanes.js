// How each lane of the timeline is drawn. `draw` gets {data, session, view, shows, pixelsPerSecond} and returns its
// traces and range, and perhaps shapes, annotations, a legend of `keys`, a `hint` and what to `read` at a time.

import { colours, plainText } from "../charts.js";
import { nearest, seriesAt, waveAt } from "./data.js";
import { BEAT_STYLES, boxes, ceilingLine, roomFor, seriesLine, stageBands, waveLine } from "./traces.js";

const BLUE = "#2b6cb0";
const PREMATURE = ["S", "V"];
const FINDING = "#c98a00";
const UNUSABLE = "rgba(82, 99, 109, 0.22)";
const SOURCE_COLOURS = [colours.accent, colours.second, colours.third, "#b5487f", "#5f7f1d"];
const ACTIVITY_COLOURS = {
  still: "#dfe5e8",
  walk: "#9fd3d8",
  run: "#f3b877",
  upstairs: "#c5b3e6",
  downstairs: "#efb3d0",
  cycle: "#b7dba0",
  other: "#cfc8b8",
};
// Pixels that a character of a label takes, at most.
const LETTER_WIDTH = 7;

const shown = (value, decimals = 0) => (value === null ? "" : value.toFixed(decimals));
const covers = (span, time) => span.start_s <= time && time < span.end_s;

function unusable({ data, shows, session }, range) {
  if (!shows("unusable") || !data.unusable?.length) return { traces: [], keys: [] };
  // The outline keeps a stretch that is narrower than a pixel in sight.
  const shade = { ...boxes(data.unusable, range, UNUSABLE), line: { width: 0.6, color: UNUSABLE } };
  return { traces: [shade], keys: [{ label: session.words.unusable, colour: UNUSABLE }] };
}

/** Labels for the spans that are wide enough on screen to hold them. */
function spanLabels(spans, textOf, { view, pixelsPerSecond }, y, yanchor = "middle") {
  return spans.flatMap((span) => {
    const [start, end] = [Math.max(span.start_s, view[0]), Math.min(span.end_s, view[1])];
    if ((end - start) * pixelsPerSecond < LETTER_WIDTH * textOf(span).length) return [];
    return [{ x: (start + end) / 2, y, yanchor, text: plainText(textOf(span)), showarrow: false, borderpad: 0, font: { color: colours.ink } }];
  });
}

function upright(time, range, line) {
  return { type: "line", x0: time, x1: time, y0: range[0], y1: range[1], line };
}

function heartRate(context) {
  const { data, session, shows, view } = context;
  const stages = shows("stages") ? session.stages.filter((stage) => stage.end_s > view[0] && stage.start_s < view[1]) : [];
  const ceiling = shows("ceiling") ? session.ceiling_bpm : null;
  const range = roomFor([...data.heart_rate.v, ...stages.flatMap((stage) => [stage.low_bpm, stage.high_bpm]), ceiling], 30);
  // Room under the line for the premature beats and the stages' names.
  range[0] -= 0.14 * (range[1] - range[0]);
  const { traces, keys } = unusable(context, range);
  traces.push(seriesLine(data.heart_rate, colours.accent));
  const shapes = [...stageBands(stages), ...stages.map((stage) => upright(stage.start_s, range, { color: colours.line, width: 1 }))];
  const annotations = spanLabels(stages, (stage) => stage.name, context, range[0] + 0.05 * (range[1] - range[0]), "bottom");
  const height = range[1] - range[0];
  if (ceiling) {
    shapes.push(ceilingLine(ceiling));
    const text = plainText(`${session.words.ceiling} ${ceiling}`);
    annotations.push({ text, xref: "paper", x: 1, xanchor: "right", y: ceiling, yanchor: "top", showarrow: false, font: { color: colours.urgent } });
  }
  if (shows("effort_end") && session.exercise_end_s !== null && session.exercise_end_s >= view[0] && session.exercise_end_s <= view[1]) {
    shapes.push(upright(session.exercise_end_s, range, { color: colours.third, width: 1.4, dash: "dot" }));
    keys.push({ label: session.words.effort_end, colour: colours.third, shape: "tick" });
  }
  if (shows("findings") && session.findings.length) {
    const y = range[1] - 0.04 * height;
    const colourOf = (finding) => (finding.urgent ? colours.urgent : FINDING);
    // The urgent ones are drawn last, so that nothing covers them.
    const findings = session.findings.toSorted((one, other) => one.urgent - other.urgent);
    for (const urgent of [false, true]) {
      const x = findings.filter((each) => each.urgent === urgent && each.kind !== "premature_beats").flatMap((each) => [each.start_s, each.end_s, null]);
      traces.push({ x, y: x.map(() => range[1] - 0.015 * height), mode: "lines", line: { color: colourOf({ urgent }), width: 3 } });
    }
    const marker = { symbol: "triangle-down", size: 11, color: findings.map(colourOf) };
    traces.push({ x: findings.map((finding) => finding.start_s), y: findings.map(() => y), mode: "markers", marker });
    keys.push({ label: session.words.findings, colour: colourOf(findings.at(-1)), shape: "triangle" });
  }
  for (const kind of shows("ectopy") ? PREMATURE : []) {
    const [color] = BEAT_STYLES[kind];
    const x = data.beats.t.filter((_, index) => data.beats.kinds[index] === kind);
    if (!x.length) continue;
    const y = x.map(() => range[0] + 0.03 * height);
    traces.push({ x, y, mode: "markers", marker: { symbol: "line-ns", size: 4, line: { color, width: 1.2 } } });
    keys.push({ label: session.words[kind], colour: color, shape: "tick" });
  }
  for (const [kind, symbol] of [["symptom", "star"], ["event", "square"]]) {
    const x = session.moments.filter((moment) => moment.kind === kind).map((moment) => moment.time_s);
    if (!x.length) continue;
    traces.push({ x, y: x.map(() => range[1] - 0.1 * (range[1] - range[0])), mode: "markers", marker: { symbol, size: 9, color: colours.third } });
    keys.push({ label: session.words[kind], colour: colours.third });
  }
  return { traces, range, shapes, annotations, keys, read: (time) => shown(seriesAt(data.heart_rate, time)) };
}

function intervals(context) {
  const { t, v } = context.data.intervals;
  const range = roomFor(v, 200);
  const dots = { x: t, y: v, mode: "markers", marker: { size: t.length > 300 ? 2.5 : 5, color: colours.accent } };
  const read = (time) => (Math.abs(t[nearest(t, time)] - time) * context.pixelsPerSecond < 20 ? shown(v[nearest(t, time)]) : "");
  return { traces: [...unusable(context, range).traces, dots], range, read };
}

/** One artefact must not flatten a long stretch, so a thinned wave may run off its lane. */
function waveRange(wave, least) {
  return roomFor(wave.v, least, wave.thinned ? 0.005 : 0);
}

function ecg(context) {
  const { data, session, shows } = context;
  const range = waveRange(data.ecg, session.ecg.unit === "mV" ? 0.5 : 0);
  const height = range[1] - range[0];
  range[1] += 0.12 * height;
  const traces = [...unusable(context, range).traces, waveLine(data.ecg, colours.ink)];
  const lane = { traces, range, bare: session.ecg.unit !== "mV" };
  if (!shows("beats")) return lane;
  const kinds = [...data.beats.kinds];
  const [color, symbol] = [0, 1].map((part) => kinds.map((kind) => (BEAT_STYLES[kind] ?? BEAT_STYLES.N)[part]));
  const y = kinds.map(() => range[1] - 0.07 * height);
  traces.push({ x: data.beats.t, y, mode: "markers", marker: { size: 6, color, symbol, line: { width: 0 } } });
  const keys = PREMATURE.filter((kind) => kinds.includes(kind)).map((kind) => ({ label: session.words[kind], colour: BEAT_STYLES[kind][0] }));
  return { ...lane, keys };
}

function markedWave(name, marks, colour, least, bare) {
  return ({ data, session, shows }) => {
    const traces = [waveLine(data[name], colour)];
    const times = shows(marks) ? data[marks] : [];
    if (times?.length) {
      traces.push({ x: times, y: times.map((time) => waveAt(data[name], time)), mode: "markers", marker: { size: 5, color: colours.ink } });
    }
    return { traces, bare, range: waveRange(data[name], least), hint: times ? "" : session.words.zoom_for_marks };
  };
}

function attitude({ data, session }) {
  const parts = { pitch: colours.third, roll: colours.second };
  const names = Object.keys(parts);
  return {
    traces: names.map((name) => waveLine(data[name], parts[name])),
    range: roomFor([...data.pitch.v, ...data.roll.v], 20),
    keys: names.map((name) => ({ label: session.words[name], colour: parts[name] })),
    read: (time) => (data.pitch.thinned ? "" : names.map((name) => shown(waveAt(data[name], time))).join(" / ")),
  };
}

function plainSeries(name, colour, least, decimals, scale = 1) {
  return ({ data }) => {
    const series = { t: data[name].t, v: data[name].v.map((value) => value && value * scale) };
    return { traces: [seriesLine(series, colour)], range: roomFor(series.v, least), read: (time) => shown(seriesAt(series, time), decimals) };
  };
}

function breathingRate(context) {
  const fused = plainSeries("respiration_rate", BLUE, 10, 0)(context);
  if (!context.shows("sources")) return fused;
  const rates = Object.values(context.data.sources).map((source) => source.rate);
  const lines = rates.map((rate, index) => seriesLine(rate, SOURCE_COLOURS[index], { width: 1, dash: "dot" }));
  const range = roomFor([context.data.respiration_rate, ...rates].flatMap((rate) => rate.v), 10);
  return { ...fused, traces: [...lines, ...fused.traces], range };
}

function breathingSources({ data }) {
  const sources = Object.entries(data.sources);
  const percent = ({ t, v }) => ({ t, v: v.map((share) => share && 100 * share) });
  const describe = ({ rate, weight }, time) =>
    seriesAt(weight, time) === null ? "" : `${shown(seriesAt(rate, time)) || "–"} (${shown(100 * seriesAt(weight, time))}%)`;
  return {
    traces: sources.map(([, source], index) => seriesLine(percent(source.weight), SOURCE_COLOURS[index], { width: 1.3 })),
    range: [-5, 105],
    keys: sources.map(([label, source], index) => ({ label, colour: SOURCE_COLOURS[index], read: (time) => describe(source, time) })),
  };
}

function activities(context) {
  const { data, session } = context;
  const labels = Object.keys(ACTIVITY_COLOURS).filter((label) => data.activities.some((span) => span.label === label));
  const spansOf = (label) => data.activities.filter((span) => span.label === label).map((span) => [span.start_s, span.end_s]);
  const nameOf = (span) => session.activity_names[span?.label] ?? "";
  return {
    traces: labels.map((label) => boxes(spansOf(label), [0, 1], ACTIVITY_COLOURS[label])),
    range: [0, 1],
    bare: true,
    annotations: spanLabels(data.activities, nameOf, context, 0.5),
    keys: labels.length > 1 ? labels.map((label) => ({ label: nameOf({ label }), colour: ACTIVITY_COLOURS[label] })) : [],
    read: (time) => nameOf(data.activities.find((span) => covers(span, time))),
  };
}

function sets(context) {
  const { sets: found, words } = context.session;
  const nameOf = (set) => (set ? `${set.exercise ?? words.unnamed}${set.reps ? ` × ${set.reps}` : ""}` : "");
  const spans = (named) => found.filter((set) => Boolean(set.exercise) === named).map((set) => [set.start_s, set.end_s]);
  return {
    traces: [boxes(spans(true), [0, 1], "#c5b3e6"), boxes(spans(false), [0, 1], "#dfe5e8")],
    range: [0, 1],
    bare: true,
    annotations: spanLabels(found, nameOf, context, 0.5),
    read: (time) => nameOf(found.find((set) => covers(set, time))),
  };
}

/**
 * `needs` are the server's names for the lane's data, where they are not just the lane's own.
 * A wave is drawn only from `leastPxPerS`, below which its cycles would run together into a block.
 */
export const LANES = {
  heart_rate: { height: 124, grows: true, draw: heartRate, needs: ["heart_rate", "unusable", "beats"] },
  cadence: { height: 38, draw: plainSeries("cadence", colours.second, 20, 0) },
  respiration_rate: { height: 38, draw: breathingRate },
  intervals: { height: 80, draw: intervals, needs: ["intervals", "unusable"] },
  activities: { height: 20, draw: activities },
  sets: { height: 20, draw: sets, needs: [] },
  mets: { height: 48, draw: plainSeries("mets", colours.accent, 2, 1) },
  speed: { height: 48, draw: plainSeries("speed", colours.third, 2, 1, 3.6 / Number(document.documentElement.dataset.kmPerUnit ?? 1)) },
  ecg: { height: 100, draw: ecg, needs: ["ecg", "beats", "unusable"], leastPxPerS: 18 },
  acc: { height: 64, draw: markedWave("acc", "steps", colours.second, 0.2, false), needs: ["acc", "steps"], leastPxPerS: 8 },
  breathing: { height: 56, draw: markedWave("breathing", "breaths", BLUE, 0, true), needs: ["breathing", "breaths"], leastPxPerS: 3 },
  sources: { height: 64, draw: breathingSources },
  attitude: { height: 56, draw: attitude, needs: ["pitch", "roll"] },
  temperature: { height: 48, draw: plainSeries("temperature", colours.second, 1, 1) },
};

/** Stands in for a wave at a zoom where it could not be read. */
export function tooDense(sentence) {
  const note = { text: plainText(sentence), xref: "paper", x: 0.5, y: 0.5, showarrow: false };
  return { height: 20, traces: [], range: [0, 1], bare: true, annotations: [note] };
}
