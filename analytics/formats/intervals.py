"""Times for beat-to-beat intervals, which devices store with a rough time or with none."""

from collections.abc import Iterable, Sequence

import numpy as np

from analytics.recording import Floats, Series

Batch = tuple[float, float, Sequence[float]]  # reported between these two times; the intervals in seconds

SLACK_S = 1.5
PAUSE_S = 30.0
FAST_SHARE = 0.87  # of the interval that the device's own rate implies
DROPOUT_BEATS = 2.2
AFTER_DROPOUT_S = 5.0
RANDOM_SHARE = 0.1
FEWEST_CHATTERING_BEATS = 6


def follow_clock(batches: Iterable[Batch]) -> tuple[Floats, Floats]:
    """The time of the beat that ends each interval, and the intervals.

    Intervals are added end to end, which keeps their precision. When the sum strays from the time at which a batch
    was reported, beats were lost or doubled, and the batch is moved back into step. Beats reported during a long
    pause of the clock are kept only if they fill it, for otherwise nothing says where in it they fell.
    """
    times_s: list[float] = []
    kept_s: list[float] = []
    now_s = -np.inf
    for earliest_s, latest_s, intervals_s in batches:
        total_s, open_s = sum(intervals_s), latest_s - earliest_s
        paused = open_s > PAUSE_S and total_s > 2 * SLACK_S
        if paused and total_s < 0.95 * open_s - SLACK_S:
            continue
        if now_s + (0 if paused else total_s) < earliest_s - SLACK_S:
            now_s = min(earliest_s, latest_s - total_s)
        elif now_s + total_s > latest_s + SLACK_S:
            now_s = latest_s - total_s
        for interval_s in intervals_s:
            now_s += interval_s
            if not times_s or now_s > times_s[-1] + interval_s / 2:
                times_s.append(now_s)
                kept_s.append(interval_s)
    return np.array(times_s), np.array(kept_s)


def from_stamps(stamps_s: Floats, intervals_s: Floats) -> tuple[Floats, Floats]:
    """The same for intervals with a stamp each: of the beat that ends it, that begins it, or of its arrival."""
    if len(stamps_s) < 3:
        return stamps_s, intervals_s
    steps_s = np.diff(stamps_s)
    as_ends_s, as_starts_s = np.abs(steps_s - intervals_s[1:]), np.abs(steps_s - intervals_s[:-1])
    if min(np.median(as_ends_s), np.median(as_starts_s)) < 0.003:
        begins = np.mean(as_starts_s < 0.003) > np.mean(as_ends_s < 0.003)
        return stamps_s + intervals_s * begins, intervals_s
    edges = np.flatnonzero(steps_s > 0.1) + 1
    batches = zip(stamps_s[np.r_[0, edges]].tolist(), np.split(intervals_s, edges), strict=True)
    return follow_clock((stamp_s, stamp_s, batch.tolist()) for stamp_s, batch in batches)


def chatter(rr: Series, hr: Series) -> list[slice]:
    """Runs of short, random intervals that a strap gives as it finds the skin again.

    Such a run follows a dropout, and the device's own rate ignores it. A fast run that lacks any of these signs stays.
    """
    expected_s = 60 / np.interp(rr.times_s, hr.times_s, hr.values)
    fast = np.flatnonzero(rr.values < FAST_SHARE * expected_s)
    dropouts_s = rr.times_s[1:][np.diff(rr.times_s) > DROPOUT_BEATS * expected_s[1:]]
    runs = []
    for beats in np.split(fast, np.flatnonzero(np.diff(fast) > 3) + 1):
        if len(beats) < FEWEST_CHATTERING_BEATS:
            continue
        run = slice(beats[0], beats[-1] + 1)
        from_s, to_s = rr.times_s[beats[[0, -1]]]
        device = hr.between(from_s - AFTER_DROPOUT_S, to_s + AFTER_DROPOUT_S)
        follows = ((dropouts_s <= from_s) & (dropouts_s > from_s - AFTER_DROPOUT_S)).any()
        random = np.median(np.abs(np.diff(rr.values[run]))) > RANDOM_SHARE * np.median(rr.values[run])
        ignored = len(device) > (to_s - from_s) / 5 and np.ptp(device.values) < RANDOM_SHARE * device.values.min()
        if follows and random and ignored:
            runs.append(run)
    return runs
