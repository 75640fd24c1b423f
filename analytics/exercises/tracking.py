"""Follows one cycle of movement through a signal, forwards and backwards, for as long as it repeats."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from analytics.exercises.signals import RATE_HZ, Trace
from analytics.recording import Floats

PHASES = 24
SMOOTHING_PHASES = 2.5
ROUNDS = 3
FINE_WIDTH = 3.0  # samples; every tempo is judged at this one resolution
# A misfit is a squared distance from the cycle, as a share of the movement's variance.
FIRST_TOLERANCE = 0.7
TOLERANCE = 0.6
WORST_MISFIT = 4.0
STAY_COST = 0.15
SKIP_COST = 0.1
GIVE_UP = 1.0 * PHASES
FAINT, FAINT_AT_STEP_TEMPO = 0.5, 0.7
SLOWEST_STEP_S = 0.8


@dataclass(frozen=True, eq=False)
class Track:
    """A repeating stretch, as the position in a trace at which each successive phase of its cycle was passed."""

    positions: Floats
    period: float  # samples
    cycles: float
    fit: float  # the share of the stretch's variance that repeats

    @property
    def start(self) -> float:
        return float(self.positions[0])

    @property
    def end(self) -> float:
        return float(self.positions[-1])

    @property
    def evidence(self) -> float:
        return self.fit * (self.end - self.start)

    def overlap(self, other: "Track") -> float:
        """The share of this track that lies within the other."""
        return max(0.0, min(self.end, other.end) - max(self.start, other.start)) / (self.end - self.start)


def follow(trace: Trace, anchor: float, period: float) -> Track | None:
    """The stretch that repeats the cycle found around `anchor`, or None if it holds under two cycles.

    The cycle is aligned with the signal by cyclic dynamic time warping, then averaged afresh from all the
    repetitions found, and aligned again. Directions in which the repetitions agree gain weight in each round.
    """
    stride = period / PHASES
    around = trace.means(anchor + stride * np.arange(-PHASES, PHASES), SMOOTHING_PHASES * stride)
    cycle: Floats = (around[:PHASES] + around[PHASES:]) / 2
    weights = np.eye(around.shape[1]) / np.sqrt(around.var(axis=0).sum() + 1e-9)
    tolerance = FIRST_TOLERANCE
    for _ in range(ROUNDS):
        ahead = _extend(trace, anchor, stride, cycle, weights, tolerance)
        behind = _extend(trace, anchor, -stride, cycle[-np.arange(PHASES)], weights, tolerance)
        if ahead[-1] + behind[-1] < 2 * PHASES:
            return None
        path = np.concatenate([-behind[:0:-1], ahead])
        passed = np.arange(path[0], path[-1] + 1)
        middles = (np.searchsorted(path, passed) + np.searchsorted(path, passed, side="right") - 1) / 2
        positions = anchor + stride * (middles + 1 - len(behind))
        samples = trace.means(positions, SMOOTHING_PHASES * stride)
        phases = passed % PHASES
        kept = _without_faint_ends(samples, _mean_cycle(samples, phases)[phases], period)
        if not kept.start <= -path[0] < kept.stop or kept.stop - kept.start <= 2 * PHASES:
            return None
        positions, samples, phases = positions[kept], samples[kept], phases[kept]
        cycle = _mean_cycle(samples, phases)
        weights, noise = _weigh(samples, cycle[phases])
        tolerance = TOLERANCE + noise / 2
        stride = float(np.median(positions[PHASES:] - positions[:-PHASES])) / PHASES
    return Track(positions, stride * PHASES, _count(samples, cycle, phases), _fit(trace, positions, phases, stride))


@njit(cache=True)
def _mean_cycle(samples: Floats, phases: NDArray[np.intp]) -> Floats:
    sums, counts = np.zeros((PHASES, samples.shape[1])), np.zeros(PHASES)
    for row in range(len(samples)):
        counts[phases[row]] += 1
    for row in range(len(samples)):
        for column in range(samples.shape[1]):
            sums[phases[row], column] += samples[row, column] / counts[phases[row]]
    return sums


def _without_faint_ends(samples: Floats, expected: Floats, period: float) -> slice:
    """Leave off whole cycles that are much smaller, such as the walk that follows jumps at the same tempo."""
    centred = expected - expected[:PHASES].mean(axis=0)
    sizes = np.convolve(np.einsum("ij,ij->i", samples, centred), np.ones(PHASES), mode="valid")
    faint = FAINT_AT_STEP_TEMPO if period < SLOWEST_STEP_S * RATE_HZ else FAINT
    strong = np.flatnonzero(sizes >= faint * np.sort(sizes)[3 * len(sizes) // 4])
    if not len(strong):
        return slice(0, 0)
    first = strong[0] + PHASES // 2 if strong[0] > PHASES // 2 else 0
    last = strong[-1] + PHASES // 2 if strong[-1] < len(sizes) - PHASES // 2 else len(samples)
    return slice(first, last)


def _weigh(samples: Floats, expected: Floats) -> tuple[Floats, float]:
    """A projection that evens out the noise and gives the movement unit variance, and the noise's share after it."""
    residual = samples - expected
    variances, directions = np.linalg.eigh(residual.T @ residual / len(residual))
    weights = directions / np.sqrt(variances + 0.3 * variances.sum() + 1e-9)
    weights /= np.sqrt((samples @ weights).var(axis=0).sum() + 1e-9)
    return weights, float(((residual @ weights) ** 2).sum() / len(residual))


