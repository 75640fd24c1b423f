"""Beats that vanish from a clean ECG. The worst rhythms look like noise or a flat line, and must not pass as either."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from analytics.heart import quality
from analytics.heart.ecg import EcgReading
from analytics.heart.effort import median_between
from analytics.heart.findings import length_text
from analytics.recording import Floats, Span
from analytics.results import Finding
from analytics.spans import inside, merge

LEAST_LOST_S = 3.0
CLEAN_BEFORE_S = (12, 4)  # in this many seconds before, this many are usable
SAME_LOSS_S = 3.0
MOVING_G = 0.05
WAVE_HZ = (2.5, 9.0)
LEAST_WAVE_SHARE = 0.7
LONGEST_STANDSTILL_S = 60


def lost_beat_findings(reading: EcgReading, movement_g: Floats, dismissed_s: tuple[Span, ...]) -> Iterator[Finding]:
    """Each stretch without a sure beat that follows clean signal, unless movement, lost samples or a reviewer explain it.

    It is urgent when a fast rolling wave takes the place of the beats, which movement does not excuse; or when the
    line falls quiet, without sticking at one value as it does when an electrode is off, and the beats then come back.
    """
    lead, offset_s = reading.lead, reading.offset_s
    beats = reading.beats
    bounds_s = np.append(beats.times_s[reading.sure & (beats.clear | ~beats.wide)], offset_s + lead.duration_s)
    gaps = [(bounds_s[index], bounds_s[index + 1]) for index in np.flatnonzero(np.diff(bounds_s) >= LEAST_LOST_S)]
    gaps = [(start_s, end_s) for start_s, end_s in gaps if not reading.usable[int(start_s) : int(end_s)].all()]
    for start_s, end_s in merge(gaps, SAME_LOSS_S):
        onset_s = np.linspace(start_s, start_s + LEAST_LOST_S, 30)
        clean_s = reading.usable[max(0, int(start_s) - CLEAN_BEFORE_S[0]) : int(start_s) + 1].sum()
        if inside(onset_s, dismissed_s).mean() > 0.3 or inside(onset_s - offset_s, lead.missing_s).mean() > 0.1:
            continue
        length = length_text(end_s - start_s)
        if (wave_hz := _rolling_wave_hz(reading, start_s - offset_s, end_s - offset_s)) and reading.usable.any():
            text = f"Beats gave way to a rolling wave of about {60 * wave_hz:.0f} a minute, and were lost for {length}."
            yield Finding("beats_lost", start_s, end_s, text, urgent=True)
        elif clean_s < CLEAN_BEFORE_S[1] or median_between(movement_g, start_s - 1, start_s + 4) > MOVING_G:
            continue
        elif inside(onset_s - offset_s, lead.stuck_s).any():
            yield Finding("beats_lost", start_s, end_s, f"Beats were lost for {length} as the signal went flat.")
        elif quality.is_quiet(lead, start_s - offset_s, min(end_s, start_s + quality.LONGEST_PAUSE_S) - offset_s):
            came_back = end_s < bounds_s[-1] and end_s - start_s <= LONGEST_STANDSTILL_S
            text = f"No beat for {length} on a quiet line: a long pause, or an electrode off."
            yield Finding("beats_lost", start_s, end_s, text, urgent=bool(came_back))
        else:
            yield Finding("beats_lost", start_s, end_s, f"Beats were lost abruptly for {length} after clean signal.")


def _rolling_wave_hz(reading: EcgReading, start_s: float, end_s: float) -> float | None:
    """The frequency of a wave that holds most of the power through the first seconds of a loss, if there is one."""
    lead = reading.lead
    wave = lead.wave[int((start_s + 0.4) * lead.rate_hz) : int(min(end_s - 0.2, start_s + 12) * lead.rate_hz)]
    size = int(2 * lead.rate_hz)
    pieces = np.lib.stride_tricks.sliding_window_view(wave, size)[:: size // 4]
    power = np.abs(fft.rfft(pieces * np.hanning(size))) ** 2
    hertz = fft.rfftfreq(size, 1 / lead.rate_hz)
    peaks_hz = hertz[power.argmax(axis=1)]
    shares = (power * (np.abs(hertz - peaks_hz[:, None]) <= 0.8)).sum(axis=1) / (power.sum(axis=1) + 1e-30)
    tall = np.ptp(pieces, axis=1) > 0.2 * quality.beat_height(lead, start_s)
    rolling = tall & (shares >= LEAST_WAVE_SHARE) & (peaks_hz >= WAVE_HZ[0]) & (peaks_hz <= WAVE_HZ[1])
    return float(np.median(peaks_hz[rolling])) if rolling.mean() >= 0.5 else None
