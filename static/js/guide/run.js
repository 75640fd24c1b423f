// One session under way. Each second it takes the readings, asks the workout what to do, and keeps it all.

import { Recorder } from "./recorder.js";
import { RepCounter } from "./rep-counter.js";
import { StepDetector } from "./step-detector.js";
import { Workout } from "./workout.js";

const TICK_MS = 1000;
const GRAVITY_M_S2 = 9.80665;

export class Run {
  #recorder = new Recorder();
  #steps;
  #reps = null;
  #timer;
  #view = null;
  #parts;

  /** `record` is new, or was kept before a reload. Throws for a plan that the controller refuses. */
  constructor(record, { sensors, store, stepLengthFactor, onView, onKept }) {
    this.record = record;
    this.#parts = { sensors, store, stepLengthFactor, onView, onKept };
    this.#steps = new StepDetector(record.steps ?? 0);
    this.workout = new Workout(record.setup, (...marker) => this.#recorder.mark(...marker), record.workout);
    if (record.simulated && !record.workout) this.#recorder.mark(0, "note", "Simulated strap");
  }

  start() {
    this.#parts.sensors.listener = this;
    this.#timer = setInterval(() => this.tick(), TICK_MS);
    this.tick();
  }

  /** Call one of the workout's commands, such as "finishEarly", and show the result at once. */
  command(name) {
    this.workout[name](this.#nowS());
    this.#reps = null;
    this.tick();
  }

  tick() {
    if (this.record.ended) return;
    const { record, workout } = this;
    const { sensors, store, onView, onKept } = this.#parts;
    const lastS = record.timeS;
    const timeS = (record.timeS = this.#nowS());
    const cadence = this.#steps.cadence(timeS);
    const view = (this.#view = workout.update(timeS, sensors.bpm, cadence));
    if (view.set?.underWay) this.#reps ??= new RepCounter();
    if (cadence !== null) this.#addSteps(cadence);
    Object.assign(record, { workout: workout.save(), bpm: view.bpm, ended: view.part === "ended" });
    if (record.ended) {
      clearInterval(this.#timer);
      sensors.close();
    }
    // A session found abandoned ends where its data does.
    store.save(record, this.#recorder.cut(record.ended ? lastS : timeS)).then(onKept);
    if (sensors.strap?.simulated) sensors.strap.follow(view, record.setup.plan);
    onView({ ...view, counting: cadence !== null, reps: cadence === null ? null : (this.#reps?.reps ?? null) });
  }

  onReading(reading) {
    this.record.setup.hasStrap = true;
    this.#recorder.addReading(this.#nowS(), reading);
    const isOver = reading.bpm > (this.record.setup.plan?.ceiling_bpm ?? Infinity);
    if (isOver && this.#view?.zone !== "over_ceiling") this.tick();
  }

  onWave(name, atMs, value) {
    this.#recorder.addSample(name, this.#secondsAt(atMs), value);
  }

  onMotion(atMs, ...felt) {
    const timeS = this.#secondsAt(atMs);
    this.#recorder.addSample("acc", timeS, ...felt.map((value) => value / GRAVITY_M_S2));
    this.#steps.push(timeS, ...felt);
    this.#reps?.push(timeS, ...felt);
  }

  /** Repetitions and pedal strokes are not steps. */
  #addSteps(cadence) {
    const { record } = this;
    const { part } = this.#view;
    const walking = part === "test" || (part === "stages" && record.setup.plan.on_foot);
    if (!walking) {
      this.#steps.steps = record.steps ?? 0;
      return;
    }
    const gained = this.#steps.steps - (record.steps ?? 0);
    record.steps = this.#steps.steps;
    record.distanceM += gained * (cadence / 60) * this.#parts.stepLengthFactor;
  }

  #secondsAt(atMs) {
    return (atMs - this.record.originMs) / 1000;
  }

  /** By the wall clock, which alone runs on through a reload or a locked screen. If it is set back, we are not. */
  #nowS() {
    const { record } = this;
    record.originMs = Math.min(record.originMs, Date.now() - Math.round(1000 * record.timeS));
    return this.#secondsAt(Date.now());
  }
}
