"""Follows the breathing rate through time with a hidden Markov model."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import ndimage

from analytics.breathing.evidence import RATES_PER_MIN
from analytics.recording import Floats

TEMPER = 0.1  # neighbouring frames and rates share their samples, so their evidence is far from independent
JUMP = 1e-4  # the chance of leaping to any one other rate
NEAR_PER_MIN = 3
DRIFT = 1.3  # the usual change between frames at 20 a minute; it grows with the rate


@dataclass(frozen=True, eq=False)
class Track:
    per_min: Floats
    column: NDArray[np.intp]  # the nearest of `RATES_PER_MIN`
    certainty: Floats  # the probability that the rate is near this one, if there is one

    def along(self, evidence: Floats) -> Floats:
        return evidence[np.arange(len(evidence)), self.column]


def track_rate(evidence: Floats) -> Track:
    """The likeliest rate in each frame, given all frames before and after it."""
    step = np.abs(RATES_PER_MIN[:, None] - RATES_PER_MIN) / (0.5 + (RATES_PER_MIN[:, None] + RATES_PER_MIN) / 80)
    moves = np.exp(-step / DRIFT)
    moves = moves / moves.sum(axis=1, keepdims=True) + JUMP
    likelihood = np.exp(np.maximum(TEMPER * (evidence - evidence.max(axis=1, keepdims=True)), -20))
    ahead = _predictions(np.ascontiguousarray(likelihood, float), moves.astype(float))
    behind = _predictions(np.ascontiguousarray(likelihood[::-1], float), np.ascontiguousarray(moves.T, float))
    belief = ahead * likelihood * behind[::-1]
    belief /= belief.sum(axis=1, keepdims=True)

    column = ndimage.convolve1d(belief, [1, 2, 3, 2, 1], axis=1, mode="constant").argmax(axis=1)
    belief *= np.abs(RATES_PER_MIN - RATES_PER_MIN[column, None]) <= NEAR_PER_MIN
    certainty = belief.sum(axis=1)
    return Track(belief @ RATES_PER_MIN / certainty, column, certainty)


@njit(cache=True)
def _predictions(likelihood: Floats, moves: Floats) -> Floats:
    """Each frame's distribution of rates, given the frames before it."""
    predictions = np.zeros(likelihood.shape)
    predictions[0] = 1
    for frame in range(1, len(likelihood)):
        for origin in range(len(moves)):
            weight = predictions[frame - 1, origin] * likelihood[frame - 1, origin]
            for to in range(len(moves)):
                predictions[frame, to] += weight * moves[origin, to]
        predictions[frame] /= predictions[frame].sum()
    return predictions
