"""From the sentinel's opinion of each moment to episodes of ventricular tachycardia and fibrillation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analytics.heart import periodicity
from analytics.heart.beats import without_short_runs
from analytics.heart.conditioning import Lead
from analytics.heart.detector import PEAK_REACH
from analytics.heart.sentinel import FIBRILLATING, STEP, VENTRICULAR
from analytics.recording import Floats
from analytics.spans import merge, runs

# The mean logit that raises an episode, by the steps that it is held for: a brief one must be far surer.
RAISED_FROM = {7: 3.5, 19: 2.0, 31: 1.0}
LOWEST_LOGIT = -4.0  # so that a plain beat or two between runs cannot outweigh them
RECURS_WITHIN_STEPS = 375  # a minute
EASED_ON_RECURRENCE = 2.0  # logit
GOES_ON_ABOVE = -1.0  # logit
BRIDGED_STEPS = 15
LEAST_OF_A_KIND_STEPS = 25  # 4 s; fibrillation that is shorter is told as tachycardia
FLUTTER_BPM = 280
FAINT = 0.1  # of the height of a beat
ROLLS_BELOW_HZ = 10
COMPARED_WITH_BEATS = 15


@dataclass(frozen=True)
class Episode:
    start_s: float
    end_s: float
    fibrillating: bool
    bpm: float | None  # of the waves, if they repeat


def sureness(logits: Floats) -> Floats:
    """At each step, by how much the sentinel is surer than an episode needs. Fitting sets each member's zero."""
    bounded = logits[:, VENTRICULAR].clip(LOWEST_LOGIT)
    means = (ndimage.uniform_filter1d(bounded, steps, mode="constant") - least for steps, least in RAISED_FROM.items())
    return np.maximum.reduce(list(means))


def ventricular_episodes(lead: Lead, logits: Floats) -> Iterator[Episode]:
    """On the lead's clock. Tachycardia that turns into fibrillation is two episodes."""
    margins, step_s = sureness(logits), STEP / lead.rate_hz
    if margins.max() <= 0:
        return
    sure = ndimage.maximum_filter1d(margins > 0, 2 * RECURS_WITHIN_STEPS + 1) & (margins > -EASED_ON_RECURRENCE)
    for bounds in merge(runs(logits[:, VENTRICULAR] > GOES_ON_ABOVE).tolist(), BRIDGED_STEPS):
        first, last = map(int, bounds)
        if not sure[first:last].any():
            continue
        chaotic = ndimage.uniform_filter1d(logits[first:last, FIBRILLATING], LEAST_OF_A_KIND_STEPS) > 0
        chaotic = without_short_runs(chaotic, LEAST_OF_A_KIND_STEPS)
        if chaotic.any():
            chaotic = ~without_short_runs(~chaotic, 2 * LEAST_OF_A_KIND_STEPS)
        for flags, fibrillating in ((chaotic, True), (~chaotic, False)):
            for start, end in (first + runs(flags)).tolist():
                bpm = _waves_per_min(lead, start * STEP, end * STEP)
                flutter = end - start >= LEAST_OF_A_KIND_STEPS and (bpm or 0) >= FLUTTER_BPM
                yield Episode(start * step_s, min(end * step_s, lead.duration_s), fibrillating or flutter, bpm)


def is_faint(episode: Episode, lead: Lead, sure_beats_s: Floats) -> bool:
    """Whether it is the ripple of a flat line, which the sentinel sees magnified. That is for the rules of standstill.

    It must be faint beside the last beats and beside all before them, since a shock can pass for a very tall beat.
    """
    heights = np.ptp(lead.around(sure_beats_s[sure_beats_s < episode.start_s], PEAK_REACH * 2), axis=1)
    if len(heights) < 3:
        return False
    wave = lead.wave[int(episode.start_s * lead.rate_hz) : int(episode.end_s * lead.rate_hz)]
    wave = ndimage.gaussian_filter1d(wave, lead.rate_hz / (2 * np.pi * ROLLS_BELOW_HZ))
    usual = min(np.median(heights), np.median(heights[-COMPARED_WITH_BEATS:]))
    return bool(np.ptp(np.percentile(wave, [3, 97])) < FAINT * usual)


def _waves_per_min(lead: Lead, first: int, last: int) -> float | None:
    wave = lead.wave[first:last] / lead.scale[first:last]
    centres = np.linspace(0, len(wave), min(len(wave) // 60, 100) + 3)[1:-1].astype(int)
    likeness, period = periodicity.repetition(periodicity.windows_at(wave, centres))
    repeating = likeness > periodicity.REPEATS
    return float(60 * lead.rate_hz / np.median(period[repeating])) if repeating.any() else None
