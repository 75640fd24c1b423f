"""Finds the repeating stretches of a trace, at any tempo, with no example to go by."""

from collections.abc import Iterator

import numpy as np
from numba import njit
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


@njit(cache=True)
def _likeness(samples: Floats) -> Floats:
    """For each lag and place, the autocorrelation over three lags. Summed over axes, it ignores orientation."""
    count, columns = samples.shape
    likeness = np.zeros((len(LAGS), count), np.float32)
    sums, squares, changes = np.zeros((count + 1, columns)), np.zeros(count + 1), np.zeros(count + 1)
    for at in range(count):
        squares[at + 1] = squares[at]
        for column in range(columns):
            sums[at + 1, column] = sums[at, column] + samples[at, column]
            squares[at + 1] += samples[at, column] ** 2
    for row in range(len(LAGS)):
        lag, width = LAGS[row], 3 * LAGS[row]
        for at in range(count - lag):
            changes[at + 1] = changes[at]
            for column in range(columns):
                changes[at + 1] += (samples[at + lag, column] - samples[at, column]) ** 2
        for at in range(count - width + 1):
            variance = (squares[at + width] - squares[at]) / width
            for column in range(columns):
                variance -= ((sums[at + width, column] - sums[at, column]) / width) ** 2
            if variance > LEAST_MOVEMENT_G**2:
                change = (changes[at + 2 * lag] - changes[at]) / (2 * lag)
                likeness[row, at + width // 2] = 1 - change / (2 * variance + 1e-9)
    return likeness
