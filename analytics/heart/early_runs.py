"""Where a run of early narrow beats begins and ends, which a network that sees 17 beats cannot tell of a long one.

A steady run is early throughout, so the beats of a supraventricular tachycardia count in the burden.
"""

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
    """What creeps in and out is the sinus node's. A run that jumps in lasts until the rate drops as abruptly."""
    intervals_s = np.diff(times_s, prepend=2 * times_s[0] - times_s[1])
    whole, reached = early.copy(), 0
    for first, last in runs(early).tolist():
        if first < reached:
            continue
        if _creeps(intervals_s[max(0, first - 3) : last + 1]):
            whole[first:last] = False
            continue
        if last - first < LEAST_BEATS or first < 2 or last == len(early):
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


def _creeps(intervals_s: Floats) -> bool:
    return bool((np.abs(np.diff(intervals_s)) < (1 - ABRUPT) * intervals_s[:-1]).all())
