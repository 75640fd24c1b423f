"""What the heart rate says of the work, where movement does not show it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analytics.motion.body import Mask
from analytics.motion.models import WatchMets
from analytics.motion.timeline import sampled
from analytics.person import Person
from analytics.recording import Floats
from analytics.results import NOT_SINUS, Heart
from analytics.spans import inside, runs

SUSTAINED_S = 90
_HIGHEST_ASSUMED_REST_BPM = 80.0
_LOWEST_LIKELY_REST_BPM = 50.0  # a slower minute is more often a slipping strap
_WORKING_ABOVE_REST_BPM = 20.0
_BLUNTED_WORKING_ABOVE_REST_BPM = 10.0
_RECOVERING_BELOW_PEAK_BPM = 10.0
_MOST_METS = 18.0


@dataclass(frozen=True, eq=False)
class HeartEvidence:
    bpm: Floats  # for each second; NaN where unusable
    resting_bpm: float
    cautions: tuple[str, ...]
    rest_assumed: bool = False
    blunted: bool = False  # the rate can hint that there was work, but not say how much

    def mets(self) -> Floats:
        return _wicks_mets(self.bpm, self.resting_bpm)

    def root_rise(self) -> Floats:
        """The root of the rate over the lowest that it settles at. Zero where the rate is unusable."""
        low_bpm = float(np.percentile(self._settled_bpm(), 5))
        if not self.rest_assumed:
            low_bpm = min(low_bpm, self.resting_bpm)
        return np.sqrt(np.fmax(self.bpm - low_bpm, 0))

    def over_median_bpm(self) -> Floats:
        return self.bpm - np.median(self._settled_bpm())

    def usual_walk_mets(self, constants: WatchMets) -> Floats:
        """With no resting rate, the level of the rate says less than the fact of walking does; its changes still tell.

        A rate too low for a usual walk, whatever the resting rate, holds the answer down.
        """
        usual = constants.usual_walk + constants.per_bpm * self.over_median_bpm()
        return np.clip(usual, 1, _wicks_mets(self.bpm, _LOWEST_LIKELY_REST_BPM))

    def working(self, still: Mask) -> Mask:
        """Where a still sensor hides effort, as on a recumbent cycle: the rate stays well up and is not recovering."""
        working = np.zeros_like(still)
        above_bpm = _BLUNTED_WORKING_ABOVE_REST_BPM if self.blunted else _WORKING_ABOVE_REST_BPM
        for start, end in runs(still):
            if end - start < SUSTAINED_S:
                continue
            bpm = ndimage.median_filter(np.nan_to_num(self.bpm[start:end]), 21, mode="nearest")
            recent_peak = ndimage.maximum_filter1d(bpm, 121, origin=60, mode="nearest")
            raised = bpm >= self.resting_bpm + above_bpm
            for first, last in runs(raised & (bpm >= recent_peak - _RECOVERING_BELOW_PEAK_BPM)):
                # A recovery levels off above rest, so effort must begin with a rise or hold the stretch's peak.
                rose = bpm[first:last].max() - bpm[: first + 1][bpm[: first + 1] > 0].min()
                held = np.median(bpm[first:last]) >= bpm[:last].max() - _RECOVERING_BELOW_PEAK_BPM
                if last - first >= SUSTAINED_S and (held or rose >= _RECOVERING_BELOW_PEAK_BPM):
                    working[start + first : start + last] = True
        return working

    def _settled_bpm(self) -> Floats:
        return ndimage.median_filter(self.bpm[np.isfinite(self.bpm)], 31, mode="nearest")


def heart_evidence(heart: Heart, person: Person, times_s: Floats) -> HeartEvidence | None:
    """None when there is no heart rate that the sinus node set."""
    bpm = sampled(heart.rate, times_s, longest_gap_s=3)
    if heart.source != "hr":
        bpm[inside(times_s, [(one.start_s, one.end_s) for one in heart.findings if one.kind in NOT_SINUS])] = np.nan
    if np.isnan(bpm).all():
        return None
    if resting_bpm := person.resting_bpm or heart.resting_bpm:
        return HeartEvidence(bpm, resting_bpm, (), blunted=is_blunted(person))
    resting_bpm = _assumed_rest_bpm(bpm)
    caution = f"No resting heart rate is known, so {resting_bpm:.0f} bpm was assumed; METs depend on it."
    return HeartEvidence(bpm, resting_bpm, (caution,), rest_assumed=True, blunted=is_blunted(person))


def is_blunted(person: Person) -> bool:
    return person.beta_blocker or person.paced


def _wicks_mets(bpm: Floats, resting_bpm: float) -> Floats:
    """Wicks 2011's heart-rate index: 6 × rate / resting rate − 5."""
    return np.clip(6 * bpm / resting_bpm - 5, 1, _MOST_METS)


def _assumed_rest_bpm(bpm: Floats) -> float:
    """The calmest tenth of the minutes, wherever they lie. There may be no rest, so never above a usual rate."""
    minutes = np.convolve(bpm, np.full(60, 1 / 60), "valid") if len(bpm) >= 60 else np.empty(0)
    likely = minutes[minutes >= _LOWEST_LIKELY_REST_BPM]
    return min(_HIGHEST_ASSUMED_REST_BPM, float(np.percentile(likely, 10)) if len(likely) else np.inf)
