"""ExerSense, the method of Ishii, Yokokubo, Luimula and Lopez (Sensors 21(1):91, 2021)."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numba import njit
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.spatial.distance import cdist

from analytics.exercises.exercise import Exercise
from analytics.exercises.signals import RATE_HZ, Trace
from analytics.recording import Floats
from analytics.results import ExerciseSet

PEAK_WINDOW_S = 0.25
ENERGY_WINDOW_S = 0.5
STILL_G = 0.03
LONGEST_SEGMENT_S = 10.0
LONGEST_PAUSE_S = 5.0
MOST_TO_COMPARE = 40


def find_by_peaks(traces: Iterable[Trace], exercises: Sequence[Exercise]) -> list[ExerciseSet]:
    """Cut at the peaks of the acceleration's energy, and count each segment for its nearest template.

    1. Smooth the squared norm of the acceleration into a short-term energy.
    2. A peak is the centre of a 0.25 s window that holds nothing higher. A segment runs from peak to peak.
    3. Compare the segment's three raw axes with one segment of each exercise by dynamic time warping.

    The paper leaves these open, and we chose them: the energy window (0.5 s); the template, which is the most
    typical of the example's largest segments; skipping segments without movement; and joining one exercise's
    segments into a set until it pauses for 5 s. The paper counts a sit-up by one of its three segments. We do
    the same for any exercise that splits: the example's other segments are templates that count nothing.
    """
    templates = [template for exercise in exercises for template in _templates(exercise)]
    sets: list[ExerciseSet] = []
    for trace in traces if templates else ():
        for first, last in _segments(trace):
            segment = trace.acc[first:last]
            name = min(templates, key=lambda template: _warped_distance(segment, template[1]))[0]
            if name is None:
                continue
            start_s, reps = trace.time_s(first), 1
            if sets and sets[-1].exercise == name and start_s - sets[-1].end_s < LONGEST_PAUSE_S:
                so_far = sets.pop()
                start_s, reps = so_far.start_s, (so_far.reps or 0) + 1
            sets.append(ExerciseSet(start_s, trace.time_s(last), name, reps))
    return sets


def _segments(trace: Trace) -> list[tuple[int, int]]:
    energy = uniform_filter1d((trace.acc.astype(float) ** 2).sum(axis=1), _odd(ENERGY_WINDOW_S))
    peaks = np.flatnonzero(energy == maximum_filter1d(energy, _odd(PEAK_WINDOW_S)))
    return [
        (first, last)
        for first, last in pairwise(peaks.tolist())
        if 1 < last - first <= LONGEST_SEGMENT_S * RATE_HZ and trace.acc[first:last].var(axis=0).sum() > STILL_G**2
    ]


def _odd(duration_s: float) -> int:
    return int(duration_s * RATE_HZ) | 1


def _templates(exercise: Exercise) -> list[tuple[str | None, Floats]]:
    segments = [exercise.trace.acc[first:last] for first, last in _segments(exercise.trace)] or [exercise.trace.acc]
    segments.sort(key=lambda segment: -len(segment) * segment.var(axis=0).sum())
    per_repetition = max(1, round(len(segments) / exercise.reps))
    groups = [segments[part * exercise.reps :][: exercise.reps] for part in range(per_repetition)]
    return [(None if part else exercise.name, _most_typical(group)) for part, group in enumerate(groups) if group]


def _most_typical(segments: list[Floats]) -> Floats:
    segments = segments[:MOST_TO_COMPARE]
    return min(segments, key=lambda segment: sum(_warped_distance(segment, other) for other in segments))


def _warped_distance(segment: Floats, template: Floats) -> float:
    return _cheapest_path(cdist(segment, template))


@njit(cache=True)
def _cheapest_path(costs: Floats) -> float:
    """The paper's Algorithm 1, in place."""
    for i in range(costs.shape[0]):
        for j in range(costs.shape[1]):
            if i and j:
                costs[i, j] += min(costs[i - 1, j], costs[i, j - 1], costs[i - 1, j - 1])
            elif i or j:
                costs[i, j] += costs[i - 1, j] if i else costs[i, j - 1]
    return costs[-1, -1]
