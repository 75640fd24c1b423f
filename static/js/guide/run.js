// One session under way. Each second it takes the readings, asks the workout what to do, and keeps it all.

import { Recorder } from "./recorder.js";
import { RepCounter } from "./rep-counter.js";
import { StepDetector } from "./step-detector.js";
import { Workout } from "./workout.js";

const TICK_MS = 1000;
const GRAVITY_M_S2 = 9.80665;
const NAME_WITHIN_S = 20;

export class Run {
  view = null;
  #recorder = new Recorder();
  #steps;
  #reps = null;
  #timer;
  #parts;

  /** `record` is new, or was kept before a reload. Throws for a plan or limits that the workout refuses. */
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

  /** Call one of the workout's commands, such as "pause", and show the result at once. */
  command(name, ...values) {
    if (this.record.ended) return;
    // A phone that slept has run no tick since, and the workout must learn of that first.
    if (this.#nowS() - this.record.timeS > (2 * TICK_MS) / 1000) this.tick();
    if (this.record.ended) return;
    this.workout[name](this.#nowS(), ...values);
    this.tick();
  }

  /** "I felt something". The mark is at this moment, and waits a little for the name of what it was. */
  feel(text) {
    this.record.felt ??= { timeS: this.#nowS(), text };
    this.tick();
  }

  nameFeeling(text) {
    this.#recorder.mark(this.record.felt?.timeS ?? this.#nowS(), "note", text);
    this.record.felt = null;
  }

  tick() {
    if (this.record.ended) return;
    const { record, workout } = this;
    const { sensors, store, onView, onKept } = this.#parts;
    const timeS = (record.timeS = this.#nowS());
    const cadence = this.#steps.cadence(timeS);
    const view = (this.view = workout.update(timeS, sensors.reading, cadence));
    this.#reps = view.set?.underWay ? (this.#reps ?? new RepCounter()) : null;
    if (cadence !== null) this.#addSteps(cadence);
    Object.assign(record, { workout: workout.save(), bpm: view.bpm, ended: view.part === "ended", totals: workout.totals });
    record.deviceId = sensors.strap?.device.id ?? record.deviceId;
    if (record.felt && (record.ended || timeS - record.felt.timeS >= NAME_WITHIN_S)) this.nameFeeling(record.felt.text);
    if (record.ended) this.#close();
    store.save(record, this.#recorder.cut(workout.endS ?? (workout.hasLapsed(timeS) ? null : timeS))).then(onKept);
    sensors.body?.follow(view, record.setup);
    onView({ ...view, counting: cadence !== null, reps: cadence === null ? null : (this.#reps?.reps ?? null) });
  }

  onReading(reading) {
    if (this.#hasLapsed()) return;
    this.record.setup.hasStrap = true;
    this.#recorder.addReading(this.#nowS(), reading);
    if (reading.bpm > this.record.setup.ceilingBpm && this.view?.zone !== "over_ceiling") this.tick();
  }

  onEcg({ firstMs, periodMs, samples, follows }) {
    if (!this.#hasLapsed()) this.#recorder.addEcg(this.#secondsAt(firstMs), periodMs / 1000, samples, follows);
  }

  /** A session has one placement, so it takes its motion from the strap or from the phone, and never from both. */
  onMotion(source, atMs, inG) {
    const timeS = this.#secondsAt(atMs);
    if ((source === "strap") !== (this.record.placement === "chest") || this.workout.hasLapsed(timeS)) return;
    const felt = inG.map((part) => part * GRAVITY_M_S2);
    this.#recorder.addMotion(timeS, ...inG);
    this.#steps.push(timeS, ...felt);
    this.#reps?.push(timeS, ...felt);
  }

  /** The last marker gives the session its length, whatever the sensors caught of it. */
  #close() {
    this.#recorder.mark(this.workout.endS, "timer_stop");
    clearInterval(this.#timer);
    this.#parts.sensors.close();
  }

  #hasLapsed() {
    return this.workout.hasLapsed(this.#nowS());
  }

  /** Repetitions and pedal strokes are not steps. */
  #addSteps(cadence) {
    const { record } = this;
    const { part } = this.view;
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
