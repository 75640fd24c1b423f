// Every signal of a session on one time axis. Each change of view fetches the detail that it can show.

import { axis, colours, config, layout } from "../charts.js";
import { latestOnly } from "./data.js";
import { clamp, clock, element, fill, ticks, timeOfDay } from "./format.js";
import { LANES, tooDense } from "./lanes.js";
import { Switches } from "./switches.js";

const SHORTEST_VIEW_S = 2;
const LANE_GAP_PX = 8;
const PIXELS_A_TICK = 80;
// A pointer that moves less than this has clicked, not dragged.
const DRAG_PX = 4;
// A click this near to a finding's mark means that finding.
const SNAP_PX = 5;
const KEY_STEPS_S = { ArrowLeft: -10, ArrowDown: -10, ArrowRight: 10, ArrowUp: 10, PageDown: -60, PageUp: 60, Home: -Infinity, End: Infinity };
const ZOOM_KEYS = { "+": "in", "=": "in", "-": "out", 0: "all" };
// The page is laid out for a window this high. The heart rate takes some of any more, and the place of absent waves.
const [LOW_WINDOW_PX, MOST_GROWTH_PX] = [768, 130];
// What is being corrected or taught is drawn meanwhile.
const WHILE_SELECTING = ["activities", "sets"];

export class Timeline {
  #load = latestOnly();
  #marked = {};
  #readers = [];
  #pointed = null;
  #selecting = false;

  /**
   * Calls `onPoint(time)` as a mouse passes, with null when it leaves, `onPick(time, byKey)` for a click or a key,
   * `onSelect(start, end)` for a drag while selecting, `onSwitch()` when an overlay is switched, and `onError()`.
   */
  constructor(root, session, handlers) {
    this.root = root;
    this.handlers = handlers;
    this.plot = this.#part(".plot");
    this.switches = new Switches(root, () => {
      this.draw();
      handlers.onSwitch();
    });
    this.view = [0, session.duration_s];
    this.session = session;
    this.switches.offer(session);
    this.#listen();
  }

  /** Shows a new run without moving the view. */
  update(session) {
    this.session = session;
    this.switches.offer(session);
    return this.draw();
  }

  show(start, end) {
    const { duration_s } = this.session;
    const length = Math.min(duration_s, Math.max(SHORTEST_VIEW_S, end - start));
    const first = clamp((start + end - length) / 2, 0, duration_s - length);
    this.view = [first, first + length];
    return this.draw();
  }

  /** Moves the view only if none of the span is in it. */
  keepInView([from, to]) {
    const [start, end] = this.view;
    if (to <= start || from >= end) this.show((from + to - end + start) / 2, (from + to + end - start) / 2);
  }

  /** Draws `strip`, `selected` or `cursor` over the lanes at a span of time; null takes it away. */
  mark(name, span) {
    this.#marked[name] = span;
    this.#placeMarks();
    this.#readOut();
  }

  set selecting(on) {
    this.#selecting = on;
    this.#part(".selector").hidden = !on;
    this.draw();
  }

