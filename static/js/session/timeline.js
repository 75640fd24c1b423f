// Every signal of a session on one time axis. Each change of view fetches the detail that it can show.

import { axis, config, layout } from "../charts.js";
import { latestOnly } from "./data.js";
import { clamp, clock, element, fill, ticks, timeOfDay } from "./format.js";
import { LANES } from "./lanes.js";
import { Switches } from "./switches.js";

const SHORTEST_VIEW_S = 2;
const LANE_GAP_PX = 8;
const PIXELS_A_TICK = 80;
// A pointer that moves less than this has clicked, not dragged.
const DRAG_PX = 4;

export class Timeline {
  #load = latestOnly();
  #marked = {};
  #readers = [];

  /** Calls `onPick(time)` for a click, `onSelect(start, end)` for a drag while selecting, and `onError()`. */
  constructor(root, session, handlers) {
    this.root = root;
    this.handlers = handlers;
    this.plot = this.#part(".plot");
    this.switches = new Switches(root, () => this.draw());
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
  }

  set selecting(on) {
    this.#part(".selector").hidden = !on;
  }

  async draw() {
    const { session, view } = this;
    const lanes = session.lanes.filter((lane) => this.switches.shows(lane.name));
    const names = new Set(lanes.flatMap((lane) => LANES[lane.name].needs ?? [lane.name]));
    const buckets = clamp(Math.round(this.#area().width), 200, 1200);
    try {
      const data = names.size ? await this.#load(session, [...names], ...view, buckets) : {};
      if (data) await this.#render(lanes, data, view);
    } catch (error) {
      this.handlers.onError(error);
    }
  }

  async #render(lanes, data, view) {
    const { left, right, width } = this.#area();
    const context = { data, view, session: this.session, shows: this.switches.shows, pixelsPerSecond: width / (view[1] - view[0]) };
    const drawn = lanes.map((lane) => ({ ...lane, height: LANES[lane.name].height, ...LANES[lane.name].draw(context) }));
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
      xaxis: axis({ range: [...view], tickvals: marks.map((mark) => mark.time), showticklabels: false, automargin: false }),
      shapes: [],
      annotations: [],
    });
    figure.font.size = 11;
    const traces = drawn.flatMap((lane, index) => {
      const suffix = index ? index + 1 : "";
      const domain = [Math.max(0, 1 - (lane.top + lane.height) / height), 1 - lane.top / height];
      const scale = { showticklabels: !lane.bare, showgrid: !lane.bare, nticks: Math.max(4, Math.round(lane.height / 26)) };
      figure[`yaxis${suffix}`] = axis({ domain, range: lane.range, fixedrange: true, automargin: false, ...scale });
      for (const part of ["shapes", "annotations"]) figure[part].push(...(lane[part] ?? []).map((each) => ({ yref: `y${suffix}`, ...each })));
      return (lane.traces.length ? lane.traces : [{ x: [], y: [] }]).map((trace) => ({ ...trace, yaxis: `y${suffix}` }));
    });
    const first = !this.plot.on;
    await Plotly.react(this.plot, traces, figure, { ...config, responsive: false, doubleClick: false, showAxisDragHandles: false });
    if (first) this.plot.on("plotly_relayout", () => this.show(...this.plot.layout.xaxis.range));
    this.#writeRuler(marks);
    this.#placeMarks();
  }

  /** Stacks the lanes under their titles, notes where each begins, and returns the height of them all. */
  #writeTitles(lanes) {
    const titles = this.#part(".lane-titles");
    titles.replaceChildren();
    this.#readers = [];
    const reading = (tag, read) => {
      const output = element(tag);
      if (read) this.#readers.push([output, read]);
      return output;
    };
    let top = 0;
    for (const lane of lanes) {
      const keys = (lane.keys ?? []).map((key) => {
        const made = element("span", { className: "key" }, key.label, key.read ? reading("b", key.read) : "");
        made.style.setProperty("--key", key.colour);
        return made;
      });
      const name = element("span", {}, element("strong", {}, lane.label), ` ${lane.unit}`);
      const title = element("div", { className: "lane-title" }, name, ...keys, lane.hint ?? "", reading("output", lane.read));
      title.style.top = `${top + LANE_GAP_PX}px`;
      titles.append(title);
      lane.top = top + LANE_GAP_PX + title.offsetHeight + 3;
      top = lane.top + lane.height;
    }
    return top + LANE_GAP_PX;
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
    for (const button of this.root.querySelectorAll("[data-move]")) {
      button.addEventListener("click", () => {
        const [start, end] = this.view;
        const cursor = this.#marked.cursor?.[0];
        this.show(...moves[button.dataset.move](cursor > start && cursor < end ? cursor : (start + end) / 2, end - start));
      });
    }
    const lanes = this.#part(".lanes");
    lanes.addEventListener("pointermove", (event) => this.#point(this.#timeAt(event)));
    lanes.addEventListener("pointerleave", () => this.#point(null));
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
      if (down.button) return;
      const heard = new AbortController();
      const release = (up) => {
        heard.abort();
        const still = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < DRAG_PX;
        if (still && up.type === "pointerup") this.handlers.onPick(this.#timeAt(down));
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

  /** Reads out every lane at the pointer's time. */
  #point(time) {
    const [line, label] = [this.#part(".pointer-line"), this.#part(".pointer-time")];
    line.hidden = label.hidden = time === null;
    for (const [output, read] of this.#readers) output.textContent = time === null ? "" : read(time);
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
