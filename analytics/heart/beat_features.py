"""Each beat set beside the usual beat of its minute: its timing, its shape and its P wave."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from analytics.heart import wide_beats
from analytics.heart.conditioning import Lead
from analytics.heart.wide_beats import WideBeatModel
from analytics.recording import Floats

WIDE, EARLY = range(2)  # the columns of the output of the networks that read these rows
ATRIAL_FEATURES = 7
USUAL_OF_BEATS = 61
USUAL_P_OF_BEATS = 17
_PEAK = 48  # samples on either side of it
_P_SAMPLES = 26
_QRS = slice(_PEAK - 12, _PEAK + 13)
_PARTS = _PEAK + np.array([-30, -14, -5, 5, 13, 25, 42])  # P, three parts of the QRS complex, ST and T
_OUTLINE = slice(_PEAK - 12, _PEAK + 20)
# Bring each of `wide_beats.FEATURES` near a mean of 0 and a spread of 1.
_CENTRES = np.array([-4, -4, -5, -3, 0, -3.3, -2, 0, 0, 0, 0, 0, 0, 0.4])
_SPREADS = np.array([4, 4, 4, 1, 1, 0.7, 5, 0.3, 0.3, 0.3, 0.2, 0.2, 0.1, 0.3])
_RAMP = np.linspace(-1, 1, _P_SAMPLES, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class BeatFeatures:
    """A row a beat, each value of about unit size."""

    rows: Floats
    atrial: Floats  # those that tell of the P wave


def describe_beats(
    lead: Lead, times_s: Floats, chance: Floats, wide_chance: Floats, first_opinion: WideBeatModel
) -> BeatFeatures:
    """There must be four beats or more."""
    likeness = wide_beats.features(lead, times_s, wide_chance)
    odds = likeness @ first_opinion.weights + first_opinion.bias
    timing = timing_features(times_s)
    plain = (special.expit(-odds) * chance**2 + 1e-3).astype(np.float32)
    on_time = np.exp(2 * np.minimum(timing[:, 0], 0))
    blocks = np.array_split(np.arange(len(times_s)), -(-len(times_s) // wide_beats.BEATS_AT_ONCE))
    shapes = np.concatenate([_shape_features(_waves(lead, times_s[one]), plain[one], on_time[one]) for one in blocks])
    opinions = np.column_stack([np.tanh(odds / 4), 3 * (1 - chance), (likeness - _CENTRES) / _SPREADS])
    rows = np.column_stack([opinions, timing, shapes]).astype(np.float32).clip(-4, 4)
    return BeatFeatures(rows, shapes[:, :ATRIAL_FEATURES])


def timing_features(times_s: Floats) -> Floats:
    """The interval before each beat: beside those around it, beside the last three, and as it is."""
    logs = np.log(np.diff(times_s).clip(0.2, 3)).astype(np.float32)
    logs = np.concatenate([logs[:1], logs])
    earlier = [np.concatenate([logs[:lag], logs[:-lag]]) for lag in (1, 2, 3)]
    pairs = np.logaddexp(logs, earlier[0]) - np.log(2)  # bigeminy has a steady mean
    usual = ndimage.median_filter(pairs, 15, mode="reflect")
    slow = ndimage.percentile_filter(pairs, 80, 91, mode="reflect")
    changes = [np.abs(logs - one) for one in earlier]
    sway = ndimage.percentile_filter(changes[0], 30, 31, mode="reflect")
    return np.column_stack(
        [
            5 * (logs - usual).clip(-0.7, 0.7),
            4 * (logs - slow).clip(-0.9, 0.7),
            np.arcsinh(15 * (logs - earlier[0])) / 1.5,
            np.arcsinh((logs - usual) / (sway + 0.01)) / 2,
            *(np.log(change + 0.015) + 3 for change in changes),
            np.log(sway + 0.01) + 3.3,
            2.5 * (logs + 0.3),
        ]
    ).astype(np.float32)


def _waves(lead: Lead, times_s: Floats) -> Floats:
    """A row a beat, in heights of the beats nearby, with the peak exactly at `_PEAK`."""
    places = times_s * lead.rate_hz
    firsts = np.floor(places).astype(int)
    wide = np.take(lead.wave, firsts[:, None] + np.arange(-_PEAK, _PEAK + 2), mode="clip")
    between = (places - firsts).astype(np.float32)[:, None]
    return (wide[:, :-1] + between * np.diff(wide)) / np.take(lead.scale, firsts, mode="clip")[:, None]


def _shape_features(waves: Floats, plain: Floats, on_time: Floats) -> Floats:
    usual = _mean_of_others(waves, plain * on_time, USUAL_OF_BEATS)
    height = np.ptp(usual[:, _QRS], axis=1, keepdims=True) + 0.02
    height *= np.where(usual[:, _PEAK, None] < 0, -1, 1)
    waves, usual = waves / height, usual / height
    apart = waves - usual
    apart -= ndimage.uniform_filter1d(apart, 41, axis=1, mode="nearest")
    parts = np.log(np.add.reduceat(apart**2, _PARTS, axis=1)[:, :-1] / np.diff(_PARTS) + 1e-4) / 2
    typical = ndimage.uniform_filter1d(parts * plain[:, None], 31, axis=0)
    typical /= ndimage.uniform_filter1d(plain, 31)[:, None]
    complexes = waves[:, _QRS] - waves[:, _QRS].mean(axis=1, keepdims=True)
    outlines = (np.arcsinh(3 * one[:, _OUTLINE].reshape(len(one), -1, 2).mean(axis=2)) for one in (waves, apart))
    return np.column_stack(
        [
            _atrial_features(waves, usual, plain * on_time),
            1.5 * (parts - typical),
            typical[:, ::2] + 3.2,
            *(np.log(1.02 - _correlation(complexes, np.roll(complexes, lag, axis=0))) + 3 for lag in (1, 2)),
            *outlines,
        ]
    )


def _atrial_features(waves: Floats, usual: Floats, weights: Floats) -> Floats:
    """In sinus rhythm the 0.2 s before each QRS complex repeat. In fibrillation they average to nothing."""
    slopes = np.abs(np.diff(usual[:, _PEAK - 22 : _PEAK + 8]))
    steepest = np.maximum.reduce([slopes[:, shift : shift + 18] for shift in range(3)])
    level = steepest < 0.12 * slopes.max(axis=1, keepdims=True)
    onsets = _PEAK - 2 - np.where(level.any(axis=1), level[:, ::-1].argmax(axis=1), 8)
    before = np.take_along_axis(waves, onsets[:, None] + np.arange(-_P_SAMPLES, 0), axis=1)
    before = ndimage.uniform_filter1d(before, 3, axis=1, mode="nearest")
    before -= before.mean(axis=1, keepdims=True) + np.outer(before @ _RAMP / (_RAMP @ _RAMP), _RAMP)
    shared = _mean_of_others(before, weights, USUAL_P_OF_BEATS)
    late = (np.diff(one[:, _P_SAMPLES // 3 :]) for one in (before, shared))  # clear of the last T wave
    return np.column_stack(
        [
            2 * _correlation(before, shared) - 1,
            2 * _correlation(*late) - 1,
            2 * _correlation(before, np.roll(before, 1, axis=0)) - 1,
            *(np.log(np.linalg.norm(one, axis=1) + 0.01) + 2.2 for one in (before, shared, before - shared)),
            (_PEAK - onsets - 8) / 4,
        ]
    )


def _mean_of_others(rows: Floats, weights: Floats, among: int) -> Floats:
    weighted = np.column_stack([rows * weights[:, None], weights])
    totals = among * ndimage.uniform_filter1d(weighted, among, axis=0, mode="constant") - weighted
    return totals[:, :-1] / np.maximum(totals[:, -1:], 1e-4)


def _correlation(rows: Floats, others: Floats) -> Floats:
    products, *energies = (np.einsum("ij,ij->i", *pair) for pair in ((rows, others), (rows, rows), (others, others)))
    return products / (np.sqrt(energies[0] * energies[1]) + 1e-9)
