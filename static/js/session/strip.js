// The detail window: where it is, its cursor and calipers, and the commands that its buttons and keys share.

import { latestOnly, nearest } from "./data.js";
import { clamp, clock, element, fill, timeOfDay } from "./format.js";
import { levelled, Paper, STRIP_S } from "./paper.js";
import { Waves, WAVES } from "./waves.js";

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
  Escape: "dropCalipers",
};

const LABELS = ["labelN", "labelS", "labelV", "labelQ"];
const EDITS = ["addBeat", "removeBeat", "markNoise", "endEffort", ...LABELS, "confirmFinding", "rejectFinding", "pin", "undo"];
const ABOUT_THE_STRIP = EDITS.filter((command) => command !== "undo");

export class Strip {
  #load = latestOnly();
  #beats = [];
  #wave = null;
  #cursor = null;
  #calipers = null;
  #firstLeg = null;
  #finding = null;
  #noted = null;
  // Where it goes back to after a glance, and the moment that is next to be glanced at.
  #home = null;
  #glanceAt = null;
  #glancing = false;

  /** Calls `onMove(span, cursor, isGlance)`, `onEdit(url, fields)`, `onUndo()` and `onError()`, and asks `shows(marks)`. */
  constructor(root, session, handlers) {
    Object.assign(this, { root, session, handlers });
    this.paper = session.ecg && new Paper(this.#part('[data-wave="ecg"]'));
    this.waves = new Waves(root);
    this.#listen();
  }

  /** Puts the cursor at a moment, and stays there. */
  async open(time) {
    this.#home = this.#glanceAt = null;
    this.#cursor = clamp(time, 0, this.session.duration_s);
    const { findings } = this.session;
    if (this.#finding?.start_s !== time) this.#finding = findings.find((each) => Math.abs(each.start_s - time) < LINK_ROUNDING_S);
    await this.#moveTo(Math.round(time - LEAD_IN_S));
    const scroller = this.#part(".paper");
    scroller.scrollLeft = ((this.#cursor - this.start) / STRIP_S) * scroller.scrollWidth - scroller.clientWidth / 3;
  }

  /** Shows a moment while the pointer is over it; with null, goes back to the cursor. One request is out at a time. */
  async glance(time) {
    this.#glanceAt = time;
    if (time === null) return this.#goHome();
    if (this.#glancing || !this.data) return;
    this.#home ??= { start: this.start, cursor: this.#cursor, calipers: this.#calipers };
    this.#glancing = true;
    while (this.#glanceAt !== null) {
      const start = this.#within(Math.round(this.#glanceAt - LEAD_IN_S));
      this.#glanceAt = null;
      if (start !== this.start) await this.#moveTo(start);
    }
    this.#glancing = false;
  }

  /** Shows a new run, or a new edit, without moving. */
  update(session) {
    this.session = session;
    this.#finding = session.findings.find((each) => each.key === this.#finding?.key);
    return this.#moveTo(this.start);
  }

  redraw() {
    if (this.start === this.waves.start) this.#draw();
  }

  showTools(shown) {
    if (!this.paper) return;
    this.#part("#strip-tools").hidden = !shown;
    this.#button("tools").ariaExpanded = String(shown);
  }

  #goHome() {
    if (!this.#home) return;
    const { start, cursor, calipers } = this.#home;
    [this.#home, this.#cursor, this.#calipers] = [null, cursor, calipers];
    return this.#moveTo(start);
  }

  #within(start) {
    return clamp(start, 0, Math.max(0, Math.ceil(this.session.duration_s) - STRIP_S));
  }

  async #moveTo(wanted) {
    const start = (this.start = this.#within(wanted));
    const names = this.session.waves.flatMap((name) => (name === "ecg" ? ["ecg", "beats", "unusable", "shaded"] : [name, WAVES[name].marks]));
    try {
      const data = await this.#load(this.session, names, start - MARGIN_S, start + STRIP_S + MARGIN_S, MOST_BUCKETS);
      if (!data) return;
      this.data = data;
      this.#draw();
    } catch (error) {
      this.handlers.onError(error);
    }
  }

  #draw() {
    const { start, session } = this;
    this.#part("[data-strip-times]").textContent = fill(session.words.strip_title, { start: clock(start), end: clock(start + STRIP_S) });
    this.#part("[data-time-of-day]").textContent = timeOfDay(session, start);
    // A screen reader is not told of every place that the pointer passes.
    this.#part("[data-note]").ariaLive = this.#home ? "off" : "polite";
    this.waves.draw(start, this.data, this.handlers.shows, session.words);
    if (this.paper) this.#drawEcg();
    this.#drawTools();
  }

  #drawEcg() {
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
    const beats = this.handlers.shows("beats") ? this.#beats : [];
    const gain = this.paper.draw({ start, wave: this.#wave, beats, unusable: data.shaded, session, gain: chosenGain });
    this.#part("[data-scale]").textContent = session.ecg.unit === "mV" ? fill(words.calibrated, { gain }) : words.uncalibrated;
    const inside = this.#beats.filter((beat) => this.#holds(beat.time));
    const intervals = inside.map((beat) => beat.interval_ms).filter(Boolean).join(", ");
    this.#part("#strip-description").textContent = fill(words.beats_in_strip, { count: inside.length, intervals });
  }

  #drawTools(remark = "") {
    if (!this.#holds(this.#cursor)) this.#cursor = null;
    if (this.#calipers && !this.#calipers.some((time) => this.#holds(time)) && this.#firstLeg === null) this.#calipers = null;
    this.paper?.drawTools(this.#cursor, this.#calipers, this.#measurement());
    this.waves.drawCursor(this.#cursor);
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
    this.handlers.onMove([this.start, this.start + STRIP_S], this.#home ? this.#home.cursor : this.#cursor, Boolean(this.#home));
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
    const cursor = this.#cursor === null || (finding && this.#cursor === finding.start_s) ? "" : fill(words.cursor, { time: clock(this.#cursor, 2) });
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
      help.scrollIntoView({ block: "nearest" });
      this.#button("help").ariaExpanded = String(!help.hidden);
    },
    tools: () => {
      const tools = this.#part("#strip-tools");
      this.showTools(tools.hidden);
      tools.scrollIntoView({ block: "nearest" });
    },
    dropCalipers: () => {
      this.#calipers = this.#firstLeg = null;
      this.#drawTools();
    },
  };

  /** A command is about what is on show, so it ends a glance there. */
  #run(command) {
    const isOnItsWay = this.start !== this.waves.start;
    if (isOnItsWay && ABOUT_THE_STRIP.includes(command)) return;
    this.#home = this.#glanceAt = null;
    return this.#commands[command]();
  }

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
      button.addEventListener("click", () => this.#run(button.dataset.command));
    }
    this.root.addEventListener("keydown", (event) => {
      if (event.target.matches("[data-caption]") && event.key === "Enter") return this.#run("pin");
      if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select, [data-caption]")) return;
      const key = event.key.length === 1 ? event.key.toLowerCase() : `${event.shiftKey ? "Shift+" : ""}${event.key}`;
      const command = KEYS[key];
      if (!command || !this.data) return;
      event.preventDefault();
      // A key does no more than its button could; a held key must not make an edit again and again.
      const button = this.#button(command);
      if (button?.disabled || (EDITS.includes(command) && (!button || event.repeat))) return;
      this.#run(command);
    });
    this.root.addEventListener("change", () => this.redraw());
    if (this.paper) this.#listenToPointer(this.paper.svg);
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
