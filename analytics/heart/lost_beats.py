"""Beats that vanish from a clean ECG. The worst rhythms look like noise or a flat line, and must not pass as either."""

from collections.abc import Iterator

import numpy as np

from analytics.heart import quality
from analytics.heart.conditioning import Lead
from analytics.heart.ecg import EcgReading
from analytics.heart.effort import median_between
from analytics.heart.words import length_text
from analytics.recording import Floats, Span
from analytics.results import Finding
from analytics.spans import inside, merge

LEAST_LOST_S = 3.0
BEFORE_S = 12
LEAST_CLEAN_S = 4  # of those before the loss
SAME_LOSS_S = 3.0
MOVING_G = 0.05


def lost_beat_findings(reading: EcgReading, movement_g: Floats, dismissed_s: tuple[Span, ...]) -> Iterator[Finding]:
    """Each stretch without a sure beat after clean signal, unless it begins in lost samples or in `dismissed_s`.

    It is urgent when the line falls quiet, without the jolt or the stuck value of an electrode coming off. Movement
    excuses nothing.
    """
    lead = reading.lead
    for loss_s in _losses(reading):
        start_s, end_s = reading.on_lead(loss_s).tolist()
        onset_s = np.linspace(start_s, start_s + LEAST_LOST_S, 30)
        if inside(reading.off_lead(onset_s), dismissed_s).mean() > 0.3 or inside(onset_s, lead.missing_s).mean() > 0.1:
            continue
        end_s = min([end_s, *(gap[0] for gap in lead.missing_s if gap[0] > onset_s[-1] and gap[1] > gap[0] + 3)])
        span_s = loss_s[0], loss_s[0] + end_s - start_s
        if _is_abrupt(reading, *span_s):
            text, urgent = _describe(lead, start_s, end_s)
            if median_between(movement_g, span_s[0] - 1, span_s[0] + 4) > MOVING_G:
                text += " The wearer was moving."
            yield Finding("beats_lost", *span_s, text, urgent)


def _losses(reading: EcgReading) -> tuple[Span, ...]:
    """Wide beats in an unclear signal do not end a loss: they may be the crests of flutter."""
    beats = reading.beats
    bounds_s = np.append(beats.times_s[reading.sure & (beats.clear | ~reading.wide)], reading.span_s[1])
    gaps_s = [(bounds_s[index], bounds_s[index + 1]) for index in np.flatnonzero(np.diff(bounds_s) >= LEAST_LOST_S)]
    return merge((gap_s for gap_s in gaps_s if not reading.usable[int(gap_s[0]) : int(gap_s[1])].all()), SAME_LOSS_S)


def _is_abrupt(reading: EcgReading, start_s: float, end_s: float) -> bool:
    """Whether the signal was clean just before, and the usual beats are gone rather than merely hard to see."""
    beats = reading.beats
    earlier, first, last = np.searchsorted(beats.times_s, [start_s - BEFORE_S, start_s + 0.1, end_s - 0.1])
    expected = (first - earlier) * (end_s - start_s) / BEFORE_S
    clean_s = reading.usable[max(0, int(start_s) - BEFORE_S) : int(start_s) + 1].sum()
    return bool(clean_s >= LEAST_CLEAN_S and np.sum(~reading.wide[first:last]) < 0.5 * expected)


def _describe(lead: Lead, start_s: float, end_s: float) -> tuple[str, bool]:
    """The finding's text, and whether it is urgent."""
    length = length_text(end_s - start_s)
    if inside(np.arange(start_s, min(end_s, start_s + quality.LONGEST_PAUSE_S), 0.5), lead.stuck_s).any():
        return f"Beats were lost for {length} as the signal went flat.", False
    if quality.is_quiet(lead, start_s, min(end_s, start_s + quality.LONGEST_PAUSE_S)):
        onset = lead.wave[int((start_s + 0.1) * lead.rate_hz) : int((start_s + 1) * lead.rate_hz)]
        jolted = np.ptp(onset) > 1.5 * quality.beat_height(lead, start_s)
        jolted |= quality.is_overloaded(lead, start_s, min(end_s, start_s + quality.LONGEST_PAUSE_S))
        text = f"No beat for {length} on a quiet line: a long pause, or an electrode off."
        return text, not jolted and (end_s > lead.duration_s - 0.1 or quality.resumes(lead, start_s, end_s))
    return f"Beats were lost abruptly for {length} after clean signal.", False
