"""The default method: track the rate in the sources' spectra, then count the breaths of their sum."""

from dataclasses import replace

import numpy as np

from analytics.breathing import breaths, reasons, sources, support
from analytics.breathing.report import report
from analytics.breathing.strides import Strides
from analytics.breathing.waves import BELT, FRAME_S, FRAME_SAMPLES, INTERVALS, Mask, clock_s, each_sample, held
from analytics.breathing.weighing import Weighing, weigh
from analytics.person import Person
from analytics.ranges import likely_errors, ratio_range
from analytics.recording import Floats, Recording
from analytics.results import Breathing, Heart, Motion

SLOWEST_PER_MIN, FASTEST_PER_MIN = 4.5, 63.0  # a little past 5 and 60, so that a rate at either end has no holes
SLOWEST_FROM_INTERVALS = 9.0
MOVING_G = 0.05
EXERCISE_BPM = 100.0
EXERCISE_RISE_BPM = 20.0
# Steps, seen once a beat, leave a slow false wave in the ECG. Nobody who works so hard breathes so slowly.
HARD_WORK_BPM, MOST_BEATS_A_BREATH = 140.0, 8.5
LEAST_CERTAINTY = 0.7


def track_and_count(
    recording: Recording, person: Person, heart: Heart, motion: Motion, on_chest: bool, is_workout: bool = False
) -> Breathing:
    """Breathing from the five kinds of source in Shen 2017, fused before any breath is counted.

    1. Each source gives one or more waves, less whatever keeps time with the legs.
    2. Each wave's spectrum is scored for a peak at every rate, and a hidden Markov model follows the summed scores.
    3. The waves are filtered about that track, turned into phase, weighted by their evidence and added.
    4. The rate is a count of that wave's crests, shown only where the evidence beats what noise would give.

    The paper counts peaks in each source and then averages the rates. There, a source that is only noise still
    votes, and nothing can say that no source shows breathing.
    """
    times_s = clock_s(recording.duration_s)
    frames_s = times_s[::FRAME_SAMPLES]
    strides = Strides.of(recording, motion)
    strides_per_min, pulse_bpm = held(strides.per_min, frames_s, FRAME_S), held(heart.rate, frames_s)
    moving = np.isfinite(strides_per_min) | (held(motion.movement, frames_s) > MOVING_G)
    hard_work = pulse_bpm > HARD_WORK_BPM
    turns = sources.slow_turns(recording, times_s)

    waves = sources.heart_waves(recording, heart, strides, times_s)
    if recording.resp is not None:
        waves += sources.belt_waves(recording.resp, heart, strides, times_s)
    if on_chest and turns is not None:
        waves += sources.tilt_waves(turns, each_sample(~moving, len(times_s)), heart, times_s)
    waves = [wave for wave in waves if np.isfinite(wave.values).any()]
    if not waves:
        return reasons.withheld(reasons.NO_USABLE_SIGNAL)

    weighed = weigh(waves)
    exercise_bpm = min(EXERCISE_BPM, (person.resting_bpm or np.inf) + EXERCISE_RISE_BPM)
    intervals_alone = _intervals_alone(weighed)
    doubts = {
        reasons.INTERVALS_IN_EXERCISE: intervals_alone & (moving | (pulse_bpm > exercise_bpm)),
        reasons.BLOOD_PRESSURE_WAVE: intervals_alone & (weighed.track.per_min < SLOWEST_FROM_INTERVALS),
        reasons.MOVEMENT: _follows_movement(weighed, strides_per_min, pulse_bpm, turns),
        reasons.NO_RHYTHM: _unconvincing(weighed, moving | (hard_work & (recording.acc is None))),
    }
    doubted = np.any(list(doubts.values()), axis=0)
    trusted = weighed.measured() & each_sample(~doubted, len(times_s))

    fused = breaths.fuse(weighed.bands, weighed.weights)
    breaths_s = breaths.mark_breaths(fused)
    unbroken = breaths.unbroken_intervals(breaths_s, trusted)
    per_min = breaths.count_rate(breaths_s, frames_s, unbroken)
    slowest_per_min = np.where(
        hard_work & (weighed.share(BELT) < 0.5), pulse_bpm / MOST_BEATS_A_BREATH, SLOWEST_PER_MIN
    )
    in_range = (per_min >= slowest_per_min) & (per_min <= FASTEST_PER_MIN)
    in_range &= ~support.overcounted(per_min, weighed.track.per_min)
    if not in_range.any():
        return reasons.withheld(next((why for why, frames in doubts.items() if frames.mean() > 0.5), reasons.NO_RHYTHM))
    found = report(
        np.where(in_range, per_min, np.nan),
        np.where(trusted, fused, np.nan),
        breaths_s[np.append(unbroken, False) | np.append(False, unbroken)],
        weighed.own_rates,
        {source: weighed.share(source) for source in weighed.own_rates},
    )
    # With an ECG alone, and a rate that a beta-blocker holds down, nothing in the signal says that this is exercise.
    exercising = is_workout or (moving | hard_work)[in_range].mean() > 0.5
    evidence = "heart_in_exercise" if exercising else "heart_at_rest"
    error = likely_errors()["breathing"]["belt" if weighed.share(BELT)[in_range].mean() > 0.5 else evidence]
    return replace(found, mean_range=ratio_range(float(per_min[in_range].mean()), error))


def _unconvincing(weighed: Weighing, moving: Mask) -> Mask:
    """Movement shakes all sensors together, so their agreement counts only at rest."""
    agreed = weighed.agreement() * ~moving
    recent, lasting = (
        support.strength(np.vstack([rows, agreed]), weighed.track.per_min) for rows in (weighed.recent, weighed.lasting)
    )
    return ~support.convincing(lasting, moving) | support.lapses(recent) | (weighed.track.certainty < LEAST_CERTAINTY)


def _intervals_alone(weighed: Weighing) -> Mask:
    others = support.strength(weighed.lasting[~weighed.rows(INTERVALS)], weighed.track.per_min)
    return (others <= 0) & (weighed.share(INTERVALS) > 0.5)


def _follows_movement(weighed: Weighing, strides_per_min: Floats, pulse_bpm: Floats, turns: Floats | None) -> Mask:
    steps_per_min = 2 * strides_per_min
    steps_seen_once_a_beat = np.where(weighed.share(BELT) < 0.5, np.abs(pulse_bpm - steps_per_min), np.nan)
    rhythms = [strides_per_min, steps_per_min, steps_seen_once_a_beat]
    if turns is not None:
        rhythms.append(support.sway_rate(turns))
    return support.locked(weighed.track.per_min, rhythms)
