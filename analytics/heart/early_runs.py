"""Where a run of early narrow beats begins and ends, which a network that sees 17 beats cannot tell of a long one."""

import numpy as np

from analytics.heart.beats import Flags
from analytics.recording import Floats
from analytics.spans import runs

# As shares of the interval before the run.
ABRUPT = 0.93
STILL_FAST = 0.8
# As shares of the run's own interval.
ENDS_WITH_A_WAIT = 1.25
STEADY = 0.04  # from beat to beat; fibrillation is not

LEAST_BEATS = 3
MOST_BEATS = 2000


def whole_runs(times_s: Floats, early: Flags, wide: Flags) -> Flags:
    """A run that creeps in is the sinus node's. One that jumps in goes on until the rate drops back as abruptly."""
    intervals_s = np.diff(times_s, prepend=2 * times_s[0] - times_s[1])
    whole, reached = early.copy(), 0
    for first, last in runs(early).tolist():
        if last - first < LEAST_BEATS or first < max(reached, 2) or last == len(early):
            continue
        near_s = intervals_s[max(0, first - 3) : last]
        if not (near_s[1:] < ABRUPT * near_s[:-1]).any():
            whole[first:last] = False
            continue
        before_s, own_s = np.median(intervals_s[max(0, first - 5) : first]), np.median(intervals_s[first:last])
        ahead_s = intervals_s[last - 1 : last + MOST_BEATS]
        more = int((ahead_s[1:] > STILL_FAST * before_s).argmax())
        if not more or own_s > STILL_FAST * before_s or ahead_s[more + 1] < ENDS_WITH_A_WAIT * ahead_s[more]:
            continue
        if np.median(np.abs(np.diff(ahead_s[: more + 1]))) < STEADY * own_s:
            reached = last + more
            whole[last:reached] = True
    return whole & ~wide
