"""Activities as one code a second, and other evidence put on the same seconds."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analytics.errors import AnalyticsError
from analytics.recording import Floats, Series
from analytics.results import ACTIVITY_LABELS, Activity
from analytics.spans import inside

Codes = NDArray[np.intp]

UNKNOWN = -1
STILL, WALK, RUN, UPSTAIRS, DOWNSTAIRS, CYCLE, OTHER = range(len(ACTIVITY_LABELS))
ON_FOOT = [WALK, RUN, UPSTAIRS, DOWNSTAIRS]
WATCH_INTERVAL_S = 15.0  # watches that save battery leave up to about ten seconds between points
_LONGEST_STEP_S = 2.0


def code_of(label: str) -> int:
    if label not in ACTIVITY_LABELS:
        raise AnalyticsError(f"Unknown activity {label!r}. Choose from {', '.join(ACTIVITY_LABELS)}.")
    return ACTIVITY_LABELS.index(label)


def on_foot(codes: Codes) -> NDArray[np.bool_]:
    return np.isin(codes, ON_FOOT)


def middles_s(duration_s: float) -> Floats:
    """The middle of each second of a recording."""
    return 0.5 + np.arange(max(1, round(duration_s)))


def codes_at(times_s: Floats, activities: Iterable[Activity]) -> Codes:
    """Where activities overlap, the later one holds."""
    codes = np.full(len(times_s), UNKNOWN)
    for activity in activities:
        first, last = np.searchsorted(times_s, [activity.start_s, activity.end_s])
        codes[first:last] = code_of(activity.label)
    return codes


def activities_from(times_s: Floats, codes: Codes, end_s: float) -> tuple[Activity, ...]:
    starts = np.flatnonzero(np.diff(codes, prepend=UNKNOWN - 1))
    edges_s = [*(times_s[starts] - 0.5).tolist(), min(end_s, float(times_s[-1]) + 0.5)]
    return tuple(
        Activity(edges_s[index], edges_s[index + 1], ACTIVITY_LABELS[code])
        for index, code in enumerate(codes[starts])
        if code != UNKNOWN
    )


def sampled(series: Series | None, times_s: Floats, longest_gap_s: float = WATCH_INTERVAL_S) -> Floats:
    """The series at these times; NaN before it, after it and in its gaps."""
    if series is None or not (known := np.isfinite(series.values)).any():
        return np.full(len(times_s), np.nan)
    at_s = series.times_s[known]
    breaks = np.flatnonzero(np.diff(at_s) > longest_gap_s)
    covered = zip(at_s[np.append(0, breaks + 1)] - 0.5, at_s[np.append(breaks, -1)] + 1.0, strict=True)
    return np.where(inside(times_s, covered), np.interp(times_s, at_s, series.values[known]), np.nan)


def series_of(times_s: Floats, values: Floats) -> Series:
    """The values that are not NaN."""
    known = np.isfinite(values)
    return Series(times_s[known], values[known])


def per_second_rate(times_s: Floats, steps_s: Floats, amounts: Floats) -> Floats:
    """An amount a step, as an amount a second over the last and next two steps; NaN where there is no stepping."""
    rates = np.full(len(times_s), np.nan)
    intervals_s = np.diff(steps_s)
    joined = intervals_s < _LONGEST_STEP_S
    if joined.any():
        spent_s = ndimage.uniform_filter1d(intervals_s * joined, 4, mode="constant")
        gained = ndimage.uniform_filter1d(amounts[1:] * joined, 4, mode="constant")
        middles_s = (steps_s[1:] - intervals_s / 2)[joined]
        stepping = stepping_at(times_s, steps_s)
        rates[stepping] = np.interp(times_s[stepping], middles_s, gained[joined] / spent_s[joined])
    return rates


def stepping_at(times_s: Floats, steps_s: Floats) -> NDArray[np.bool_]:
    """Whether a step lies within a second of each time."""
    reach_s = _LONGEST_STEP_S / 2
    return np.searchsorted(steps_s, times_s + reach_s) > np.searchsorted(steps_s, times_s - reach_s)
