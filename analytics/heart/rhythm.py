"""What the intervals and shapes of the beats say about each one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from analytics.heart.beats import Beats, Flags, nearest, without_short_runs
from analytics.options import BeatLabel
from analytics.recording import Floats

Letters = NDArray[np.str_]

EARLY = 0.85  # of the usual interval
EARLY_RUN = 0.78
EARLY_RUN_S = 0.6
EARLY_BY_SWAYS = 5  # and by this many times the usual change from beat to beat
IRREGULAR_SHARE = 0.075
IRREGULAR_WINDOW = 41  # intervals
SMOOTH_CORRELATION = 0.3
PATTERN_LAGS = range(1, 7)


@dataclass(frozen=True, eq=False)
class Rhythm:
    """A flag a beat."""

    wide: Flags
    early: Flags  # premature, and not wide
    irregular: Flags
    judged: Flags  # clear enough for its kind to count, or labelled by a reviewer
    labels: Letters  # the reviewer's, empty where there is none

    @property
    def normal(self) -> Flags:
        return ~(self.wide | self.early | self.irregular) & (self.labels != "Q")


def read_rhythm(beats: Beats, relabelled: Sequence[BeatLabel] = ()) -> Rhythm:
    """Only clear beats are judged. In an irregular stretch no beat is called early, as nothing sets the pace."""
    labels = reviewers_labels(beats.times_s, relabelled)
    labelled = labels != ""
    wide = np.where(labelled, labels == "V", False if beats.wide is None else beats.wide)
    judged = np.where(labelled, labels != "Q", beats.clear)
    plain = np.flatnonzero(beats.clear & judged & ~wide & ~np.roll(wide, 1))
    early, irregular = np.zeros((2, len(wide)), bool)
    if len(plain) >= 5:
        intervals_s = beats.intervals_s[plain]
        unsteady = _irregular(intervals_s, beats.times_s[plain])
        irregular[plain] = unsteady
        early[plain] = _early(intervals_s) & ~ndimage.maximum_filter1d(unsteady, IRREGULAR_WINDOW // 2)
    return Rhythm(wide & judged, np.where(labelled, labels == "S", early), irregular, judged, labels)


def reviewers_labels(times_s: Floats, relabelled: Sequence[BeatLabel]) -> Letters:
    """The last label given to each beat. One that lies near no beat is ignored."""
    labels = np.full(len(times_s), "", "U1")
    for index, label in zip(nearest(np.array([one.time_s for one in relabelled]), times_s), relabelled, strict=True):
        if index >= 0:
            labels[index] = label.kind
    return labels


def _irregular(intervals_s: Floats, times_s: Floats) -> Flags:
    """Whether intervals differ from their neighbours at every lag. Bigeminy and quick breathing repeat at some lag.

    Slow, deep breathing swings the rate as widely, but smoothly, so that each interval is like the last.
    """
    if len(intervals_s) < IRREGULAR_WINDOW // 2:
        return np.zeros(len(intervals_s), bool)
    logs = np.log(intervals_s)
    change = np.min(
        [ndimage.median_filter(np.abs(logs - np.roll(logs, lag)), IRREGULAR_WINDOW) for lag in PATTERN_LAGS], axis=0
    )
    scattered = ndimage.maximum_filter1d(times_s, 21) - ndimage.minimum_filter1d(times_s, 21) > 90
    swing = logs - ndimage.uniform_filter1d(logs, IRREGULAR_WINDOW // 2)
    follows, varies = (ndimage.uniform_filter1d(swing * np.roll(swing, lag), IRREGULAR_WINDOW) for lag in (1, 0))
    likely = (change > 0.6 * IRREGULAR_SHARE) & (follows < 2 * SMOOTH_CORRELATION * varies) & ~scattered
    stretch, _ = ndimage.label(likely)
    certain = likely & (change > IRREGULAR_SHARE) & (follows < SMOOTH_CORRELATION * varies)
    certain = without_short_runs(certain, IRREGULAR_WINDOW // 2)
    return np.isin(stretch, stretch[certain])


def _early(intervals_s: Floats) -> Flags:
    """An interval well short of those before it, arriving abruptly; and the short ones that follow it without a break.

    The quickening of breathing or effort comes by degrees, and is not followed by a longer wait.
    """
    earlier_s = sliding_window_view(np.pad(intervals_s, (7, 0), mode="reflect"), 7)[:-1]
    usual_s = np.median(earlier_s, axis=1)
    sway_s = ndimage.percentile_filter(np.abs(np.diff(intervals_s, prepend=intervals_s[0])), 40, 61)
    alternating = np.abs(intervals_s - np.roll(intervals_s, 2)) < 0.05 * intervals_s
    margin_s = np.where(alternating, 0, np.minimum(EARLY_BY_SWAYS * sway_s, 0.3 * usual_s))
    limit_s = np.minimum(EARLY * usual_s, usual_s - margin_s)
    early = np.zeros(len(intervals_s), bool)
    for first in np.flatnonzero((intervals_s < limit_s) & (intervals_s < EARLY * earlier_s[:, -1])):
        ahead_s = intervals_s[first : first + 31]
        length = int(np.argmax(ahead_s >= limit_s[first]))
        abrupt_end = length and ahead_s[length] > max(1.15 * ahead_s[length - 1], 0.9 * usual_s[first])
        if abrupt_end and (length == 1 or ahead_s[:length].mean() < min(EARLY_RUN * usual_s[first], EARLY_RUN_S)):
            early[first : first + length] = True
    return early


def beat_kinds(beats: Beats, rhythm: Rhythm, usable: Flags) -> str:
    """N normal, S premature and narrow, V wide, Q cannot tell.

    Without an ECG the width of a premature beat is unknown, so it is a Q. So is an odd beat in an unclear signal.
    """
    seen = usable[np.clip(beats.times_s.astype(int), 0, len(usable) - 1)]
    if beats.wide is None:
        doubtful = rhythm.early | (False if beats.unconfirmed is None else beats.unconfirmed)
    else:
        doubtful = beats.wide & ~rhythm.wide
    kinds = np.select([~seen | doubtful, rhythm.wide, rhythm.early], ["Q", "V", "S"], "N")
    return "".join(np.where(rhythm.labels == "", kinds, rhythm.labels).tolist())
