"""A wide tachycardia so long that the networks, which compare a beat with those nearby, take it for the usual beat.

It is judged by its median shape. The limits below were set on simulated strips.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analytics.heart.beats import Flags
from analytics.heart.conditioning import Lead
from analytics.heart.groups import spread_over
from analytics.recording import Floats
from analytics.spans import runs

LEAST_BEATS = 16
FAST_S = 0.5  # the longest interval of a run
FAST_ALONE_S = 0.405  # 150 bpm, where there are no slower beats to compare with
SLOWER = 1.25  # times the run's interval
NEIGHBOURS = 8
BROAD_S = 0.048  # at half height; the whole complex is over twice as wide
BROADER, NO_NARROWER = 1.5, 0.9  # times the breadth of the slower beats
UNLIKE = 0.7  # correlation
_REACH, _SHIFT, _MOST_COMPARED = 20, 7, 60


def long_wide_runs(lead: Lead, times_s: Floats, clear: Flags) -> Flags:
    """A flag for each beat of a fast run that is wide, or of another shape than the slower beats that it cuts into."""
    intervals_s = np.diff(times_s, prepend=np.nan)
    wide = np.zeros(len(times_s), bool)
    for first, last in runs(intervals_s < FAST_S).tolist():
        if last - first >= LEAST_BEATS and clear[first:last].mean() > 0.5:
            wide[first:last] = _is_wide(lead, times_s, intervals_s, first, last)
    return wide


def _is_wide(lead: Lead, times_s: Floats, intervals_s: Floats, first: int, last: int) -> bool:
    own = _usual_beat(lead, times_s[first:last])
    breadth_s = _breadth(own) / lead.rate_hz
    # The beat that begins the first fast interval can be of either rhythm.
    before = np.arange(max(0, first - 1 - NEIGHBOURS), first - 1), np.median(intervals_s[first : first + NEIGHBOURS])
    after = np.arange(last, min(last + NEIGHBOURS, len(times_s))), np.median(intervals_s[last - NEIGHBOURS : last])
    neighbours = [
        _usual_beat(lead, times_s[side])
        for side, edge_s in (before, after)
        if len(side) > 1 and np.median(np.diff(times_s[side])) > SLOWER * edge_s
    ]
    if neighbours:
        return all(_differs(own, other) for other in neighbours)
    own_s = np.median(intervals_s[first:last])
    if own_s > FAST_ALONE_S or breadth_s < BROAD_S:
        return False
    slower_s = times_s[intervals_s > SLOWER * own_s]  # as broad as these, it is bundle branch block under effort
    return len(slower_s) < NEIGHBOURS or _differs(own, _usual_beat(lead, slower_s))


def _usual_beat(lead: Lead, times_s: Floats) -> Floats:
    return np.median(lead.around(times_s[spread_over(len(times_s), _MOST_COMPARED)], _REACH), axis=0)


def _breadth(beat: Floats) -> float:
    """In samples: that of its tallest wave, at half its height."""
    fine = np.interp(np.arange(0, len(beat) - 1, 0.1), np.arange(len(beat)), beat)
    peak = 10 * (_REACH - _SHIFT + np.abs(beat[_REACH - _SHIFT : _REACH + _SHIFT + 1]).argmax())
    tall = runs(fine * fine[peak] >= 0.5 * fine[peak] ** 2)
    return next(last - first for first, last in tall.tolist() if first <= peak < last) / 10


def _differs(own: Floats, slower: Floats) -> bool:
    """A run that is narrower than the beats around it, such as paced ones, is not ventricular."""
    breadth = _breadth(own) / _breadth(slower)
    complex_, shifted = own[_SHIFT:-_SHIFT], sliding_window_view(slower, len(own) - 2 * _SHIFT)
    with np.errstate(invalid="ignore", divide="ignore"):
        likeness = np.corrcoef(complex_, shifted)[0, 1:].max()
    return bool(breadth >= BROADER or (breadth >= NO_NARROWER and likeness < UNLIKE))
