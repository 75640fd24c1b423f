"""METs from heart rate, for work that movement does not show."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analytics.motion.body import Mask
from analytics.motion.timeline import sampled
from analytics.person import Person
from analytics.recording import Floats
from analytics.results import Heart
from analytics.spans import runs

_HIGHEST_ASSUMED_REST_BPM = 80.0
_HIGHEST_ASSUMED_BLOCKED_REST_BPM = 65.0
_LOWEST_LIKELY_REST_BPM = 50.0  # a slower minute is more often a slipping strap
_WORKING_ABOVE_REST_BPM = 20.0
_RECOVERING_BELOW_PEAK_BPM = 10.0
_SUSTAINED_S = 90
_MOST_METS = 18.0


@dataclass(frozen=True, eq=False)
class HeartEvidence:
    bpm: Floats  # for each second; NaN where unusable
    resting_bpm: float
    cautions: tuple[str, ...]

    def mets(self) -> Floats:
        """Wicks 2011's heart-rate index: 6 × rate / resting rate − 5."""
        return np.clip(6 * self.bpm / self.resting_bpm - 5, 1, _MOST_METS)

    def working(self, still: Mask) -> Mask:
        """Where a still sensor hides effort, as on a recumbent cycle: the rate stays well up and is not recovering."""
        working = np.zeros_like(still)
        for start, end in runs(still):
            if end - start < _SUSTAINED_S:
                continue
            bpm = ndimage.median_filter(np.nan_to_num(self.bpm[start:end]), 21, mode="nearest")
            recent_peak = ndimage.maximum_filter1d(bpm, 121, origin=60, mode="nearest")
            raised = bpm >= self.resting_bpm + _WORKING_ABOVE_REST_BPM
            for first, last in runs(raised & (bpm >= recent_peak - _RECOVERING_BELOW_PEAK_BPM)):
                # A recovery levels off above rest, so effort must begin with a rise or hold the stretch's peak.
                rose = bpm[first:last].max() - bpm[: first + 1][bpm[: first + 1] > 0].min()
                held = np.median(bpm[first:last]) >= bpm[:last].max() - _RECOVERING_BELOW_PEAK_BPM
                if last - first >= _SUSTAINED_S and (held or rose >= _RECOVERING_BELOW_PEAK_BPM):
                    working[start + first : start + last] = True
        return working


def heart_evidence(heart: Heart, person: Person, times_s: Floats) -> HeartEvidence | None:
    """None when there is no heart rate, or a pacemaker sets it."""
    bpm = sampled(heart.rate, times_s, longest_gap_s=3)
    if person.paced or np.isnan(bpm).all():
        return None
    cautions = []
    if person.beta_blocker:
        cautions.append("A beta-blocker blunts the heart rate, so METs taken from it may read low.")
    resting_bpm = person.resting_bpm or heart.resting_bpm
    if resting_bpm is None:
        resting_bpm = _assumed_rest_bpm(bpm, person)
        cautions.append(f"No resting heart rate is known, so {resting_bpm:.0f} bpm was assumed; METs depend on it.")
    return HeartEvidence(bpm, resting_bpm, tuple(cautions))


def _assumed_rest_bpm(bpm: Floats, person: Person) -> float:
    """The calmest tenth of the minutes, wherever they lie. There may be no rest, so never above a usual rate."""
    highest = _HIGHEST_ASSUMED_BLOCKED_REST_BPM if person.beta_blocker else _HIGHEST_ASSUMED_REST_BPM
    minutes = np.convolve(bpm, np.full(60, 1 / 60), "valid") if len(bpm) >= 60 else np.empty(0)
    likely = minutes[minutes >= _LOWEST_LIKELY_REST_BPM]
    return min(highest, float(np.percentile(likely, 10))) if len(likely) else highest