  async draw() {
    const { session, view } = this;
    const { width } = this.#area();
    if (!width) return; // another view stands in its place
    const lanes = session.lanes
      .filter(({ name }) => this.switches.shows(name) || (this.#selecting && WHILE_SELECTING.includes(name)))
      .map((lane) => ({ ...lane, longestView_s: width / (LANES[lane.name].leastPxPerS ?? 0) }));
    const readable = lanes.filter((lane) => view[1] - view[0] <= lane.longestView_s);
    const names = new Set(readable.flatMap((lane) => LANES[lane.name].needs ?? [lane.name]));
    try {
      const data = names.size ? await this.#load(session, [...names], ...view, clamp(Math.round(width), 200, 1200)) : {};
      if (data && this.#area().width) await this.#render(lanes, data, view);
    } catch (error) {
      this.handlers.onError(error);
    }
  }

  #drawLane(lane, context) {
    const { view, session } = context;
    if (view[1] - view[0] > lane.longestView_s) return tooDense(fill(session.words.zoom_for_wave, { length: clock(lane.longestView_s) }));
    const { height, grows, draw } = LANES[lane.name];
    const spare = session.waves.length ? (innerHeight - LOW_WINDOW_PX) / 2 + 40 * (3 - session.waves.length) : MOST_GROWTH_PX;
    return { height: height + (grows ? clamp(spare, 0, MOST_GROWTH_PX) : 0), ...draw(context) };
  }

  async #render(lanes, data, view) {
    const { left, right, width } = this.#area();
    const context = { data, view, session: this.session, shows: this.switches.shows, pixelsPerSecond: width / (view[1] - view[0]) };
    const drawn = lanes.map((lane) => ({ ...lane, ...this.#drawLane(lane, context) }));
    const height = this.#writeTitles(drawn);
    const marks = ticks(...view, width / PIXELS_A_TICK);
    const box = this.plot.getBoundingClientRect();
    this.root.style.setProperty("--drawn-width", box.width);
    const figure = layout({
      width: box.width,
      height: Math.max(height, 10),
      margin: { l: left - box.left, r: box.right - right, t: 0, b: 0, autoexpand: false },
      hovermode: false,
      // A finger must be able to scroll past the chart; the buttons zoom.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      xaxis: axis({ range: [...view], tickvals: marks.map((mark) => mark.time), showticklabels: false, showline: false, automargin: false }),
      shapes: drawn.slice(1).map((lane) => this.#rule(1 - (lane.top - LANE_GAP_PX / 2) / height)),
      annotations: [],
    });
    figure.font.size = 11;
    const traces = drawn.flatMap((lane, index) => {
      const suffix = index ? index + 1 : "";
      const domain = [Math.max(0, 1 - (lane.top + lane.height) / height), 1 - lane.top / height];
      const scale = { showticklabels: !lane.bare, showgrid: !lane.bare, nticks: Math.max(3, Math.round(lane.height / 24)) };
      figure[`yaxis${suffix}`] = axis({ domain, range: lane.range, fixedrange: true, showline: false, automargin: false, ...scale });
      for (const part of ["shapes", "annotations"]) figure[part].push(...(lane[part] ?? []).map((each) => ({ yref: `y${suffix}`, ...each })));
      return (lane.traces.length ? lane.traces : [{ x: [], y: [] }]).map((trace) => ({ ...trace, yaxis: `y${suffix}` }));
    });
    const first = !this.plot.on;
    await Plotly.react(this.plot, traces, figure, { ...config, responsive: false, doubleClick: false, showAxisDragHandles: false });
    if (first) this.plot.on("plotly_relayout", () => this.show(...this.plot.layout.xaxis.range));
    this.#writeRuler(marks);
    this.#placeMarks();
    this.#readOut();
  }

  #rule(y) {
    return { type: "line", xref: "paper", yref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: colours.line, width: 1 } };
  }

  /** Stacks the lanes beside their titles, or under them on a narrow screen, notes where each begins, and returns the height of them all. */
  #writeTitles(lanes) {
    const titles = this.#part(".lane-titles");
    titles.replaceChildren();
    this.#readers = [];
    const reading = (tag, read, spoken) => {
      const output = element(tag);
      if (read) this.#readers.push({ output, read, spoken });
      return output;
    };
    let top = 0;
    for (const lane of lanes) {
      const keys = (lane.keys ?? []).map((key) => {
        const made = element("span", { className: `lane-key ${key.shape ?? ""}` }, key.label, key.read ? reading("b", key.read) : "");
        made.style.setProperty("--key", key.colour);
        return made;
      });
      const value = lane.unit || (lane.read && !lane.bare) ? element("span", { className: "reading" }, reading("b", lane.read, lane), ` ${lane.unit}`) : "";
      const title = element("div", { className: `lane-title ${lane.name}` }, element("strong", {}, lane.label), value, ...keys, lane.hint ?? "");
      title.style.top = `${top}px`;
      titles.append(title);
      const isBeside = title.offsetWidth < titles.offsetWidth;
      lane.top = top + (isBeside ? 0 : title.offsetHeight + 3);
      if (isBeside) lane.height = Math.max(lane.height, title.offsetHeight);
      top = lane.top + lane.height + LANE_GAP_PX;
    }
    return top;
  }

  #writeRuler(marks) {
    const [start, end] = this.view;
    const labels = marks.map(({ time, label }) => {
      const made = element("span", {}, label);
      made.style.left = `min(${this.#percent(time)}, 100% - ${label.length / 4}em)`;
      return made;
    });
    this.#part("[data-ticks]").replaceChildren(...labels);
    const times = { start: clock(start), end: clock(end), duration: clock(this.session.duration_s) };
    this.#part("[data-showing]").textContent = fill(this.session.words.showing, times);
  }

  #placeMarks() {
    for (const [name, selector] of Object.entries({ strip: ".strip-span", selected: ".selected-span", cursor: ".cursor-line" })) {
      const [box, span] = [this.#part(selector), this.#marked[name]];
      box.hidden = !span;
      if (!span) continue;
      box.style.left = this.#percent(span[0]);
      box.style.width = this.#percent(this.view[0] + span[1] - span[0]);
    }
  }

  #listen() {
    const moves = {
      in: (middle, length) => [middle - length / 6, middle + length / 6],
      out: (middle, length) => [middle - 1.5 * length, middle + 1.5 * length],
      earlier: (_, length) => this.view.map((time) => time - 0.8 * length),
      later: (_, length) => this.view.map((time) => time + 0.8 * length),
      all: () => [0, this.session.duration_s],
    };
    const move = (name) => {
      const [start, end] = this.view;
      const cursor = this.#marked.cursor?.[0];
      this.show(...moves[name](cursor > start && cursor < end ? cursor : (start + end) / 2, end - start));
    };
    for (const button of this.root.querySelectorAll("[data-move]")) button.addEventListener("click", () => move(button.dataset.move));
    const lanes = this.#part(".lanes");
    lanes.addEventListener("pointermove", (event) => {
      if (event.pointerType !== "touch") this.#point(this.#isOver(event) ? this.#timeAt(event) : null);
    });
    lanes.addEventListener("pointerleave", () => this.#point(null));
    lanes.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || !(event.key in KEY_STEPS_S || event.key in ZOOM_KEYS)) return;
      event.preventDefault();
      if (event.key in ZOOM_KEYS) return move(ZOOM_KEYS[event.key]);
      const from = (this.#marked.cursor ?? this.#marked.strip ?? this.view)[0];
      const time = clamp(from + KEY_STEPS_S[event.key], 0, this.session.duration_s);
      this.#point(null);
      this.handlers.onPick(time, true);
    });
    this.#listenForPicks(lanes);
    this.#listenForSelections(this.#part(".selector"));
    let width = lanes.clientWidth;
    new ResizeObserver(() => {
      if (width !== lanes.clientWidth) this.draw();
      width = lanes.clientWidth;
    }).observe(lanes);
  }

  /** Plotly covers the page while a button is down, so the release is heard on the document. */
  #listenForPicks(lanes) {
    lanes.addEventListener("pointerdown", (down) => {
      if (down.button || !this.#isOver(down)) return;
      const heard = new AbortController();
      const release = (up) => {
        heard.abort();
        const still = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < DRAG_PX;
        if (still && up.type === "pointerup") this.handlers.onPick(this.#snapped(this.#timeAt(down)));
      };
      for (const type of ["pointerup", "pointercancel"]) document.addEventListener(type, release, { signal: heard.signal });
    });
  }

  #listenForSelections(selector) {
    let down;
    selector.addEventListener("pointerdown", (event) => {
      down = event;
      selector.setPointerCapture(event.pointerId);
    });
    selector.addEventListener("pointermove", (event) => {
      if (!selector.hasPointerCapture(event.pointerId) || Math.abs(event.clientX - down.clientX) < DRAG_PX) return;
      this.handlers.onSelect(...[this.#timeAt(down), this.#timeAt(event)].sort((one, other) => one - other));
    });
  }

  #snapped(time) {
    if (this.#selecting || !this.switches.shows("findings")) return time;
    const reach_s = (SNAP_PX * (this.view[1] - this.view[0])) / this.#area().width;
    const near = this.session.findings.filter((finding) => Math.abs(finding.start_s - time) <= reach_s);
    return (near.find((finding) => finding.urgent) ?? near[0])?.start_s ?? time;
  }

  /** Every lane's value at the pointer, or else at the cursor. */
  #readOut() {
    const cursor = (this.#marked.cursor ?? this.#marked.strip)?.[0] ?? null;
    const time = this.#pointed ?? cursor;
    for (const { output, read } of this.#readers) output.textContent = (time !== null && read(time)) || "–";
    if (cursor === null) return;
    const values = this.#readers.filter(({ read, spoken }) => spoken && read(cursor));
    const slider = this.#part(".lanes");
    slider.ariaValueNow = Math.floor(cursor);
    slider.ariaValueText = [clock(cursor), ...values.map(({ read, spoken }) => `${spoken.label} ${read(cursor)} ${spoken.unit}`)].join(", ");
  }

  #point(time) {
    const [line, label] = [this.#part(".pointer-line"), this.#part(".pointer-time")];
    line.hidden = label.hidden = time === null;
    this.#pointed = time;
    this.#readOut();
    this.handlers.onPoint(time);
    if (time === null) return;
    line.style.left = this.#percent(time);
    label.style.left = `clamp(3em, ${this.#percent(time)}, 100% - 5em)`;
    const elapsed = clock(time, this.view[1] - this.view[0] < 120 ? 1 : 0);
    label.textContent = this.session.started_at ? `${elapsed} (${timeOfDay(this.session, time)})` : elapsed;
  }

  #timeAt({ clientX }) {
    const { left, width } = this.#area();
    return this.view[0] + clamp((clientX - left) / width, 0, 1) * (this.view[1] - this.view[0]);
  }

  #isOver({ clientX }) {
    return clientX >= this.#area().left - DRAG_PX;
  }

  #percent(time) {
    return `${(100 * (time - this.view[0])) / (this.view[1] - this.view[0])}%`;
  }

  #area() {
    return this.#part(".over").getBoundingClientRect();
  }

  #part(selector) {
    return this.root.querySelector(selector);
  }
}
