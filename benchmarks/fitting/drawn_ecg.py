"""Simulated ECG for fitting the beat detector: the leads, rates and rhythms that 24 Holter records do not cover."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from analytics.recording import Floats

RATE_HZ = 250
CLIP_S = 36
TIMES_S = np.arange(CLIP_S * RATE_HZ) / RATE_HZ


@dataclass(eq=False)
class Clip:
    samples: Floats  # a usual QRS complex is about 1 from top to bottom
    beats_s: Floats
    wide: Floats  # for each beat 1 if ventricular, 0 if not, and NaN if that is open
    broad: bool = False  # the usual beat is known to be as wide as a ventricular one
    labels: str = ""  # a WFDB code a beat, where known
    fibrillating: bool = False


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def slow_wave(rng: Generator, every_s: float) -> Floats:
    """A random curve of about unit size that turns every few seconds."""
    knots_s = np.arange(0, CLIP_S + every_s, every_s)
    return np.interp(TIMES_S, knots_s, rng.normal(size=len(knots_s)))


def _bump(times_s: Floats, centre_s: float | Floats, width_s: float | Floats) -> Floats:
    return np.exp(-0.5 * ((times_s - centre_s) / width_s) ** 2)


class _Shape:
    """One kind of beat: a few deflections for the QRS complex, and a T wave that comes sooner at speed."""

    TIMES_S = np.arange(-0.2, 0.2, 0.002)

    def __init__(self, rng: Generator, wide: bool, height: float = 1.0, paced: bool = False) -> None:
        self.width_s = width_s = rng.uniform(0.015, 0.036) if wide else rng.uniform(0.006, 0.016)
        wave = _bump(
            self.TIMES_S, 0, width_s * np.where(self.TIMES_S < 0, rng.uniform(0.7, 1.3), rng.uniform(0.7, 1.3))
        )
        for place, tallest in ((-2.2, 0.7), (2.2, 1.0)):
            centre_s = place * width_s * rng.uniform(0.7, 1.3)
            wave -= tallest * rng.random() ** 2 * _bump(self.TIMES_S, centre_s, width_s * rng.uniform(0.6, 1.5))
        for _ in range(rng.integers(3)):  # notches, slurs and second R waves
            wave += rng.normal(0, 0.25) * _bump(self.TIMES_S, rng.uniform(-0.05, 0.07), rng.uniform(0.006, 0.02))
        peak = np.abs(wave).argmax()
        self.peak_s = self.TIMES_S[peak]
        wave *= height * rng.choice([-1, 1]) / np.ptp(wave)
        self.t_height = rng.normal(0, 0.3) * height
        if wide:
            self.t_height = -np.sign(wave.sum()) * rng.uniform(0.15, 0.75) * height
        elif rng.random() < 0.2:
            self.t_height = rng.choice([-1, 1]) * rng.uniform(0.5, 1.2) * height
        if paced:
            wave += rng.normal(0, 0.8) * _bump(self.TIMES_S, self.peak_s - rng.uniform(0.04, 0.09), 0.003)
        self.qrs = wave
        self.t_delay_s = rng.uniform(0.22, 0.36)
        self.t_width_s = rng.uniform(0.035, 0.075)
        self.t_skew = rng.uniform(0.55, 1)
        self.st_height = rng.normal(0, 0.06) * height + 0.25 * rng.random() * self.t_height

    def draw(self, since_s: Floats, interval_s: float) -> Floats:
        pace = min(interval_s, 1.3) ** 0.45
        delay_s, width_s = self.t_delay_s * pace + self.width_s, self.t_width_s * pace**0.7
        t_wave = self.t_height * _bump(since_s, delay_s, np.where(since_s < delay_s, width_s, width_s * self.t_skew))
        st_segment = self.st_height * _bump(since_s, 0.55 * delay_s, 0.25 * delay_s)
        return np.interp(since_s + self.peak_s, self.TIMES_S, self.qrs, 0, 0) + t_wave + st_segment


def _rhythm(rng: Generator, fibrillating: bool) -> list[tuple[float, str]]:
    """Times and kinds: N usual, S early, V and W two ventricular shapes, P a P wave that is not conducted."""
    start_bpm = rng.uniform(27, 225) if rng.random() < 0.6 else rng.uniform(50, 120)
    intervals_s = 60 / np.clip(start_bpm * np.exp(rng.uniform(0, 0.07) * slow_wave(rng, 9)), 26, 230)
    ventricular, atrial, blocked = (rng.random(3) < (0.5, 0.25, 0.15)) * rng.random(3) ** 2 * (0.4, 0.3, 0.3)
    every = rng.choice([0, 2, 3], p=[0.88, 0.08, 0.04])
    coupling, sway, breath_hz = rng.uniform(0.5, 0.85), 0.12 * rng.random() ** 3, rng.uniform(0.1, 0.5)
    events: list[tuple[float, str]] = []
    now_s = rng.uniform(-2, -1)
    while now_s < CLIP_S:
        usual_s = intervals_s[max(0, int(now_s * RATE_HZ))]
        usual_s *= 1 + min(usual_s, 1) * (sway * np.sin(2 * np.pi * breath_hz * now_s) + rng.normal(0, 0.015))
        if fibrillating:
            usual_s = max(0.27, usual_s * rng.lognormal(0, 0.23))
        draw = rng.random()
        if draw < ventricular + atrial or (every and len(events) % every == 1):
            kind = "S" if draw < atrial else rng.choice(["V", "W"], p=[0.8, 0.2])
            began_s = now_s
            now_s += max(0.26, min(usual_s, 1.0) * coupling * rng.uniform(0.93, 1.07))
            events.append((now_s, kind))
            step_s = rng.uniform(0.27, max(0.3, min(0.55, 0.85 * usual_s)))
            for _ in range(rng.choice([0, 1, 3, 8, 30], p=[0.85, 0.08, 0.035, 0.02, 0.015])):
                now_s += step_s * rng.uniform(0.96, 1.04)
                events.append((now_s, kind))
            if kind == "S":
                now_s += usual_s * rng.uniform(1, 1.15)
            elif began_s + usual_s > now_s + 0.38 and rng.random() < 0.4:
                now_s = began_s + 1.05 * usual_s
            else:
                now_s = max(began_s + 2 * usual_s, now_s + usual_s)
        elif draw > 1 - blocked:
            silent = rng.random() < 0.4
            for _ in range(rng.choice([1, 2, 4, 9], p=[0.6, 0.15, 0.15, 0.1])):
                now_s += usual_s
                events += [] if silent else [(now_s, "P")]
            now_s += usual_s
        else:
            now_s += usual_s
        events.append((now_s, "N"))
    return events


def drawn_clip(rng: Generator) -> Clip:
    fibrillating, broad = rng.random() < 0.18, rng.random() < 0.3
    usual = _Shape(rng, broad, paced=broad and rng.random() < 0.4)
    shapes = {"N": usual, "S": usual} | {
        kind: _Shape(rng, True, log_uniform(rng, 0.5, 10 if rng.random() < 0.2 else 2.5)) for kind in "VW"
    }
    p_height = 0 if fibrillating else rng.normal(0, 0.13)
    p_lead_s, p_width_s = rng.uniform(0.12, 0.24) + usual.width_s, rng.uniform(0.016, 0.03)
    events = _rhythm(rng, fibrillating)
    samples = np.zeros(len(TIMES_S))
    last_s, unsteady = -3.0, 0.15 * rng.random() ** 2
    # Breathing and posture turn the heart's axis, so that usual beats differ among themselves.
    turned, turning = _Shape(rng, broad), 0.5 * rng.random() ** 3 * slow_wave(rng, log_uniform(rng, 1, 15))
    for time_s, kind in events:
        near = slice(*np.searchsorted(TIMES_S, [time_s - 0.4, time_s + 0.75]))
        since_s, interval_s = TIMES_S[near] - time_s, time_s - last_s
        if kind in "NP":
            samples[near] += p_height * _bump(since_s, -p_lead_s * min(interval_s, 1) ** 0.35, p_width_s)
        if kind != "P":
            samples[near] += rng.lognormal(0, unsteady) * shapes[kind].draw(since_s, interval_s)
        if kind in "NS":
            samples[near] += turning[near] * turned.draw(since_s, interval_s)
        last_s = time_s
    if fibrillating:
        phase = 2 * np.pi * np.cumsum(rng.uniform(4, 8) + rng.random() * slow_wave(rng, 0.4)) / RATE_HZ
        samples += rng.uniform(0, 0.1) * (np.sin(phase) + 0.4 * np.sin(2 * phase))
    beats_s = np.array([time_s for time_s, kind in events if kind != "P"])
    labels = "".join(kind for _, kind in events if kind != "P").replace("W", "V")
    labels = labels.replace("S", "N") if fibrillating else labels
    return Clip(samples, beats_s, np.array([label == "V" for label in labels], float), broad, labels, fibrillating)


def drawn_tachycardia(rng: Generator, bpm: float) -> Floats:
    shape, samples = _Shape(rng, wide=True), np.zeros(len(TIMES_S))
    intervals_s = 60 / bpm * rng.lognormal(0, 0.08 * rng.random() ** 2, int(CLIP_S * bpm / 55))
    for time_s in np.cumsum(intervals_s) - 0.5:
        near = slice(*np.searchsorted(TIMES_S, [time_s - 0.25, time_s + 0.55]))
        samples[near] += shape.draw(TIMES_S[near] - time_s, 60 / bpm)
    return samples * np.exp(0.2 * rng.random() * slow_wave(rng, 0.5))


def flutter_wave(rng: Generator) -> Floats:
    phase = 2 * np.pi * np.cumsum(rng.uniform(3.8, 7) + rng.uniform(0.05, 0.8) * slow_wave(rng, 0.5)) / RATE_HZ
    wave = np.sin(phase) + rng.uniform(0, 0.3) * np.sin(2 * phase + rng.uniform(0, 7))
    return wave * np.exp(rng.uniform(0.05, 0.45) * slow_wave(rng, 1))


def add_flutter(rng: Generator, clip: Clip) -> None:
    """Replace a stretch with the rolling wave of ventricular flutter or fibrillation, which has no beats to count."""
    start_s = rng.uniform(-5, CLIP_S - 5)
    end_s = start_s + log_uniform(rng, 3, 40)
    wave = flutter_wave(rng) * log_uniform(rng, 0.15, 1)
    share = np.interp(TIMES_S, [start_s - 0.1, start_s, end_s, end_s + 0.1], [0, 1, 1, 0])
    clip.samples += share * (wave - clip.samples)
    kept = (clip.beats_s < start_s - 0.05) | (clip.beats_s > end_s + 0.05)
    clip.beats_s, clip.wide = clip.beats_s[kept], clip.wide[kept]
