"""The end of an effort that hardly raised the heart rate, as under a beta-blocker."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from analytics.recording import Floats

RISE_TIMES_S = (30.0, 100.0, 1000.0)  # from a steady walk to a ramp
FALL_TIMES_S = (40.0, 100.0, 250.0)
SHORTEST_EFFORT_S = 60
SHORTEST_RECOVERY_S = 45
LONGEST_S = 3600  # before the rate last left its top
RECOVERY_S = 300  # after it
POINTS = 120
STARTS = 16


@dataclass(frozen=True)
class Hump:
    """A level, a rise towards a higher one, and from `corner_s` a decay."""

    corner_s: float
    rise_bpm: float
    fall_bpm: float
    explained: float  # the share of the rate's variance


def fit_hump(bpm: Floats, left_top_s: int) -> Hump | None:
    """The least-squares fit about the time at which the rate last left its top. `bpm` has a value or NaN a second."""
    seconds = np.flatnonzero(np.isfinite(bpm))
    seconds = seconds[(seconds >= left_top_s - LONGEST_S) & (seconds <= left_top_s + RECOVERY_S)]
    if len(seconds) < SHORTEST_EFFORT_S + SHORTEST_RECOVERY_S:
        return None
    edges = np.linspace(0, len(seconds), min(POINTS, len(seconds)) + 1).astype(int)
    times_s, values = (np.add.reduceat(each, edges[:-1]) / np.diff(edges) for each in (seconds, bpm[seconds]))
    starts_s = np.linspace(seconds[0], left_top_s - SHORTEST_EFFORT_S, STARTS)
    corners_s = np.arange(left_top_s - RECOVERY_S / 2, min(left_top_s + 60, seconds[-1] - SHORTEST_RECOVERY_S), 5)
    corners_s = corners_s[corners_s >= seconds[0] + SHORTEST_EFFORT_S]
    if not len(corners_s) or values.var() == 0:
        return None
    fits = (_fit(times_s, values, starts_s, corners_s, *taus_s) for taus_s in product(RISE_TIMES_S, FALL_TIMES_S))
    return max(fits, key=lambda hump: hump.explained)


def _fit(times_s: Floats, bpm: Floats, starts_s: Floats, corners_s: Floats, rise_s: float, fall_s: float) -> Hump:
    """Tries every start with every corner. The heights of the rise and of the fall are then a linear problem."""
    worked_s = np.minimum(times_s, corners_s[:, np.newaxis]) - starts_s[:, np.newaxis, np.newaxis]
    rising = 1 - np.exp(-np.maximum(worked_s, 0).astype(np.float32) / rise_s)
    falling = np.exp(-np.maximum(times_s - corners_s[:, np.newaxis], 0) / fall_s) - 1
    up, down, level = (each - each.mean(axis=-1, keepdims=True) for each in (rising, falling, bpm))
    up_up, up_down, down_down = (up * up).sum(axis=2), np.einsum("sct,ct->sc", up, down), (down * down).sum(axis=1)
    on_up, on_down = up @ level, down @ level
    determinant = up_up * down_down - up_down**2 + 1e-9
    rise = (on_up * down_down - on_down * up_down) / determinant
    fall = (on_down * up_up - on_up * up_down) / determinant
    possible = (corners_s - starts_s[:, np.newaxis] >= SHORTEST_EFFORT_S) & (rise > 0) & (fall > 0)
    explained = np.where(possible, rise * on_up + fall * on_down, 0) / (level @ level)
    start, corner = np.unravel_index(explained.argmax(), explained.shape)
    return Hump(
        corner_s=float(corners_s[corner]),
        rise_bpm=float(rise[start, corner] * rising[start, corner, -1]),
        fall_bpm=float(-fall[start, corner] * falling[corner, -1]),
        explained=float(explained[start, corner]),
    )
