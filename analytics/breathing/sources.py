"""The waves that the default method listens to, from whichever channels exist.

With no placement given, a motion sensor is taken to be on the chest only if there is an ECG or a breathing signal too.
Odd beats, and intervals as uneven as fibrillation, are left out so that ectopy cannot pass for breathing.
"""

import numpy as np
from scipy import ndimage

from analytics import spans
from analytics.breathing import components
from analytics.breathing.qrs import HARMONICS_HZ, measure_shapes
from analytics.breathing.strides import Strides
from analytics.breathing.waves import (
    AMPLITUDE,
    BASELINE,
    BELT,
    INTERVALS,
    TILT,
    WAVE_HZ,
    Mask,
    Source,
    Wave,
    beat_gaps_s,
    filtered,
    from_beats,
    from_channel,
    held,
    running_rms,
    smoothed,
)
from analytics.recording import Floats, Recording, Signal
from analytics.results import Heart

DRIFT_HZ = 0.06
FEWEST_BEATS = 20
SHAPE_WAVES = 3
SHAPE_BLOCK_BEATS = 400
DRIFT_BEATS = 25
TILT_BLOCK_S = 120.0
PULSE_MARGIN_PER_MIN = 5.0  # impedance and tilt also carry the heartbeat
ODD_INTERVAL = 0.3  # share of the neighbours' median
UNEVEN_INTERVAL = 0.15
MOST_UNEVEN = 0.35  # share of the intervals nearby

# A swing under these is rounding or sampling error, which can be perfectly regular, as under a pacemaker.
LEAST_QRS_SHARE = 0.001
LEAST_INTERVAL_S = 0.0005
LEAST_TILT_RAD = 1e-4
LEAST_BELT_SHARE = 1e-7
SLOWEST_PEDALS_PER_MIN = 40.0  # gentle pedalling rocks a chest no more than breathing does
MOST_TILT_RAD = 0.06  # more than this is the trunk bending


def belt_waves(resp: Signal, heart: Heart, strides: Strides, times_s: Floats) -> list[Wave]:
    waves = []
    fastest = np.minimum(_below_pulse(heart, times_s), 60 * resp.rate_hz / 2)
    for raw in from_channel(resp, times_s):
        values = strides.cancel(without_drift(raw), times_s)
        floor = LEAST_BELT_SHARE * np.nanmax(np.abs(raw), initial=0)
        waves.append(Wave(BELT, _above(values, floor), fastest))
    return waves


def heart_waves(recording: Recording, heart: Heart, strides: Strides, times_s: Floats) -> list[Wave]:
    """The shape, baseline and timing of ordinary beats."""
    beats_s = heart.beats_s
    premature = np.isin(np.frombuffer(heart.beat_kinds.ljust(len(beats_s), "N").encode(), dtype="S1"), [b"S", b"V"])
    after_premature = np.append(False, premature[:-1])
    ordinary = ~premature & ~spans.inside(beats_s, heart.unusable_s)
    if ordinary.sum() < FEWEST_BEATS:
        return []

    def waves(source: Source, kept: Mask, rows: Floats, floor: float) -> list[Wave]:
        nyquist = 30 / beat_gaps_s(beats_s[kept], times_s)
        splines = from_beats(beats_s[kept], rows, times_s)
        return [Wave(source, _above(without_drift(spline), floor), nyquist) for spline in splines]

    def steadied(kept: Mask, rows: Floats) -> Floats:
        columns, resumed = rows[kept].T, after_premature[kept]
        columns = columns - smoothed(columns, DRIFT_BEATS)
        # The beat after a premature one differs from the rest, so regular ectopy would pass for breathing.
        for group in (resumed, ~resumed):
            if resumed.any() and group.any():
                columns[:, group] -= smoothed(columns[:, group], 4 * DRIFT_BEATS)
        return strides.cancel(columns, beats_s[kept]).T

    found = []
    if recording.ecg is not None and heart.source == "ecg":
        shapes = measure_shapes(recording.ecg, heart.lead, beats_s)
        beats_s, ordinary = shapes.beats_s, ordinary & shapes.typical
        if ordinary.sum() < FEWEST_BEATS:
            return []
        floor = LEAST_QRS_SHARE * float(np.median(np.linalg.norm(shapes.shape[ordinary], axis=1)))
        shape = steadied(ordinary, shapes.shape)
        shape = components.in_blocks(shape, components.most_rhythmic, SHAPE_WAVES, SHAPE_BLOCK_BEATS)
        found += waves(AMPLITUDE, ordinary, shape, floor)
        found += waves(BASELINE, ordinary, steadied(ordinary, shapes.level[:, None]), floor * HARMONICS_HZ[-1])

    intervals_s = np.diff(beats_s, prepend=0)
    regular = ordinary & np.append(False, ordinary[:-1])
    regular[regular] = _sinus(intervals_s[regular])
    if regular.sum() >= FEWEST_BEATS:
        found += waves(INTERVALS, regular, steadied(regular, -intervals_s[:, None]), LEAST_INTERVAL_S)
    return found


def tilt_waves(turns: Floats, resting: Mask, heart: Heart, times_s: Floats) -> list[Wave]:
    """The two directions in which a resting chest rocks most, whichever way up the sensor is."""
    still = resting & np.isfinite(turns).all(axis=0)
    still &= running_rms(np.linalg.norm(turns, axis=0), 4.0) < MOST_TILT_RAD
    if not still.any():
        return []
    rows = np.where(still, turns, 0).T
    tilts = components.in_blocks(rows, components.strongest, 2, round(TILT_BLOCK_S * WAVE_HZ)).T
    fastest = np.minimum(_below_pulse(heart, times_s), SLOWEST_PEDALS_PER_MIN)
    return [Wave(TILT, _above(np.where(still, tilt, np.nan), LEAST_TILT_RAD), fastest) for tilt in tilts]


def slow_turns(recording: Recording, times_s: Floats) -> Floats | None:
    """The sensor's swing about three axes in radians: that of gravity, or else the gyroscope's integral."""
    if recording.gyro is not None and (recording.acc is None or recording.gravity_removed):
        speeds = np.radians([without_drift(axis) for axis in from_channel(recording.gyro, times_s)])
        angles = np.where(np.isnan(speeds), np.nan, np.nancumsum(speeds, axis=1) / WAVE_HZ)
    elif recording.acc is not None:
        angles = from_channel(recording.acc, times_s)
    else:
        return None
    return np.array([without_drift(axis) for axis in angles])


def without_drift(values: Floats) -> Floats:
    return filtered(values, WAVE_HZ, low_hz=DRIFT_HZ)


def _sinus(intervals_s: Floats) -> Mask:
    """Intervals that are near their neighbours, outside stretches as uneven as atrial fibrillation."""
    departure = np.abs(intervals_s / ndimage.median_filter(intervals_s, 9, mode="mirror") - 1)
    jumps = np.abs(np.diff(intervals_s, prepend=intervals_s[:1])) / intervals_s
    return (departure < ODD_INTERVAL) & (smoothed((jumps > UNEVEN_INTERVAL).astype(float), 40) < MOST_UNEVEN)


def _above(values: Floats, floor: float) -> Floats:
    return np.where(running_rms(values, 10.0) > floor, values, np.nan)


def _below_pulse(heart: Heart, times_s: Floats) -> Floats:
    return np.nan_to_num(held(heart.rate, times_s), nan=60 * WAVE_HZ / 2) - PULSE_MARGIN_PER_MIN
