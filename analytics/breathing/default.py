"""The default method: track the rate in the sources' spectra, then count the breaths of their sum."""

import numpy as np
from numpy.typing import NDArray

from analytics.breathing import breaths, evidence, reasons, sources, support
from analytics.breathing.evidence import RATES_PER_MIN
from analytics.breathing.report import report
from analytics.breathing.strides import Strides
from analytics.breathing.tracking import Track, track_rate
from analytics.breathing.waves import (
    AMPLITUDE,
    BASELINE,
    BELT,
    FRAME_S,
    FRAME_SAMPLES,
    INTERVALS,
    TILT,
    Analytic,
    Source,
    Wave,
    clock_s,
    held,
    per_sample,
    smoothed,
)
from analytics.recording import Floats, Recording
from analytics.results import Breathing, Heart, Motion

SLOWEST_PER_MIN, FASTEST_PER_MIN = 4.5, 63.0  # a little beyond 5 and 60, so that a rate at either end is whole
GAP = 0.7
MOVING_G = 0.05
EXERCISE_BPM = 100.0
LEAST_CERTAINTY = 0.7
OWN_RATE_EVIDENCE = 6.0
WEIGHT_S = 30.0
BELT_WEIGHT = 10.0  # uneven breathing makes a poor peak, yet the belt still shows every breath

# How far each source's evidence is believed. Beat intervals have a blood-pressure wave of their own near 6 a minute.
PAIRS = ((BELT, AMPLITUDE), (BELT, TILT), (AMPLITUDE, TILT), (AMPLITUDE, BASELINE))
TRUST: dict[Source, float | Floats] = {
    BELT: 3.0,
    AMPLITUDE: 1.0,
    TILT: 1.0,
    BASELINE: 0.5,
    INTERVALS: np.clip((RATES_PER_MIN - 6) / 5, 0.2, 1),
}


def track_and_count(recording: Recording, heart: Heart, motion: Motion, on_chest: bool) -> Breathing:
    """Breathing from Shen 2017's five kinds of source, fused before any breath is counted.

    1. Each source gives one or more waves, less whatever keeps time with the legs.
    2. Each wave's spectrum is scored for a peak at every rate, and a hidden Markov model follows the summed scores.
    3. The waves are filtered about that track, turned into phase, weighted by their evidence and added.
    4. The rate is a count of that wave's crests, shown only where the evidence beats what noise would give.

    The paper counts peaks in each source and then averages the rates. There a source that is only noise still votes,
    and there is no way to say that none of them shows breathing.
    """
    times_s = clock_s(recording.duration_s)
    frames_s = times_s[::FRAME_SAMPLES]
    strides = Strides.of(recording, motion)
    strides_per_min, pulse_bpm = held(strides.per_min, frames_s, FRAME_S), held(heart.rate, frames_s)
    moving = np.isfinite(strides_per_min) | (held(motion.movement, frames_s) > MOVING_G)
    turns = sources.slow_turns(recording, times_s)

    waves = sources.heart_waves(recording, heart, strides, times_s)
    if recording.resp is not None:
        waves += sources.belt_waves(recording.resp, heart, strides, times_s)
    if on_chest and turns is not None:
        waves += sources.tilt_waves(turns, per_sample(moving.astype(float), len(times_s)) == 0, heart, times_s)
    waves = [wave for wave in waves if np.isfinite(wave.values).any()]
    if not waves:
        return reasons.withheld(reasons.NO_USABLE_SIGNAL)

    levels = np.array([evidence.levelled(wave.values) for wave in waves])
    track, chosen, tested, rates = _weigh(waves, levels)
    weights = _weights(waves, chosen)
    bands = breaths.near_track(levels, track.per_min)
    fused = breaths.fuse(bands, weights)
    agreed = _agreement(waves, bands, track) * ~moving
    shares = {source: weights[_rows(waves, source)].sum(axis=0) for source in rates}

    rhythms = [strides_per_min, 2 * strides_per_min, *([] if turns is None else [support.sway_rate(turns)])]
    beats_with_steps = np.where(shares.get(BELT, 0) < 0.5, np.abs(pulse_bpm - 2 * strides_per_min), np.nan)
    exercising = moving | (pulse_bpm > EXERCISE_BPM)
    others = support.strength(tested[~_rows(waves, INTERVALS)], track.per_min)
    doubts = {
        reasons.NO_RHYTHM: ~support.convincing(support.strength(np.vstack([tested, agreed]), track.per_min), moving)
        | (track.certainty < LEAST_CERTAINTY),
        reasons.INTERVALS_IN_EXERCISE: exercising & (others <= 0) & _rows(waves, INTERVALS).any(),
        reasons.MOVEMENT: support.locked(track.per_min, [*rhythms, beats_with_steps]),
    }
    measured = _measured(waves, weights, track)
    trusted = measured & (per_sample(np.any(list(doubts.values()), axis=0).astype(float), len(times_s)) == 0)

    breaths_s = breaths.mark_breaths(fused)
    unbroken = breaths.unbroken_intervals(breaths_s, trusted)
    per_min = breaths.count_rate(breaths_s, frames_s, unbroken)
    in_range = (per_min >= SLOWEST_PER_MIN) & (per_min <= FASTEST_PER_MIN)
    if not in_range.any():
        return reasons.withheld(max(doubts, key=lambda reason: doubts[reason].sum()))
    counted = np.append(unbroken, False) | np.append(False, unbroken)
    wave = np.where(trusted, fused, np.nan)
    return report(np.where(in_range, per_min, np.nan), wave, breaths_s[counted], rates, shares)


