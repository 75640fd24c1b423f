"""Beat times and the ECG that they draw."""

import numpy as np
from numpy.typing import NDArray

from analytics.recording import Floats
from analytics.simulation.effort import GRID_HZ, Course, wander
from analytics.simulation.scenario import Noise, Physiology, Rhythm
from analytics.spans import inside

Kinds = NDArray[np.str_]

# Each wave is a Gaussian: (seconds from the R peak, width in seconds, millivolts), P and T as at 60 bpm.
P_WAVE = (-0.165, 0.022, 0.12)
NARROW_QRS = ((-0.024, 0.008, -0.11), (0.0, 0.0105, 1.25), (0.027, 0.0095, -0.32))
T_WAVES = ((0.235, 0.055, 0.17), (0.285, 0.034, 0.19))
WIDE_QRS = ((0.0, 0.027, 1.55), (0.068, 0.024, -0.5))
WIDE_T_WAVE = (0.29, 0.058, -0.5)


def make_beats(body: Physiology, rhythm: Rhythm, course: Course, rng: np.random.Generator) -> tuple[Floats, Kinds]:
    """Integral pulse frequency modulation: a beat falls each time the sinus node's running count gains one.

    Breathing and a 0.1 Hz wave swing the rate, less so in effort. An arrhythmia changes how much the count must gain:
    a wide beat comes early and is fully compensated, and a narrow one resets the node.
    """
    vagal = body.sinus_arrhythmia * (0.1 + 0.9 * np.exp(-4 * course.strain))
    swing = (
        np.cos(2 * np.pi * course.breath_count)
        + 0.35 * wander(rng, course.times_s, 5)
        + 0.2 * wander(rng, course.times_s, 0.8)
    )
    count = np.cumsum(course.bpm * (1 + vagal * swing)) / 60 / GRID_HZ
    gains = np.ones(int(1.6 * count[-1]) + 20)
    kinds = np.full(len(gains), "N")

    # Every third beat at most, so that no two premature beats share a pause.
    slots = np.arange(2, len(gains) - 1, 3)
    draws = rng.random(len(slots)) * course.bpm.mean() / 3
    wide = slots[draws < rhythm.wide_per_min]
    narrow = slots[(draws >= rhythm.wide_per_min) & (draws < rhythm.wide_per_min + rhythm.narrow_per_min)]
    gains[wide], gains[wide + 1], kinds[wide] = 0.66, 1.34, "V"
    gains[narrow], gains[narrow + 1], kinds[narrow] = 0.68, 1.1, "S"

    events = [(start_s, "fibrillation", end_s) for start_s, end_s in rhythm.fibrillation_s]
    events += [(time_s, "run", 0.0) for time_s in rhythm.runs_at_s]
    events += [(time_s, "pause", 0.0) for time_s in rhythm.pauses_at_s]
    for time_s, event, end_s in sorted(events):
        if time_s >= course.times_s[-1]:
            continue
        reached = np.interp(time_s, course.times_s, count)
        first = int(np.searchsorted(np.cumsum(gains), reached))
        bpm = np.interp(time_s, course.times_s, course.bpm)
        if event == "pause":
            gains[first], kinds[first] = rhythm.pause_s * bpm / 60, "N"
        elif event == "run":
            last = first + rhythm.run_beats
            gains[first:last], kinds[first:last] = min(bpm / rhythm.run_bpm, 0.75), "V"
            gains[last : last + 1] = 1.4
        else:
            erratic = 0.5 + rng.gamma(3.5, 0.115, len(gains) - first)
            length = np.searchsorted(np.cumsum(erratic), np.interp(end_s, course.times_s, count) - reached) + 1
            gains[first : first + length], kinds[first : first + length] = erratic[:length], "N"

    counts = np.cumsum(gains) - 0.4
    happened = counts < count[-1]
    return _with_dangers(np.interp(counts[happened], count, course.times_s), kinds[happened], rhythm, course)


def _with_dangers(beats_s: Floats, kinds: Kinds, rhythm: Rhythm, course: Course) -> tuple[Floats, Kinds]:
    """A dangerous rhythm silences the usual beats, from just before it starts until just after it ends."""
    spans_s = (*rhythm.ventricular_tachycardia_s, *rhythm.ventricular_fibrillation_s, *rhythm.standstill_s)
    kept = ~inside(beats_s, [(start_s - 0.35, end_s + 0.5) for start_s, end_s in spans_s])
    wide_s = [
        np.arange(start_s, min(end_s, course.times_s[-1]), 60 / rhythm.run_bpm)
        for start_s, end_s in rhythm.ventricular_tachycardia_s
    ]
    beats_s = np.concatenate([beats_s[kept], *wide_s])
    kinds = np.concatenate([kinds[kept], np.full(len(beats_s) - kept.sum(), "V")])
    order = np.argsort(beats_s)
    return beats_s[order], kinds[order]


