"""Shen et al. 2017 (doi:10.1007/s40846-017-0247-z): five breathing signals and three ways to fuse their rates."""

import numpy as np
from scipy import signal

from analytics import spans
from analytics.breathing import breaths, reasons
from analytics.breathing.qrs import BLOCK_BEATS, MAINS_HZ
from analytics.breathing.report import report
from analytics.breathing.tilt import chest_tilt
from analytics.breathing.waves import (
    AMPLITUDE,
    BASELINE,
    BELT,
    FRAME_SAMPLES,
    INTERVALS,
    LONGEST_BEAT_GAP_S,
    TILT,
    WAVE_HZ,
    Source,
    beat_gaps_s,
    clock_s,
    filled,
    filtered,
    from_channel,
    levelled,
)
from analytics.recording import Floats, Recording, Signal
from analytics.results import Breathing, Heart

BAND_HZ = (0.1, 0.8)
QRS_BAND_HZ = (10.0, 55.0)
VARIANCE_WINDOW_S = 30.0
LEAST_VARIANCE = 0.01
PROCESS_VARIANCE = 1.0
STATIC_VARIANCE = 100.0
SETTLING_S = 6.0


def fuse_rates(recording: Recording, heart: Heart, on_chest: bool, method: str) -> Breathing:
    """The paper's method: `naive-bayes`, `kalman-static` or `kalman-dynamic`.

    Each signal is filtered to 0.1–0.8 Hz, and the time between its last two peaks gives its rate. Naive Bayes weights
    the rates by the inverse of their variance over the past 30 s. The Kalman filters model the rate as a random walk,
    with a measurement variance of 100 (static) or that same running variance (dynamic).

    Departures: filters are zero-phase, and the notch takes 50 Hz as well as 60. The paper names no peak detector and
    no update rate; we use the default method's detector, drop intervals too short for the band, and update five times
    a second. A source is left out where it has a gap or the ECG is unusable, and the Kalman filters' climb from their
    initial 0 is not shown. As published, there is no test for noise: any signal gives a rate.
    """
    times_s = clock_s(recording.duration_s)
    waves = {
        source: filtered(raw, WAVE_HZ, *BAND_HZ)
        for source, raw in _signals(recording, heart, on_chest, times_s).items()
        if np.isfinite(raw).any() and np.nanmax(raw) > np.nanmin(raw) + 1e-9 * np.nanmax(np.abs(raw))
    }
    if not waves:
        return reasons.withheld(reasons.NO_USABLE_SIGNAL)
    rates, variances = np.transpose([_peak_rates(wave, times_s) for wave in waves.values()], (1, 0, 2))
    steadiest = list(waves.values())[np.median(np.nan_to_num(1 / variances), axis=1).argmax()]
    if method == "kalman-static":
        variances = np.where(np.isfinite(rates), STATIC_VARIANCE, np.nan)
    precisions = np.nan_to_num(1 / variances)
    precision = precisions.sum(axis=0)
    weights = precisions / np.where(precision > 0, precision, 1)
    per_min = np.where(precision > 0, np.nansum(weights * rates, axis=0), np.nan)
    if method != "naive-bayes":
        per_min = kalman_rate(per_min, precision)
    if np.isnan(per_min[::FRAME_SAMPLES]).all():
        return reasons.withheld(reasons.NO_RHYTHM)

    return report(
        per_min[::FRAME_SAMPLES],
        steadiest,
        breaths.mark_breaths(levelled(steadiest)),
        dict(zip(waves, rates[:, ::FRAME_SAMPLES], strict=True)),
        dict(zip(waves, weights[:, ::FRAME_SAMPLES], strict=True)),
    )


def kalman_rate(mean_per_min: Floats, precision: Floats) -> Floats:
    """Equations 27 to 31. Independent measurements act as their weighted mean with their summed precision."""
    fused = np.full(len(precision), np.nan)
    rate, variance, updates = 0.0, 1.0, 0
    for now, (measured, trust) in enumerate(zip(mean_per_min.tolist(), precision.tolist(), strict=True)):
        variance += PROCESS_VARIANCE
        if trust > 0:
            variance = 1 / (1 / variance + trust)
            rate += variance * trust * (measured - rate)
            updates += 1
            if updates > SETTLING_S * WAVE_HZ:
                fused[now] = rate
    return fused


