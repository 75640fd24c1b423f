"""Finds the repeating stretches of a trace, at any tempo, with no example to go by."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d

from analytics.exercises.signals import Trace
from analytics.exercises.tracking import Track, follow
from analytics.recording import Floats

# Each octave of tempo is searched at its own resolution: together they span periods of 0.4 to 13 s.
OCTAVE_STRIDES = (1, 2, 4, 8, 16)
LAGS = np.arange(9, 22)
LEAST_MOVEMENT_G = 0.025
LEAST_LIKENESS = 0.4
LEAST_CYCLES = 2.5
LEAST_FIT = 0.25
NEARLY_AS_GOOD = 0.82
SAME_TEMPO = 1.3
CLEAR_FIT = 0.85  # no slower cycle could then be enough of a gain to be chosen


def candidates(trace: Trace) -> list[Track]:
    """Every reading of the trace as repetitions. Readings overlap: a set also repeats at twice its period."""
    found: list[Track] = []
    settled = np.zeros(len(trace) + 1, bool)
    for stride in OCTAVE_STRIDES:
        followed_at = np.zeros(len(trace) + 1, np.float32)
        clear = []
        for anchor, period in _seeds(trace, stride):
            if settled[int(anchor)] or 1 / SAME_TEMPO < followed_at[int(anchor)] / period < SAME_TEMPO:
                continue
            if track := follow(trace, anchor, period):
                covered = slice(max(0, int(track.start)), int(track.end) + 1)
                followed_at[covered] = track.period
                if track.cycles >= LEAST_CYCLES and track.fit >= LEAST_FIT:
                    found.append(track)
                    if track.fit >= CLEAR_FIT and track.cycles > 8:
                        clear.append(covered)
        for covered in clear:
            settled[covered] = True
    return found


def choose(tracks: list[Track]) -> list[Track]:
    """One reading of each stretch, in order of time: the quickest cycle that explains nearly as much as the best."""
    chosen = []
    for left in _overlapping_groups(tracks):
        while left:
            best = max(left, key=lambda track: track.evidence)
            rivals = [t for t in left if t.overlap(best) > 0.5 and t.evidence >= NEARLY_AS_GOOD * best.evidence]
            quickest = min(track.period for track in rivals)
            winner = max((t for t in rivals if t.period < SAME_TEMPO * quickest), key=lambda track: track.evidence)
            chosen.append(winner)
            left = [track for track in left if max(track.overlap(winner), winner.overlap(track)) < 0.3]
    return sorted(chosen, key=lambda track: track.start)


def _overlapping_groups(tracks: list[Track]) -> list[list[Track]]:
    groups: list[list[Track]] = []
    reached = -np.inf
    for track in sorted(tracks, key=lambda track: track.start):
        if track.start > reached:
            groups.append([])
        groups[-1].append(track)
        reached = max(reached, track.end)
    return groups


def _seeds(trace: Trace, stride: int) -> Iterator[tuple[float, float]]:
    """(position, period) wherever three cycles in a row are alike, the most alike first."""
    samples = trace.means(np.arange(stride / 2, len(trace), stride), 2 * stride)
    likeness = _likeness(samples)
    inner = likeness[1:-1]
    peaks = np.where((inner >= likeness[:-2]) & (inner >= likeness[2:]), inner, 0)
    best = peaks.max(axis=0)
    places = np.flatnonzero((best > LEAST_LIKENESS) & (best == maximum_filter1d(best, LAGS[-1])))
    for place in places[np.argsort(-best[places])]:
        yield (place + 0.5) * stride, float(LAGS[1 + peaks[:, place].argmax()] * stride)


def _likeness(samples: Floats) -> Floats:
    """For each lag and place, the autocorrelation over three lags. Summed over axes, it ignores orientation."""
    likeness = np.zeros((len(LAGS), len(samples)), np.float32)
    sums = np.cumsum(np.vstack([np.zeros(samples.shape[1]), samples]), axis=0)
    squares = _running_squares(samples)
    for row, lag in enumerate(LAGS[len(samples) >= 3 * LAGS]):
        width = 3 * lag
        means = (sums[width:] - sums[:-width]) / width
        variance = (squares[width:] - squares[:-width]) / width - np.einsum("ij,ij->i", means, means)
        changes = _running_squares(samples[lag:] - samples[:-lag])
        change = (changes[2 * lag :] - changes[: -2 * lag]) / (2 * lag)
        moving = variance > LEAST_MOVEMENT_G**2
        likeness[row, width // 2 :][: len(variance)] = moving * (1 - change / (2 * np.abs(variance) + 1e-9))
    return likeness


def _running_squares(samples: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.einsum("ij,ij->i", samples, samples))])
