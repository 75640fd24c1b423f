"""A train of beats with how far each can be trusted, and the heart rate that it gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.options import Edits
from analytics.recording import Floats, Span
from analytics.spans import merge, runs

Flags = NDArray[np.bool_]

RATE_WINDOW_S = 5.0
LEAST_COVERED_S = 1.5
SAME_BEAT_S = 0.1


@dataclass(frozen=True, eq=False)
class Beats:
    """Each array has an entry a beat. An interval belongs to the beat that ends it."""

    times_s: Floats
    counted: Flags  # the interval may count toward the rate
    clear: Flags  # the beat and its interval are sure enough to judge rhythm by
    wide: Flags | None = None  # None without an ECG
    unconfirmed: Flags | None = None  # an interval that a strap reported, but may have misread
    early: Flags | None = None  # premature and narrow, by the ECG
    atrial: Floats | None = None  # a row of what the ECG shows of the P wave

    @property
    def intervals_s(self) -> Floats:
        return np.diff(self.times_s, prepend=np.nan)

    def rate_bpm(self, usable: Flags) -> Floats:
        """For each second, the beats in the five around it over the time they cover; NaN where there is no rate.

        Counting, unlike a median of intervals, keeps premature beats and pauses in the rate.
        """
        rate = np.full(len(usable), np.nan)
        if not self.counted.any():
            return rate
        seconds = np.arange(len(usable))
        edges_s = seconds - RATE_WINDOW_S / 2, seconds + RATE_WINDOW_S / 2
        beats, covered_s = (
            np.subtract(*(np.interp(edge_s, self.times_s, np.cumsum(amounts)) for edge_s in reversed(edges_s)))
            for amounts in (self.counted, np.where(self.counted, self.intervals_s, 0))
        )
        return np.divide(60 * beats, covered_s, out=rate, where=usable & (covered_s >= LEAST_COVERED_S))


def nearest(times_s: Floats, among_s: Floats, within_s: float = SAME_BEAT_S) -> NDArray[np.intp]:
    """For each time, the index of the nearest of the sorted `among_s`, or -1 when none is close."""
    if not len(among_s):
        return np.full(len(times_s), -1)
    indexes = np.searchsorted((among_s[1:] + among_s[:-1]) / 2, times_s)
    return np.where(np.abs(among_s[indexes] - times_s) <= within_s, indexes, -1)


def is_near(times_s: Floats, marks_s: tuple[float, ...] | Floats) -> Flags:
    return nearest(times_s, np.sort(marks_s)) >= 0


def edit_beats(times_s: Floats, edits: Edits, span_s: Span) -> Floats:
    """The beats after a reviewer's removals and additions. Adding a beat that is there already changes nothing."""
    kept_s = times_s[~is_near(times_s, edits.removed_beats_s)]
    added_s = np.array([time_s for time_s in sorted(edits.added_beats_s) if span_s[0] <= time_s <= span_s[1]])
    added_s = added_s[np.diff(added_s, prepend=-np.inf) > SAME_BEAT_S]
    return np.sort(np.concatenate([kept_s, added_s[~is_near(added_s, kept_s)]]))


def holds_any(times_s: Floats, marks_s: tuple[float, ...] | Floats) -> Flags:
    """For each beat, whether a mark lies in the interval that it ends."""
    return np.diff(np.searchsorted(np.sort(marks_s), times_s), prepend=0) > 0


def seconds_touched(spans_s: tuple[Span, ...] | Floats, count: int) -> Flags:
    touched = np.zeros(count, bool)
    for start_s, end_s in spans_s:
        touched[int(np.clip(start_s, 0, count)) : int(np.ceil(np.clip(end_s, 0, count)))] = True
    return touched


def intervals_within(times_s: Floats, seconds: Flags) -> Flags:
    """For each beat, whether the interval that it ends lies wholly in the marked seconds."""
    others_before = np.concatenate([[0], np.cumsum(~seconds)])
    second = np.clip(times_s.astype(int), 0, len(seconds) - 1)
    within = np.zeros(len(times_s), bool)
    within[1:] = others_before[second[1:] + 1] == others_before[second[:-1]]
    return within


def spans_of(seconds: Flags, bridge_s: float = 0.0) -> tuple[Span, ...]:
    return merge(runs(seconds).tolist(), bridge_s)


def without_short_runs(flags: Flags, least: int) -> Flags:
    found = runs(flags)
    return seconds_touched(found[found[:, 1] - found[:, 0] >= least].astype(float), len(flags))
