"""The course of the heart rate through a recording."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analytics.heart.beats import without_short_runs
from analytics.recording import Floats
from analytics.spans import runs

LEAST_RISE_BPM = 17
LEAST_RISE_WITH_EVIDENCE_BPM = 10  # when a marker or movement shows that there was work
UNMISTAKABLE_RISE_BPM = 35  # standing up, or a fright, raises the rate by up to 30
HIGHEST_AT_REST_BPM = 120
ALWAYS_RAISED_BPM = 100
SUSTAINED_S = 45


def median_between(values: Floats, start_s: float, end_s: float, least_share: float = 0.5) -> float:
    """The median of a value a second, or NaN when too few of those seconds have one."""
    part = values[max(0, round(start_s)) : max(0, round(end_s))]
    known = part[np.isfinite(part)]
    return float(np.median(known)) if len(known) >= max(1, least_share * (end_s - start_s)) else np.nan


def smooth(values: Floats, window_s: int) -> Floats:
    """A running median over the seconds that have a value."""
    known = np.isfinite(values)
    smoothed = np.full(len(values), np.nan)
    smoothed[known] = ndimage.median_filter(values[known], window_s, mode="nearest")
    return smoothed


@dataclass(frozen=True, eq=False)
class Profile:
    """The heart rate's course, and the two levels between which it moves."""

    bpm: Floats
    low_bpm: float
    working_bpm: float
    least_rise_bpm: float = LEAST_RISE_WITH_EVIDENCE_BPM

    @classmethod
    def of(
        cls, rate: Floats, resting_bpm: float | None, least_rise_bpm: float = LEAST_RISE_WITH_EVIDENCE_BPM
    ) -> "Profile":
        bpm = smooth(rate, 15)
        known = bpm[np.isfinite(bpm)]
        low_bpm = float(np.percentile(known, 2))
        top_bpm = np.sort(known)[-min(SUSTAINED_S, len(known) // 2 + 1)]
        working_bpm = float(np.percentile(known[known >= (min(low_bpm, top_bpm) + top_bpm) / 2], 70))
        return cls(bpm, min(low_bpm, resting_bpm or low_bpm), working_bpm, least_rise_bpm)

    @property
    def rise_bpm(self) -> float:
        return self.working_bpm - self.low_bpm

    @property
    def at_work_bpm(self) -> float:
        return self.working_bpm - max(min(5, 0.4 * self.rise_bpm), 0.2 * self.rise_bpm)

    @property
    def is_beyond_rest(self) -> bool:
        """Whether the rate rose as it does not at rest. One that is merely high may be a fever's."""
        return self.rise_bpm >= (LEAST_RISE_BPM if self.working_bpm > HIGHEST_AT_REST_BPM else UNMISTAKABLE_RISE_BPM)

    def is_raised_at(self, time_s: float) -> bool:
        bpm = median_between(self.bpm, time_s - 15, time_s + 1, least_share=0)
        return bpm >= min(self.low_bpm + self.least_rise_bpm, ALWAYS_RAISED_BPM)

    def last_work_s(self) -> int:
        """The second at which the rate last leaves the working level, having held it for a while."""
        seconds = np.flatnonzero(np.isfinite(self.bpm))
        at_work = self.bpm[seconds] >= self.at_work_bpm
        sustained = without_short_runs(at_work, SUSTAINED_S)
        return int(seconds[runs(sustained if sustained.any() else at_work)[-1, 1] - 1])
