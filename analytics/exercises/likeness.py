"""How unlike two cycles are, whoever made them and however the sensor sat."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from analytics.exercises.shapes import Shape, swing
from analytics.exercises.tracking import PHASES
from analytics.recording import Floats

WARP_PHASES = 3
WARP_COST = 0.05
SHIFTS = (np.arange(PHASES)[:, np.newaxis] + np.arange(PHASES)) % PHASES
# As the example was worn, and its mirror image on the other arm.
AS_WORN = np.array([np.eye(3), np.diag([-1.0, 1.0, 1.0])])
PULL_TO_AS_WORN = 3.0
MOST_FOR_WEAR = 0.4
# More channels give more to differ in. These bring the distances of each kind of sensor to one scale.
SCALE_WITH_GYRO = 1.37
SCALE_WITHOUT_GRAVITY = 0.8


@dataclass(frozen=True)
class Unlikeness:
    """About 0.4 between sets by one person, and 1 between two people's sets of one exercise."""

    movement: float  # the same however the sensor is turned
    wear: float  # how much worse they agree if the sensor sat as in the example


def unlikeness(found: Shape, example: Shape, limit: float = np.inf) -> Unlikeness | None:
    """Compare waveforms and sizes over the channels that both have. None if the movement differs by over `limit`."""
    with_gyro = found.gyro is not None and example.gyro is not None
    scale = SCALE_WITH_GYRO if with_gyro else 1.0
    if found.magnitude is None or example.magnitude is None:
        found, example, scale = found.without_gravity, example.without_gravity, scale * SCALE_WITHOUT_GRAVITY
    size_gap = np.abs(_log_sizes(found, with_gyro) - _log_sizes(example, with_gyro)).sum()
    if size_gap >= limit * scale:
        return None
    turned, as_worn = _waveform_gaps(found, example, with_gyro)
    if size_gap + turned > limit * scale:
        return None
    return Unlikeness(float(size_gap + turned) / scale, min(max(as_worn - turned, 0) / 2, MOST_FOR_WEAR) / scale)


def _log_sizes(shape: Shape, with_gyro: bool) -> Floats:
    """Weighted logarithms, so that differences are ratios. The small floors keep noise from counting as a ratio."""
    sizes = [(0.25, shape.period_s), (0.2, shape.jolt_g + 0.02), (0.4, shape.scatter + 0.1)]
    if shape.magnitude is None:
        sizes += [(0.2, swing(shape.acc) + 0.03), (0.15, (swing(shape.acc) + 0.01) * shape.period_s**2)]
    else:
        bounce = swing(shape.magnitude)
        sideways = swing(shape.acc - np.outer(shape.acc @ shape.up, shape.up))
        sizes += [(0.05, bounce + 0.02), (0.1, (bounce + 0.01) * shape.period_s**2), (0.2, sideways + 0.03)]
    if with_gyro and shape.gyro is not None:
        sizes.append((0.15, swing(shape.gyro) * shape.period_s + 0.1))
        if shape.magnitude is not None:
            sizes.append((0.1, swing(shape.gravity) + 0.05))
    weights, values = np.transpose(sizes)
    return weights * np.log(values)


def _waveforms(shape: Shape, with_gyro: bool) -> tuple[Floats, Floats]:
    """The vectors that turn with the sensor, as (phase, vector, axis) with the gyroscope last, and the magnitude."""
    vectors = [_scaled(shape.acc, 0.001 if shape.magnitude is not None else 0.03)]
    if shape.magnitude is not None:
        vectors.append(np.tile(shape.up, (PHASES, 1)))
        if with_gyro:
            vectors.append(0.7 * _scaled(shape.gravity, 0.1))
    if with_gyro and shape.gyro is not None:
        vectors.append(1.3 * _scaled(shape.gyro, 0.04))
    magnitude = np.zeros(PHASES) if shape.magnitude is None else 0.7 * _scaled(shape.magnitude, 0.02)
    return np.stack(vectors, axis=1), magnitude


def _scaled(values: Floats, floor: float) -> Floats:
    return (values - values.mean(axis=0)) / (swing(values) + floor)


def _waveform_gaps(found: Shape, example: Shape, with_gyro: bool) -> tuple[float, float]:
    """The least distance over every starting phase: with the best rotation, and with one near to as worn."""
    vectors, magnitude = _waveforms(found, with_gyro)
    example_vectors, example_magnitude = _waveforms(example, with_gyro)
    cycle = np.column_stack([vectors.reshape(PHASES, -1), magnitude])
    gaps = []
    for worn in AS_WORN:
        handedness = np.linalg.det(worn)
        shifted = example_vectors[SHIFTS]
        if with_gyro:
            shifted[:, :, -1] *= handedness  # a mirror reverses the sense of turning
        shifted = shifted.reshape(PHASES, -1, 3)
        agreement = shifted.transpose(0, 2, 1) @ vectors.reshape(-1, 3) / PHASES
        for pull in (0.0, PULL_TO_AS_WORN):
            left, _, right = np.linalg.svd(agreement + pull * worn)  # orthogonal Procrustes
            left[:, :, 2] *= handedness * np.linalg.det(left @ right)[:, np.newaxis]
            turned = (shifted @ (left @ right)).reshape(PHASES, PHASES, -1)
            gaps.append(_least_warped(cycle, np.dstack([turned, example_magnitude[SHIFTS]])) ** 0.5)
    return min(gaps[::2]), min(gaps[1::2])


@njit(cache=True)
def _least_warped(cycle: Floats, others: Floats) -> float:
    """The least mean squared distance from the cycle to any of the others, by banded dynamic time warping."""
    least = 1e9
    cost = np.empty((PHASES + 1, PHASES + 1))
    for i in range(PHASES + 1):
        for j in range(PHASES + 1):
            cost[i, j] = 1e9 if i or j else 0.0
    for other in range(len(others)):
        for i in range(PHASES):
            for j in range(max(0, i - WARP_PHASES), min(PHASES, i + WARP_PHASES + 1)):
                gap = 0.0
                for column in range(cycle.shape[1]):
                    gap += (cycle[i, column] - others[other, j, column]) ** 2
                cost[i + 1, j + 1] = gap + min(cost[i, j] + gap, min(cost[i, j + 1], cost[i + 1, j]) + WARP_COST)
        least = min(least, cost[PHASES, PHASES])
    return least / (2 * PHASES)
