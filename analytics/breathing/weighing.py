"""Tracks the rate across all waves, and finds what each of them adds."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analytics.breathing import breaths, evidence
from analytics.breathing.evidence import RATES_PER_MIN
from analytics.breathing.tracking import NEAR_PER_MIN, Track, track_rate
from analytics.breathing.waves import (
    AMPLITUDE,
    BASELINE,
    BELT,
    FRAME_S,
    FRAME_SAMPLES,
    INTERVALS,
    TILT,
    Analytic,
    Mask,
    Source,
    Wave,
    levelled,
    per_sample,
    smoothed,
)
from analytics.recording import Floats

# How far each source's evidence is believed. Beat intervals have a blood-pressure wave of their own near 6 a minute.
TRUST: dict[Source, float | Floats] = {
    BELT: 3.0,
    AMPLITUDE: 1.0,
    TILT: 1.0,
    BASELINE: 0.5,
    INTERVALS: np.clip((RATES_PER_MIN - 6) / 5, 0.2, 1),
}
# Beat intervals are in no pair: a beat's size follows the interval before it, with or without breathing.
WITNESSES = ((BELT, AMPLITUDE), (BELT, TILT), (AMPLITUDE, TILT), (AMPLITUDE, BASELINE))
BELT_WEIGHT = 10.0  # uneven breathing makes a poor peak, yet the belt still shows every breath
WEIGHT_S = 30.0
OWN_RATE_EVIDENCE = 6.0
LONGEST_GAP_BREATHS = 0.7
EDGE_SAMPLES = 2  # where a signal starts or stops, the filters draw a false crest


@dataclass(frozen=True, eq=False)
class Weighing:
    """Each array has a row a wave. `bands` has a column a sample, and the others a column a frame."""

    waves: list[Wave]
    track: Track
    bands: Analytic  # filtered about the track
    weights: Floats  # summing to 1
    recent: Floats  # evidence for the track, over a short window
    lasting: Floats  # and over longer ones
    own_rates: dict[Source, Floats]

    def rows(self, source: Source) -> Mask:
        return np.array([wave.source == source for wave in self.waves])

    def share(self, source: Source) -> Floats:
        return self.weights[self.rows(source)].sum(axis=0)

    def agreement(self) -> Floats:
        """A row of evidence for each pair of sources that can bear each other out."""
        first = {source: self.bands[self.rows(source).argmax()] for source in self.own_rates}
        pairs = [(first[one], first[other]) for one, other in WITNESSES if one in first and other in first]
        rows = [evidence.for_agreement(*pair, self.track.per_min) for pair in pairs]
        return np.reshape(rows, (-1, len(self.track.per_min)))

    def measured(self) -> Mask:
        """Samples at which most of the weight is on waves with no gap that could hide a breath."""
        samples = self.bands.shape[1]
        needed_per_min = per_sample(self.track.per_min, samples) / (2 * LONGEST_GAP_BREATHS)
        total = np.zeros(samples)
        for wave, weight in zip(self.waves, self.weights, strict=True):
            total += per_sample(weight, samples) * (np.isfinite(wave.values) & (wave.fastest_per_min > needed_per_min))
        return ndimage.binary_erosion(total > 0.5, iterations=EDGE_SAMPLES)


def weigh(waves: list[Wave]) -> Weighing:
    levels = np.array([levelled(wave.values) for wave in waves])
    visible = [evidence.visible_rates(wave) for wave in waves]
    peaks = [
        TRUST[wave.source] * evidence.for_each_rate(evidence.power(level), rates)
        for wave, level, rates in zip(waves, levels, visible, strict=True)
    ]
    by_source: dict[Source, Floats] = {}
    for wave, peak in zip(waves, peaks, strict=True):
        by_source[wave.source] = by_source.get(wave.source, 0) + peak
    track = track_rate(np.sum(list(by_source.values()), axis=0))
    weights = np.array([_weight(wave, track.along(peak)) for wave, peak in zip(waves, peaks, strict=True)])

    def tested(per_min: Floats, window: evidence.Window) -> Floats:
        return np.array([evidence.for_track(*seen, per_min, window) for seen in zip(levels, visible, strict=True)])

    steady = ndimage.median_filter(track.per_min, round(evidence.LONG.window_s / FRAME_S) | 1, mode="reflect")
    lasting = tested(steady, evidence.LONG) * (np.abs(track.per_min - steady) < NEAR_PER_MIN)
    return Weighing(
        waves,
        track,
        breaths.near_track(levels, track.per_min),
        weights / weights.sum(axis=0),
        tested(track.per_min, evidence.SHORT),
        np.maximum(tested(track.per_min, evidence.MEDIUM), lasting),
        {source: _own_rate(peak) for source, peak in by_source.items()},
    )


def _weight(wave: Wave, on_track: Floats) -> Floats:
    present = smoothed(np.isfinite(wave.values[::FRAME_SAMPLES]).astype(float), 2) ** 4 + 1e-12
    weight = np.maximum(smoothed(on_track, WEIGHT_S / FRAME_S), 1e-3) ** 2 * present
    return weight * (BELT_WEIGHT if wave.source == BELT else 1)


def _own_rate(peaks: Floats) -> Floats:
    """Where a source's evidence peaks, when it has a peak."""
    steady = smoothed(peaks.T, 3).T
    best = steady.max(axis=1, keepdims=True)
    near = np.abs(RATES_PER_MIN - RATES_PER_MIN[steady.argmax(axis=1), None]) <= NEAR_PER_MIN
    top = near * np.maximum(steady - best / 2, 1e-9)
    return np.where(best[:, 0] > OWN_RATE_EVIDENCE, top @ RATES_PER_MIN / top.sum(axis=1), np.nan)
