"""Empirical mode decomposition (Huang 1998) with the bounds of Lin 2019, so that its cost is known in advance."""

import numpy as np
from numba import njit

from analytics.recording import Floats


def decompose(signal: Floats, modes: int, sifts: int) -> Floats:
    """The intrinsic mode functions of a signal without gaps, a row each, the fastest first.

    Each mode is sifted a fixed number of times, in place of Huang's test of convergence. There are fewer rows than
    `modes` when the residue runs out of extrema. The residue is the signal minus the sum of the rows.
    """
    residue = np.array(signal, dtype=np.float64)
    found = []
    for _ in range(modes):
        mode = residue.copy()
        if not _sift(mode):
            break
        for _ in range(sifts - 1):
            _sift(mode)
        found.append(mode)
        residue -= mode
    return np.array(found).reshape(len(found), len(residue))


def _sift(mode: Floats) -> bool:
    """Take away the mean of the two envelopes, in place. False when there are too few extrema to draw them."""
    slope = np.diff(mode)
    moving = np.flatnonzero(slope)
    rising = slope[moving] > 0
    turns = np.flatnonzero(rising[:-1] != rising[1:])
    if len(turns) <= 2:
        return False
    extrema = (moving[turns] + 1 + moving[turns + 1]) // 2  # the middle of a flat top
    mode -= (_envelope(mode, extrema[::2]) + _envelope(mode, extrema[1::2])) / 2
    return True


def _envelope(mode: Floats, extrema: np.ndarray) -> Floats:
    # Holding the outermost extrema level to the ends keeps the spline from swinging there.
    knots = np.concatenate([[0], extrema, [len(mode) - 1]])
    return _natural_spline(knots, mode[np.concatenate([extrema[:1], extrema, extrema[-1:]])])


@njit(cache=True)
def _natural_spline(knots: np.ndarray, heights: Floats) -> Floats:
    """The cubic spline at every sample. SciPy's searches for each sample's knot, which costs several times more."""
    count = len(knots)
    bend, carry = np.zeros(count), np.zeros(count)
    for i in range(1, count - 1):
        before, after = knots[i] - knots[i - 1], knots[i + 1] - knots[i]
        turn = 6 * ((heights[i + 1] - heights[i]) / after - (heights[i] - heights[i - 1]) / before)
        pivot = 2 * (before + after) - before * carry[i - 1]
        carry[i] = after / pivot
        bend[i] = (turn - before * bend[i - 1]) / pivot
    for i in range(count - 2, 0, -1):
        bend[i] -= carry[i] * bend[i + 1]
    curve = np.zeros(knots[-1] + 1)
    for i in range(count - 1):
        width = knots[i + 1] - knots[i]
        slope = (heights[i + 1] - heights[i]) / width - width * (2 * bend[i] + bend[i + 1]) / 6
        jerk = (bend[i + 1] - bend[i]) / (6 * width)
        for step in range(width + 1):
            curve[knots[i] + step] = heights[i] + step * (slope + step * (bend[i] / 2 + step * jerk))
    return curve