def _travel(cycle: Floats) -> Floats:
    """The share of the cycle's path that is covered on the way into each phase."""
    moved = np.sqrt(((cycle - cycle[np.arange(-1, PHASES - 1)]) ** 2).sum(axis=1))
    return moved / (moved.sum() + 1e-9)


def _count(samples: Floats, cycle: Floats, phases: NDArray[np.intp]) -> float:
    """Cycles by path covered, so that resting adds nothing. At either end, a movement counts only by its size."""
    travel = _travel(cycle)[phases[1:]]
    moved, expected = np.diff(samples, axis=0), np.diff(cycle[phases], axis=0)
    half = PHASES // 2
    for end in (slice(half), slice(-half, None)):
        travel[end] *= np.clip((moved[end] * expected[end]).sum() / ((expected[end] ** 2).sum() + 1e-9), 0, 1)
    return float(travel.sum())


def _fit(trace: Trace, positions: Floats, phases: NDArray[np.intp], stride: float) -> float:
    samples = trace.means(positions, FINE_WIDTH)
    cycle = _mean_cycle(trace.means(positions, max(FINE_WIDTH, stride)), phases)
    # The mean of few cycles fits each of them too well; this is the usual correction for a fitted mean.
    unexplained = ((samples - cycle[phases]) ** 2).sum() / (len(samples) - PHASES)
    return float(1 - unexplained / (samples.var(axis=0).sum() + 1e-9))


def _extend(
    trace: Trace, anchor: float, stride: float, cycle: Floats, weights: Floats, tolerance: float
) -> NDArray[np.intp]:
    """How many phases have passed at each stride from the anchor, as far as the movement goes on."""
    room = int((len(trace) - anchor if stride > 0 else anchor) / abs(stride)) + 1
    cycle = cycle @ weights
    rewards = tolerance * (1 + PHASES * _travel(cycle)) / 2
    reach = 12 * PHASES
    while True:
        samples = trace.means(anchor + stride * np.arange(min(reach, room)), SMOOTHING_PHASES * abs(stride))
        moves = np.zeros((len(samples), PHASES), np.int8)
        path = np.zeros(len(samples), np.intp)
        length, gave_up = _align(samples @ weights, cycle, rewards, moves, path)
        if gave_up or reach >= room:
            return np.cumsum(path[:length])
        reach *= 4


@njit(cache=True)
def _align(
    samples: Floats, cycle: Floats, rewards: Floats, moves: NDArray[np.int8], path: NDArray[np.intp]
) -> tuple[int, bool]:
    """Fill `path` with the best advance (0, 1 or 2 phases) at each sample; return its length and if it ended early.

    Each phase passed earns its reward less its misfit, so the score peaks where the movement stops.
    """
    score, fresh, misfit = np.empty(PHASES), np.empty(PHASES), np.empty(PHASES)
    for phase in range(PHASES):
        score[phase] = -1e9 if phase else 0.0
    best, best_row, best_phase, gave_up = 0.0, 0, 0, False
    for row in range(1, len(samples)):
        for phase in range(PHASES):
            total = 0.0
            for column in range(cycle.shape[1]):
                total += (samples[row, column] - cycle[phase, column]) ** 2
            misfit[phase] = min(total, WORST_MISFIT)
        top = -1e9
        for phase in range(PHASES):
            gain = rewards[phase] - misfit[phase]
            stay = score[phase] - misfit[phase] - STAY_COST
            step = score[phase - 1] + gain
            skip = score[phase - 2] + gain + rewards[phase - 1] - misfit[phase - 1] - SKIP_COST
            value = fresh[phase] = max(stay, step, skip)
            moves[row, phase] = 1 if value == step else 0 if value == stay else 2
            top = max(top, value)
            if value > best:
                best, best_row, best_phase = value, row, phase
        score, fresh = fresh, score
        if top < best - GIVE_UP:
            gave_up = True
            break
    for row in range(best_row, 0, -1):
        path[row] = moves[row, best_phase]
        best_phase = (best_phase - path[row]) % PHASES
    return best_row + 1, gave_up
