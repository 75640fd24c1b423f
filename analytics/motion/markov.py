"""The most likely sequence of states, for things that change seldom: cadence and activity."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from analytics.recording import Floats


def best_path(scores: Floats, change_cost: Floats) -> NDArray[np.intp]:
    """The state at each row of `scores` that maximises their sum less `change_cost[to, from]` (Viterbi)."""
    return _best_path(np.ascontiguousarray(scores, np.float32), np.ascontiguousarray(change_cost, np.float32))


@njit(cache=True)
def _best_path(scores: Floats, change_cost: Floats) -> NDArray[np.intp]:
    count, states = scores.shape
    came_from = np.zeros((count + 1, states), np.int16)
    before, after = np.zeros(states), np.zeros(states)
    state = 0
    for row in range(count):
        for to in range(states):
            best, source = -np.inf, 0
            for origin in range(states):
                total = before[origin] - change_cost[to, origin]
                if total > best:
                    best, source = total, origin
            after[to], came_from[row, to] = best + scores[row, to], source
            if to == 0 or after[to] > after[state]:
                state = to
        before, after = after, before
    path = np.empty(count, np.intp)
    for row in range(count - 1, -1, -1):
        path[row] = state
        state = came_from[row, state]
    return path