def draw_ecg(
    beats_s: Floats, kinds: Kinds, rhythm: Rhythm, course: Course, times_s: Floats, rng: np.random.Generator
) -> Floats:
    """One clean chest lead in mV. Breathing moves the baseline and the heart's axis; QT shortens as the rate rises."""
    ecg = 0.03 * course.at(times_s, course.chest)
    sample_s = times_s[1] - times_s[0]
    chest = course.at(beats_s, course.chest / (1 + course.strain))
    shortening = (60 / course.at(beats_s, course.bpm)) ** 0.6
    size = 1 + 0.012 * rng.standard_normal(len(beats_s))

    def add(wave: tuple[float, float, float], chosen: NDArray[np.bool_], timing: Floats, gain: Floats) -> None:
        offset_s, width_s, height_mv = wave
        centres_s = (beats_s + offset_s * timing)[chosen, np.newaxis]
        reach = int(4 * width_s / sample_s) + 1
        index = np.round(centres_s / sample_s).astype(np.intp) + np.arange(-reach, reach + 1)
        spread = (index * sample_s - centres_s) / (width_s * timing[chosen, np.newaxis] ** 0.7)
        values = height_mv * gain[chosen, np.newaxis] * np.exp(-0.5 * spread**2)
        recorded = (index >= 0) & (index < len(ecg))
        np.add.at(ecg, index[recorded], values[recorded])

    wide, fixed = kinds == "V", np.ones(len(beats_s))
    add(P_WAVE, ~wide & ~inside(beats_s, rhythm.fibrillation_s), shortening**0.6, np.where(kinds == "S", -0.7, 1.0))
    for wave, breath_share in zip(NARROW_QRS, (0.0, -0.07, 0.1), strict=True):
        add(wave, ~wide, fixed, size * (1 + breath_share * chest))
    for wave in T_WAVES:
        add(wave, ~wide, shortening, size * (1 - 0.04 * chest))
    for wave in WIDE_QRS:
        add(wave, wide, fixed, size)
    add(WIDE_T_WAVE, wide, shortening**0.7, size)

    if rhythm.fibrillation_s:
        during = inside(times_s, rhythm.fibrillation_s)
        ecg[during] += 0.04 * np.sin(2 * np.pi * 6.2 * times_s[during] + 2.5 * wander(rng, times_s[during], 0.5))
    for span_s in rhythm.ventricular_fibrillation_s:
        if (during := inside(times_s, [span_s])).any():
            ecg[during] += _fibrillation_wave(times_s[during] - span_s[0], rng)
    return ecg


def _fibrillation_wave(since_s: Floats, rng: np.random.Generator) -> Floats:
    """Coarse ventricular fibrillation: about five waves a second, never alike in height or length."""
    phase = 2 * np.pi * 5.0 * since_s + 1.4 * wander(rng, since_s, 0.6)
    height_mv = 0.45 * np.exp(0.3 * wander(rng, since_s, 0.6))
    return height_mv * (np.sin(phase) + 0.2 * np.sin(2 * phase + wander(rng, since_s, 0.5)))


def add_noise(ecg: Floats, noise: Noise, course: Course, times_s: Floats, rng: np.random.Generator) -> Floats:
    """Muscle noise, wander and a bounce at each step, all growing with effort; then the strap's faults."""
    vigour = np.sqrt(course.mets - 1)
    drifting = (0.03 + 0.025 * vigour) * wander(rng, course.times_s, 2.5)
    bounce = 0.022 * course.speed_m_s * np.cos(2 * np.pi * course.step_count)
    muscle = course.at(times_s, 0.007 + 0.007 * vigour) * rng.standard_normal(len(ecg), dtype=np.float32)
    ecg = ecg + noise.level * (course.at(times_s, drifting + bounce) + muscle)
    if noise.mains_mv:
        ecg += noise.mains_mv * np.sin(2 * np.pi * noise.mains_hz * times_s)
    for start_s, end_s in noise.bursts_s:
        part = slice(*np.searchsorted(times_s, [start_s, end_s]))
        since_s = times_s[part] - start_s
        fade = np.minimum(np.minimum(since_s, end_s - start_s - since_s) / 0.3, 1)
        for scale_s, height_mv in ((0.4, 1.0), (0.09, 0.8), (0.025, 0.55), (0.008, 0.15)):
            ecg[part] += fade * height_mv * wander(rng, since_s, scale_s)
    for start_s, end_s in noise.lead_off_s:
        part = slice(*np.searchsorted(times_s, [start_s, end_s]))
        # The amplifier jumps, then its high-pass filter brings it to a flat line.
        ecg[part] = 3 * np.exp((start_s - times_s[part]) / 0.15)
    return ecg
