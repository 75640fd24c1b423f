// The ECG strip: where it is, its cursor and calipers, and the commands that its buttons and keys share.

import { latestOnly, nearest } from "./data.js";
import { clamp, clock, element, fill, timeOfDay } from "./format.js";
import { levelled, Paper, STRIP_S } from "./paper.js";

// Shown before a chosen moment, so that the reader sees what led up to it.
export const LEAD_IN_S = 4;
// Fetched beyond each edge, for the baseline filter to settle in.
const MARGIN_S = 2;
const MOST_BUCKETS = 8000;
const SAME_BEAT_S = 0.1;
const NUDGE_S = 0.01;
const SHORTEST_DRAG_S = 0.03;
// Links and alerts round a finding's time.
const LINK_ROUNDING_S = 0.06;

// N is not among them: it goes to the next finding, and a slip must not call beats normal.
export const LABEL_KEYS = { 1: "N", 2: "S", 3: "V", 4: "Q", s: "S", v: "V", q: "Q" };
const KEYS = {
  ArrowLeft: "previous",
  ArrowRight: "next",
  "Shift+ArrowLeft": "nudgeBack",
  "Shift+ArrowRight": "nudgeOn",
  ",": "previousBeat",
  ".": "nextBeat",
  p: "previousFinding",
  n: "nextFinding",
  c: "setLeg",
  a: "addBeat",
  d: "removeBeat",
  Delete: "removeBeat",
  x: "markNoise",
  e: "endEffort",
  ...Object.fromEntries(Object.entries(LABEL_KEYS).map(([key, kind]) => [key, `label${kind}`])),
  y: "confirmFinding",
  r: "rejectFinding",
  i: "pin",
  u: "undo",
  Escape: "close",
};

const LABELS = ["labelN", "labelS", "labelV", "labelQ"];
const EDITS = ["addBeat", "removeBeat", "markNoise", "endEffort", ...LABELS, "confirmFinding", "rejectFinding", "pin", "undo"];

export class Strip {
  #load = latestOnly();
  #beats = [];
  #wave = null;
  #cursor = null;
  #calipers = null;
  #firstLeg = null;
  #finding = null;
  #noted = null;