def _weigh(waves: list[Wave], levels: Floats) -> tuple[Track, Floats, Floats, dict[Source, Floats]]:
    """The track, each wave's evidence along it for choosing and for testing, and each source's own rate."""
    visible = [evidence.visible_rates(wave) for wave in waves]
    peaks = [
        TRUST[wave.source] * evidence.for_each_rate(evidence.power(level), rates)
        for wave, level, rates in zip(waves, levels, visible, strict=True)
    ]
    by_source: dict[Source, Floats] = {}
    for wave, peak in zip(waves, peaks, strict=True):
        by_source[wave.source] = by_source.get(wave.source, 0) + peak
    track = track_rate(np.sum(list(by_source.values()), axis=0))
    chosen = np.array([track.along(peak) for peak in peaks])
    tested = np.array(
        [evidence.for_track(level, rates, track.per_min) for level, rates in zip(levels, visible, strict=True)]
    )
    return track, chosen, tested, {source: _own_rate(peak) for source, peak in by_source.items()}


def _agreement(waves: list[Wave], bands: Analytic, track: Track) -> Floats:
    """A row of evidence for each pair of sources whose noise has separate causes."""
    order = [wave.source for wave in waves]
    rows = []
    for pair in PAIRS:
        if not set(pair) <= set(order):
            continue
        first, second = (bands[order.index(source)] for source in pair)
        rows.append(evidence.for_agreement(first, second, track.per_min))
    return np.reshape(rows, (-1, len(track.per_min)))


def _own_rate(peaks: Floats) -> Floats:
    """Where a source's evidence peaks, when it has a peak."""
    steady = smoothed(peaks.T, 3).T
    best = steady.max(axis=1, keepdims=True)
    near = np.abs(RATES_PER_MIN - RATES_PER_MIN[steady.argmax(axis=1), None]) <= 3
    top = near * np.maximum(steady - best / 2, 1e-9)
    return np.where(best[:, 0] > OWN_RATE_EVIDENCE, top @ RATES_PER_MIN / top.sum(axis=1), np.nan)


def _weights(waves: list[Wave], chosen: Floats) -> Floats:
    weights = np.maximum(smoothed(chosen, WEIGHT_S / FRAME_S), 1e-3) ** 2
    weights[_rows(waves, BELT)] *= BELT_WEIGHT
    weights *= [smoothed(np.isfinite(wave.values[::FRAME_SAMPLES]).astype(float), 2) ** 4 + 1e-9 for wave in waves]
    return weights / weights.sum(axis=0)


def _measured(waves: list[Wave], weights: Floats, track: Track) -> NDArray[np.bool_]:
    """Samples at which most of the weight is on waves with no gap that could hide a breath."""
    samples = len(waves[0].values)
    needed_per_min = GAP * per_sample(track.per_min, samples)
    whole = [np.isfinite(wave.values) & (wave.fastest_per_min > needed_per_min) for wave in waves]
    return np.sum([per_sample(weight, samples) * row for weight, row in zip(weights, whole, strict=True)], axis=0) > 0.5


def _rows(waves: list[Wave], source: Source) -> NDArray[np.bool_]:
    return np.array([wave.source == source for wave in waves])
