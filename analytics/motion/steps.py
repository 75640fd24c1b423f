"""The default step counter."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import ndimage, signal

from analytics.motion.body import RATE_HZ, Body, Mask, dot, length, low_pass, per_second
from analytics.recording import Floats
from analytics.spans import runs


@dataclass(frozen=True)
class _Limits:
    smoothing_s: float  # the wavelet's standard deviation
    faintest_g: float  # a step beside clear ones
    clear_g: float
    turning_deg: float  # change of posture in 1.5 s
    rocking_g: float = np.inf  # a limb may swing as far as it likes
    up_and_about_s: float = 0.0  # how near a bout a shorter one counts. At a wrist, handwork would pass for one


_TRUNK = _Limits(smoothing_s=0.25, faintest_g=0.015, clear_g=0.025, turning_deg=20, rocking_g=0.16, up_and_about_s=60)
_LIMB = _Limits(smoothing_s=0.25, faintest_g=0.03, clear_g=0.05, turning_deg=20)
_LIMITS: dict[str | None, _Limits] = {
    "pocket": _LIMB,
    "arm": _LIMB,
    "ankle": _Limits(smoothing_s=0.45, faintest_g=0.03, clear_g=0.05, turning_deg=40),
    "wrist": _Limits(smoothing_s=0.45, faintest_g=0.04, clear_g=0.06, turning_deg=40),
}
_ANKLE_STRIDES = _Limits(smoothing_s=0.8, faintest_g=0.02, clear_g=0.03, turning_deg=40)
_SHARE_OF_STRONGEST = 0.07
_OVER_HEAVE = 2.0
_FLIGHTS_S = (0.2, 0.32)
_SLOWEST_RUN_S = 0.48
_CLEAR_IN_A_ROW = 3
_CLEAR_IN_A_BOUT = 5
_ALIKE, _SHARE_ALIKE = 0.2, 0.2
_POTTERING_STEPS = 25  # so many may be all turns and shuffles
_ROCKING_HZ, _THINNED = 0.65, 5
_ROCKING_S = 30  # longer than bending and turning about a room
_REACH_S = 8.0
_LONGEST_PAUSE_STEPS = 3.5


def find_steps(body: Body, periods_s: Floats, placement: str | None, confirmed: Mask) -> Floats:
    """The times of steps, before the activity has had its say. `confirmed` marks the seconds known to be on foot.

    1. Filter the acceleration's magnitude with a Morlet wavelet tuned to each second's step period, so that one
       setting serves a shuffle and a run. Its peaks are the candidates.
    2. A candidate is clear when it keeps the rhythm with its neighbours, the posture is steady, and no slower rise
       and fall of the body outweighs it. Chair rises, bends, squats and jumps fail these. So does a rocking rower.
    3. A bout needs five clear steps, or on the trunk three near such a bout. A long one needs strides that look
       alike, which a vehicle's jolts do not. It also keeps faint steps near the clear ones: first, last and turning.
    """
    steps_s = _find(body, periods_s, _LIMITS.get(placement, _TRUNK), confirmed)
    if placement != "ankle":
        return steps_s
    # A slow ankle hardly feels the other foot land. Its strides still show, in all of its movement.
    return max(_find(body, periods_s, _ANKLE_STRIDES, confirmed, by_strides=True), steps_s, key=len)


def _find(body: Body, periods_s: Floats, limits: _Limits, confirmed: Mask, by_strides: bool = False) -> Floats:
    felt, beat_s = (length(body.acc - body.gravity), 2 * periods_s) if by_strides else (body.bounce, periods_s)
    wave = _tuned_wavelet(felt, beat_s * RATE_HZ, limits.smoothing_s * RATE_HZ)
    floor = np.maximum(limits.faintest_g, _SHARE_OF_STRONGEST * ndimage.maximum_filter1d(wave, 20 * RATE_HZ))
    floor[np.repeat(confirmed, RATE_HZ)[: len(wave)]] /= 2
    peaks = signal.find_peaks(wave, height=floor)[0]
    rocking = _rocking_g(body)[peaks // RATE_HZ] > np.maximum(limits.rocking_g, wave[peaks])
    peaks = peaks[body.recorded[peaks] & (confirmed[peaks // RATE_HZ] | ~rocking)]
    peaks = peaks[_spaced(peaks, wave[peaks], 0.7 * RATE_HZ * beat_s[peaks // RATE_HZ])]
    if len(peaks) < _CLEAR_IN_A_BOUT:
        return np.empty(0)

    steady = _turning_deg(body, peaks) < limits.turning_deg
    strong = steady & (wave[peaks] > np.maximum(limits.clear_g, _OVER_HEAVE * _heave_g(body)[peaks]))
    strong &= ~_jumping(body, periods_s)[peaks]
    intervals = np.diff(peaks) / (RATE_HZ * beat_s[peaks[1:] // RATE_HZ])
    clear = np.zeros(len(peaks), bool)
    for first, last in runs((np.abs(np.log(intervals)) < 0.35) & strong[1:] & strong[:-1]):
        clear[first : last + 1] = last + 1 - first >= _CLEAR_IN_A_ROW

    bouts = np.concatenate([[0], np.cumsum(intervals > _LONGEST_PAUSE_STEPS)])
    repeats = clear & (_stride_likeness(body, periods_s)[peaks // RATE_HZ] > _ALIKE)
    clear_count, repeat_count = np.bincount(bouts, clear)[bouts], np.bincount(bouts, repeats)[bouts]
    clear &= repeat_count >= _SHARE_ALIKE * (clear_count - _POTTERING_STEPS)
    walking = clear & (clear_count >= _CLEAR_IN_A_BOUT)
    clear &= np.minimum(*_seconds_from(walking, peaks, np.zeros_like(bouts))) <= limits.up_and_about_s
    before, after = _seconds_from(clear, peaks, bouts)
    between_clear = before + after < _REACH_S
    in_bout = (np.minimum(before, after) < _REACH_S) & (steady | between_clear)
    peaks = peaks[in_bout | confirmed[peaks // RATE_HZ]]

    left, top, right = wave[peaks - 1], wave[peaks], wave[peaks + 1]
    peaks_s = body.offset_s + (peaks + 0.5 * (right - left) / np.maximum(2 * top - left - right, 1e-9)) / RATE_HZ
    if not by_strides:
        return peaks_s
    between_s = peaks_s + np.fmin(np.diff(peaks_s, append=np.nan) / 2, periods_s[peaks // RATE_HZ])
    return np.union1d(peaks_s, between_s[between_s < body.times_s[-1] + 0.5])


def _spaced(peaks: NDArray[np.intp], heights: Floats, least_apart: Floats) -> list[int]:
    """Which peaks stay when the lower of any two that crowd each other goes."""
    kept: list[int] = []
    at, height = peaks.tolist(), heights.tolist()
    for index, apart in enumerate(least_apart.tolist()):
        if not kept or at[index] - at[kept[-1]] >= apart:
            kept.append(index)
        elif height[index] > height[kept[-1]]:
            kept[-1] = index
    return kept


def _turning_deg(body: Body, samples: NDArray[np.intp]) -> Floats:
    reach = round(0.75 * RATE_HZ)
    before, now, after = (body.up[np.clip(samples + shift, 0, len(body.up) - 1)] for shift in (-reach, 0, reach))
    return np.degrees(length(now - before) + length(after - now))


def _stride_likeness(body: Body, periods_s: Floats) -> Floats:
    """For each second, how the four seconds about it correlate with themselves one stride on."""
    shake = np.column_stack([body.bounce, body.horizontal])
    samples, half_stride = np.arange(len(shake)), np.repeat(np.rint(periods_s * RATE_HZ).astype(int), RATE_HZ)
    earlier, later = (shake.take(samples + sign * half_stride[: len(shake)], axis=0, mode="clip") for sign in (-1, 1))
    shared, total = (
        ndimage.uniform_filter1d(per_second(products), 4)
        for products in (2 * dot(earlier, later), dot(earlier, earlier) + dot(later, later))
    )
    return shared / (total + 1e-6)


def _rocking_g(body: Body) -> Floats:
    """For each second, how far the sensor keeps swinging to and fro more slowly than a stride, as in rowing."""
    slow = low_pass(body.acc, _ROCKING_HZ, order=4)[::_THINNED]
    swing_g = length(slow - ndimage.uniform_filter1d(slow, 3 * RATE_HZ // _THINNED, axis=0))
    return ndimage.median_filter(swing_g, _ROCKING_S * RATE_HZ // _THINNED, mode="reflect")[:: RATE_HZ // _THINNED]


def _heave_g(body: Body) -> Floats:
    """The size of any rise and fall that is too slow for a step."""
    return ndimage.maximum_filter1d(np.abs(low_pass(body.bounce, 0.55, order=4)), 2 * RATE_HZ)


def _jumping(body: Body, periods_s: Floats) -> Mask:
    """Within a second of a flight that is too long for running, or that comes in too slow a rhythm for it."""
    weightless = length(body.acc) < 0.4
    short, long = (ndimage.minimum_filter1d(weightless, round(flight_s * RATE_HZ)) for flight_s in _FLIGHTS_S)
    slow = np.repeat(periods_s > _SLOWEST_RUN_S, RATE_HZ)[: len(weightless)]
    return ndimage.maximum_filter1d(long | (short & slow), 2 * RATE_HZ)


def _seconds_from(marked: Mask, samples: NDArray[np.intp], bouts: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Back to the last marked peak of the same bout, and on to the next."""
    return _seconds_since(marked, samples, bouts), _seconds_since(marked[::-1], -samples[::-1], bouts[::-1])[::-1]