  /** Calls `onMove(span, cursor)`, with nulls once closed, `onEdit(url, fields)`, `onUndo()` and `onError()`. */
  constructor(root, session, handlers) {
    Object.assign(this, { root, session, handlers });
    this.paper = new Paper(this.#part("svg"));
    this.#listen();
  }

  async open(time) {
    if (this.root.hidden) this.opener = document.activeElement;
    this.root.hidden = false;
    this.root.focus({ preventScroll: true });
    this.#cursor = clamp(time, 0, this.session.duration_s);
    const { findings } = this.session;
    if (this.#finding?.start_s !== time) this.#finding = findings.find((each) => Math.abs(each.start_s - time) < LINK_ROUNDING_S);
    await this.#moveTo(Math.round(time - LEAD_IN_S));
    this.root.scrollIntoView({ block: "nearest" });
    const scroller = this.#part(".paper");
    scroller.scrollLeft = ((this.#cursor - this.start) / STRIP_S) * scroller.scrollWidth - scroller.clientWidth / 3;
  }

  /** Shows a new run, or a new edit, without moving. */
  update(session) {
    this.session = session;
    this.#finding = session.findings.find((each) => each.key === this.#finding?.key);
    if (!this.root.hidden) return this.#moveTo(this.start);
  }

  async #moveTo(wanted) {
    const start = clamp(wanted, 0, Math.max(0, Math.ceil(this.session.duration_s) - STRIP_S));
    this.start = start;
    try {
      const data = await this.#load(this.session, ["ecg", "beats", "unusable", "shaded"], start - MARGIN_S, start + STRIP_S + MARGIN_S, MOST_BUCKETS);
      if (!data || this.root.hidden) return;
      this.data = data;
      this.#draw();
    } catch (error) {
      this.handlers.onError(error);
    }
  }

  #draw() {
    const { start, data, session } = this;
    const { words } = session;
    const level = this.#part("[data-level]").checked;
    this.#wave = level ? levelled(data.ecg) : data.ecg;
    this.#beats = data.beats.t.map((time, index, times) => {
      const before = times[index - 1];
      const readable = session.rate_from_ecg || !data.beats.kinds.slice(index - 1, index + 1).includes("Q");
      const trusted = index > 0 && readable && !data.unusable.some(([from, to]) => from < time && to > before);
      return { time, kind: data.beats.kinds[index], interval_ms: trusted ? Math.round(1000 * (time - before)) : null };
    });
    const chosenGain = Number(this.#part("[data-gain]")?.value);
    const gain = this.paper.draw({ start, wave: this.#wave, beats: this.#beats, unusable: data.shaded, session, gain: chosenGain });
    const scale = session.ecg.unit === "mV" ? fill(words.calibrated, { gain }) : words.uncalibrated;
    this.#part("[data-strip-times]").textContent = fill(words.strip_title, { start: clock(start), end: clock(start + STRIP_S) });
    this.#part("[data-scale]").textContent = [timeOfDay(session, start), scale].filter(Boolean).join(" · ");
    const inside = this.#beats.filter((beat) => this.#holds(beat.time));
    const intervals = inside.map((beat) => beat.interval_ms).filter(Boolean).join(", ");
    this.#part("#strip-description").textContent = fill(words.beats_in_strip, { count: inside.length, intervals });
    this.#drawTools();
  }

  #drawTools(remark = "") {
    if (!this.#holds(this.#cursor)) this.#cursor = null;
    if (this.#calipers && !this.#calipers.some((time) => this.#holds(time)) && this.#firstLeg === null) this.#calipers = null;
    this.paper.drawTools(this.#cursor, this.#calipers, this.#measurement());
    this.#writeNote(remark);
    const onBeat = this.#cursor !== null && this.#beatNear(this.#cursor) !== null;
    const hasFindings = this.session.findings.length > 0;
    const allowed = {
      addBeat: this.#cursor !== null && !onBeat,
      removeBeat: onBeat,
      ...Object.fromEntries(LABELS.map((command) => [command, onBeat])),
      confirmFinding: Boolean(this.#noted) && !this.#noted.review,
      rejectFinding: Boolean(this.#noted),
      endEffort: this.#cursor !== null,
      undo: Boolean(document.querySelector("[data-undo]")),
      previousFinding: hasFindings,
      nextFinding: hasFindings,
      previous: this.start > 0,
      next: this.start + STRIP_S < this.session.duration_s,
    };
    for (const [command, on] of Object.entries(allowed)) {
      const button = this.#button(command);
      if (!on && button === document.activeElement) this.root.focus({ preventScroll: true });
      if (button) button.disabled = !on;
    }
    const verdicts = this.#part("[data-verdicts]");
    if (verdicts) verdicts.hidden = !this.#noted;
    const noise = this.#part("[data-whole]");
    if (noise) noise.textContent = this.#calipers ? noise.dataset.measured : noise.dataset.whole;
    this.handlers.onMove([this.start, this.start + STRIP_S], this.#cursor);
  }

  #measurement() {
    if (!this.#calipers) return "";
    const { words } = this.session;
    const ms = Math.round(1000 * (this.#calipers[1] - this.#calipers[0]));
    return ms >= 150 ? `${ms} ${words.ms} · ${Math.round(60000 / ms)} ${words.bpm}` : `${ms} ${words.ms}`;
  }

  #writeNote(remark) {
    const { findings, words } = this.session;
    const overlaps = (each) => each && each.start_s <= this.start + STRIP_S && each.end_s >= this.start;
    const finding = [this.#finding, ...findings.filter((each) => each.urgent), ...findings].find(overlaps);
    this.#noted = finding;
    const parts = [];
    if (finding) {
      const place = fill(words.finding, { number: findings.indexOf(finding) + 1, count: findings.length });
      parts.push(element("span", { className: `tag ${finding.urgent ? "urgent" : "caution"}` }, place), ` ${finding.text} `);
    }
    const cursor = this.#cursor === null ? "" : fill(words.cursor, { time: clock(this.#cursor, 2) });
    parts.push(element("span", { className: "muted" }, [remark || cursor, this.#measurement()].filter(Boolean).join(" · ")));
    this.#part("[data-note]").replaceChildren(...parts);
  }

  #commands = {
    previous: () => this.#moveTo(this.start - STRIP_S),
    next: () => this.#moveTo(this.start + STRIP_S),
    previousFinding: () => this.#toFinding(-1),
    nextFinding: () => this.#toFinding(1),
    previousBeat: () => this.#putCursor(this.#beats.findLast((beat) => beat.time < (this.#cursor ?? this.start + STRIP_S))?.time),
    nextBeat: () => this.#putCursor(this.#beats.find((beat) => beat.time > (this.#cursor ?? this.start))?.time),
    nudgeBack: () => this.#putCursor((this.#cursor ?? this.start + STRIP_S / 2) - NUDGE_S),
    nudgeOn: () => this.#putCursor((this.#cursor ?? this.start + STRIP_S / 2) + NUDGE_S),
    setLeg: () => this.#setLeg(),
    addBeat: () => this.#correct("add_beat", this.#cursor),
    removeBeat: () => this.#correct("remove_beat", this.#beatNear(this.#cursor)),
    markNoise: () => {
      const [from, to] = this.#calipers ?? [this.start, this.start + STRIP_S];
      this.#correct("noise", from, Math.min(to, this.session.duration_s));
    },
    endEffort: () => this.#correct("exercise_end", this.#cursor),
    ...Object.fromEntries(LABELS.map((command) => [command, () => this.#relabel(command.at(-1))])),
    confirmFinding: () => this.handlers.onEdit(this.root.dataset.findingUrl, { finding: this.#noted.key, verdict: "confirm" }),
    rejectFinding: () => this.handlers.onEdit(this.root.dataset.findingUrl, { finding: this.#noted.key, verdict: "reject" }),
    pin: async () => {
      const caption = this.#part("[data-caption]");
      if (await this.handlers.onEdit(this.root.dataset.pinUrl, { start: this.start, caption: caption.value })) caption.value = "";
    },
    undo: () => this.handlers.onUndo(),
    help: () => {
      const help = this.#part("#strip-help");
      help.hidden = !help.hidden;
      this.#button("help").ariaExpanded = String(!help.hidden);
    },
    close: () => {
      this.root.hidden = true;
      this.handlers.onMove(null, null);
      (this.opener?.isConnected && this.opener !== document.body ? this.opener : document.getElementById("open-strip")).focus({ preventScroll: true });
    },
  };

  #correct(change, start, end) {
    this.handlers.onEdit(this.root.dataset.editUrl, { change, start: start.toFixed(3), end: end?.toFixed(3) ?? "" });
  }

  #relabel(kind) {
    this.handlers.onEdit(this.root.dataset.relabelUrl, { kind, start: this.#beatNear(this.#cursor).toFixed(3) });
  }

  #toFinding(direction) {
    const { findings, words } = this.session;
    const from = this.#cursor ?? this.start + (direction > 0 ? 0 : STRIP_S);
    const next =
      this.#finding && this.#holds(this.#finding.start_s)
        ? findings[findings.indexOf(this.#finding) + direction]
        : direction > 0
          ? findings.find((each) => each.start_s >= from)
          : findings.findLast((each) => each.start_s <= from);
    if (!next) return this.#drawTools(words.no_more_findings);
    this.#finding = next;
    return this.open(next.start_s);
  }

  #putCursor(time) {
    if (time === undefined) return;
    this.#cursor = clamp(time, 0, this.session.duration_s);
    if (this.#firstLeg !== null) this.#measure(this.#firstLeg, this.#cursor);
    if (this.#holds(this.#cursor)) this.#drawTools();
    else this.#moveTo(Math.round(this.#cursor - STRIP_S / 2));
  }

  #setLeg() {
    if (this.#cursor === null) return;
    this.#firstLeg = this.#firstLeg === null ? this.#cursor : null;
    if (this.#firstLeg !== null) this.#calipers = null;
    this.#drawTools(this.#firstLeg === null ? "" : this.session.words.first_leg);
  }

  #measure(one, other) {
    this.#calipers = one === other ? null : [Math.min(one, other), Math.max(one, other)];
  }

  #beatNear(time) {
    const times = this.#beats.map((beat) => beat.time);
    const found = times[nearest(times, time)];
    return Math.abs(found - time) <= SAME_BEAT_S ? found : null;
  }

  /** The sample near a click that stands out most from its surroundings: where a missed beat would be marked. */
  #peakNear(time) {
    const { v, start_s, step_s } = this.#wave;
    const [middle, reach] = [Math.round((time - start_s) / step_s), Math.ceil((0.6 * SAME_BEAT_S) / step_s)];
    let [best, tallest] = [time, 0];
    for (let index = middle - reach; index <= middle + reach; index++) {
      const around = [v[index - reach], v[index], v[index + reach]];
      const height = around.some((value) => value == null) ? 0 : Math.abs(2 * around[1] - around[0] - around[2]);
      if (height > tallest) [best, tallest] = [start_s + index * step_s, height];
    }
    return best;
  }

  #listen() {
    for (const button of this.root.querySelectorAll("[data-command]")) {
      button.addEventListener("click", () => this.#commands[button.dataset.command]());
    }
    this.root.addEventListener("keydown", (event) => {
      if (event.target.matches("[data-caption]") && event.key === "Enter") return this.#commands.pin();
      if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select, [data-caption]")) return;
      const key = event.key.length === 1 ? event.key.toLowerCase() : `${event.shiftKey ? "Shift+" : ""}${event.key}`;
      const command = KEYS[key];
      if (!command || !this.data) return;
      event.preventDefault();
      // A key does no more than its button could; a held key must not make an edit again and again.
      const button = this.#button(command);
      if (button?.disabled || (EDITS.includes(command) && (!button || event.repeat))) return;
      this.#commands[command]();
    });
    this.root.addEventListener("change", () => this.data && this.#draw());
    this.#listenToPointer(this.paper.svg);
  }

  #listenToPointer(svg) {
    let [pressed, dragged] = [null, false];
    svg.addEventListener("pointerdown", (event) => {
      if (event.button || !this.data) return;
      [pressed, dragged] = [this.paper.timeAt(event), false];
      svg.setPointerCapture(event.pointerId);
    });
    svg.addEventListener("pointermove", (event) => {
      // A finger drags the strip along instead.
      if (!svg.hasPointerCapture(event.pointerId) || event.pointerType === "touch") return;
      const time = this.paper.timeAt(event);
      dragged ||= Math.abs(time - pressed) >= SHORTEST_DRAG_S;
      if (!dragged) return;
      this.#firstLeg = null;
      this.#measure(pressed, time);
      this.#drawTools();
    });
    svg.addEventListener("pointerup", (event) => {
      if (!svg.hasPointerCapture(event.pointerId) || dragged) return;
      if (this.#firstLeg === null) this.#calipers = null;
      this.#putCursor(this.#beatNear(pressed) ?? this.#peakNear(pressed));
    });
  }

  #holds(time) {
    return time !== null && time >= this.start && time <= this.start + STRIP_S;
  }

  #button(command) {
    return this.#part(`[data-command="${command}"]`);
  }

  #part(selector) {
    return this.root.querySelector(selector);
  }
}
