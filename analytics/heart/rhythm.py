"""What the intervals and shapes of the beats say about each one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from analytics.heart.beats import Beats, Flags, nearest
from analytics.heart.detector import MODELS
from analytics.heart.fibrillation import fibrillating
from analytics.options import BeatLabel
from analytics.recording import Floats

Letters = NDArray[np.str_]

EARLY = 0.85  # of the usual interval
EARLY_RUN = 0.78
EARLY_RUN_S = 0.6
EARLY_BY_SWAYS = 5  # and by this many times the usual change from beat to beat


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


def read_rhythm(beats: Beats, relabelled: Sequence[BeatLabel] = (), models: Path = MODELS) -> Rhythm:
    """Only clear beats are judged. In fibrillation no beat is called early, as nothing sets the pace."""
    labels = reviewers_labels(beats.times_s, relabelled)
    labelled = labels != ""
    wide = np.where(labelled, labels == "V", False if beats.wide is None else beats.wide)
    judged = np.where(labelled, labels != "Q", beats.clear)
    irregular = fibrillating(beats, wide, models)
    early = np.zeros(len(wide), bool)
    if beats.early is not None:
        early = beats.early & beats.clear
    elif len(plain := np.flatnonzero(beats.clear & judged & ~wide & ~np.roll(wide, 1))) >= 5:
        early[plain] = _early(beats.intervals_s[plain])
    return Rhythm(wide & judged, np.where(labelled, labels == "S", early & ~irregular), irregular, judged, labels)


def reviewers_labels(times_s: Floats, relabelled: Sequence[BeatLabel]) -> Letters:
    """The last label given to each beat. One that lies near no beat is ignored."""
    labels = np.full(len(times_s), "", "U1")
    for index, label in zip(nearest(np.array([one.time_s for one in relabelled]), times_s), relabelled, strict=True):
        if index >= 0:
            labels[index] = label.kind
    return labels


def _early(intervals_s: Floats) -> Flags:
    """Without an ECG: an interval well short of those before it, arriving abruptly; and the short ones after it.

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