def _seconds_since(marked: Mask, samples: NDArray[np.intp], bouts: NDArray[np.intp]) -> Floats:
    """From the latest marked peak of the same bout; infinite where there is none."""
    latest = np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))
    return np.where((latest >= 0) & (bouts[latest] == bouts), (samples - samples[latest]) / RATE_HZ, np.inf)


@njit(cache=True)
def _tuned_wavelet(values: Floats, periods: Floats, width: float) -> Floats:
    """Passes a sine of each second's period at unit gain and blocks a constant. Lengths are in samples."""
    reach = int(3 * width) + 1
    bell, wave = np.empty(2 * reach + 1), np.empty(2 * reach + 1)
    filtered = np.zeros(len(values), np.float32)
    for tap in range(len(bell)):
        bell[tap] = np.exp(-0.5 * ((tap - reach) / width) ** 2)
    for second in range(len(periods)):
        weight = mean = square = 0.0
        for tap in range(len(bell)):
            wave[tap] = np.cos(2 * np.pi * (tap - reach) / periods[second])
            weight += bell[tap]
            mean += bell[tap] * wave[tap]
            square += bell[tap] * wave[tap] ** 2
        for tap in range(len(bell)):
            wave[tap] = bell[tap] * (wave[tap] - mean / weight) / (square - mean**2 / weight)
        for at in range(second * RATE_HZ, min(len(values), (second + 1) * RATE_HZ)):
            total = 0.0
            for lag in range(max(-reach, -at), min(reach + 1, len(values) - at)):
                total += wave[lag + reach] * values[at + lag]
            filtered[at] = total
    return filtered