def beat_kurtosis(ecg: Signal, lead: int, beats_s: Floats) -> Floats:
    """Equation 2 for the samples between each beat and the next; NaN where they have a gap."""
    marks = np.round((beats_s - ecg.offset_s) * ecg.rate_hz).astype(int).clip(0, len(ecg.values) - 1)
    kurtosis = []
    for first in range(0, len(marks) - 1, BLOCK_BEATS):
        block = marks[first : first + BLOCK_BEATS + 1]
        start = max(0, block[0] - round(ecg.rate_hz))
        squares = _qrs_band(ecg.values[start : block[-1] + round(ecg.rate_hz), lead].astype(float), ecg.rate_hz) ** 2
        lengths = np.maximum(np.diff(block), 1)
        second, fourth = (np.add.reduceat(power, block - start)[:-1] / lengths for power in (squares, squares**2))
        kurtosis.append(fourth - 3 * second**2)
    return np.concatenate(kurtosis)


def _signals(recording: Recording, heart: Heart, on_chest: bool, times_s: Floats) -> dict[Source, Floats]:
    """The paper's EIP, RIFV, RIAV, RIIV and RIMV, before their common band-pass filter."""
    signals = {}
    if recording.resp is not None:
        signals[BELT] = from_channel(recording.resp, times_s)[0]
    beats_s = heart.beats_s
    if len(beats_s) > 2:
        lost = spans.inside(times_s, heart.unusable_s) | (beat_gaps_s(beats_s, times_s) > LONGEST_BEAT_GAP_S)
        signals[INTERVALS] = np.where(lost, np.nan, 60 / beat_gaps_s(beats_s, times_s))
        if (ecg := recording.ecg) is not None and heart.source == "ecg":
            kurtosis = np.interp(times_s, (beats_s[1:] + beats_s[:-1]) / 2, beat_kurtosis(ecg, heart.lead, beats_s))
            lead = Signal(ecg.values[:, heart.lead], ecg.rate_hz, offset_s=ecg.offset_s)
            signals[AMPLITUDE] = np.where(lost, np.nan, kurtosis)
            signals[BASELINE] = np.where(lost, np.nan, from_channel(lead, times_s)[0])
    if on_chest and recording.acc is not None and not recording.gravity_removed:
        signals[TILT] = from_channel(chest_tilt(recording.acc, recording.gyro), times_s)[0]
    return signals


def _qrs_band(samples: Floats, rate_hz: float) -> Floats:
    band = filtered(samples, rate_hz, *QRS_BAND_HZ)
    clean = filled(band)
    for mains_hz in MAINS_HZ[rate_hz / 2 > MAINS_HZ + 1]:
        notch = signal.butter(2, (mains_hz - 1, mains_hz + 1), "bandstop", fs=rate_hz, output="sos")
        clean = signal.sosfiltfilt(notch, clean, padlen=0)
    return np.where(np.isfinite(band), clean, np.nan)


def _peak_rates(wave: Floats, times_s: Floats) -> tuple[Floats, Floats]:
    """At each time, the rate of the last whole breath and the variance of those of the past 30 s."""
    peaks_s = breaths.mark_breaths(levelled(wave))
    unbroken = breaths.unbroken_intervals(peaks_s, np.isfinite(wave)) & (np.diff(peaks_s) >= 1 / BAND_HZ[1])
    ends_s, rates = peaks_s[1:][unbroken], 60 / np.diff(peaks_s)[unbroken]
    first, last = np.searchsorted(ends_s, [times_s - VARIANCE_WINDOW_S, times_s], side="right")
    fresh = np.isfinite(wave) & (times_s - np.append(-np.inf, ends_s)[last] <= breaths.LONGEST_BREATH_S)
    count = np.where(fresh & (last - first >= 2), last - first, np.nan)
    total, squares = (np.append(0, np.cumsum(rates**power)) for power in (1, 2))
    variance = (squares[last] - squares[first] - (total[last] - total[first]) ** 2 / count) / (count - 1)
    return np.where(np.isfinite(count), np.append(np.nan, rates)[last], np.nan), np.maximum(variance, LEAST_VARIANCE)
