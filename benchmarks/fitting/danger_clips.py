"""Clips for fitting the sentinel: real ventricular rhythms, the same spliced into other people, and their mimics."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from analytics.heart.conditioning import condition
from analytics.heart.detector import LIKELY, Detector
from analytics.heart.ectopy import beat_runs
from analytics.recording import Floats, Span
from analytics.spans import inside, merge
from benchmarks.accuracy.cases import Case
from benchmarks.fitting import noises as noise_kinds
from benchmarks.fitting.beat_clips import Source, as_recorded, real_clip
from benchmarks.fitting.drawn_ecg import (
    CLIP_S,
    RATE_HZ,
    TIMES_S,
    Clip,
    drawn_clip,
    drawn_tachycardia,
    flutter_wave,
    log_uniform,
    slow_wave,
)
from benchmarks.fitting.noises import Noises, of_unit_variance, samples_of

OPEN, HARMLESS, TACHYCARDIA, FIBRILLATION, EITHER = range(-1, 4)  # what a sample is known to show
ALARM_S = (86.0, 102.0)  # where a bedside alarm's event lies
WIDE_THROUGHOUT = {"418"}  # whose `sinus` cannot be told from tachycardia
CUDB_EDGE_S = 3.0


@dataclass(eq=False)
class Scene:
    samples: Floats
    labels: np.ndarray  # one a sample
    focus_s: float = CLIP_S / 2  # where the lesson is


def _mark(labels: np.ndarray, span_s: Span, label: int, edge_s: float = 0.3) -> None:
    """The edges of a span are left open."""
    for margin_s, value in ((edge_s, OPEN), (-edge_s, label)):
        first, last = (max(0, int(one * RATE_HZ)) for one in (span_s[0] - margin_s, span_s[1] + margin_s))
        labels[first:last] = value


def _labels_from_beats(beats_s: Floats, wide: Floats, length: int) -> np.ndarray:
    labels = np.full(length, HARMLESS, np.int8)
    for run in beat_runs(beats_s, wide != 0):
        if run.bpm > 90:
            _mark(labels, (run.start_s, run.end_s), OPEN)
    for run in beat_runs(beats_s, wide == 1, least=4):
        if run.bpm > 110:
            _mark(labels, (run.start_s - 0.2, run.end_s + 0.2), TACHYCARDIA, 0.2)
    return labels


def labelled_scene(case: Case, detector: Detector) -> Scene:
    """A whole recording. Where its labels are silent or coarse, it is model-labelled by the beat detector."""
    samples = samples_of(case)
    found = detector(condition(samples, RATE_HZ))
    beats = found.chance > LIKELY
    narrow_s = found.times_s[(found.chance > 0.8) & (found.wide_chance < 0.3)]
    labels = _labels_from_beats(found.times_s[beats], 0.5 * (found.wide_chance[beats] > 0.5), len(samples))
    rhythms, alarm = case.truth["rhythms"], case.truth.get("alarm", {})
    bounds_s = np.concatenate([[0], narrow_s, [len(samples) / RATE_HZ]])
    waits_s = [(bounds_s[index], bounds_s[index + 1]) for index in np.flatnonzero(np.diff(bounds_s) > 1.5)]
    ventricular_alarm = alarm.get("true") and alarm["kind"] in ("vt", "vf")
    if case.dataset == "cudb" or ventricular_alarm:
        for wait_s in waits_s:
            _mark(labels, wait_s, OPEN, 0)
    if ventricular_alarm:
        during_s = np.clip(np.reshape(waits_s, (-1, 2)), *ALARM_S)
        _mark(labels, ALARM_S, OPEN, 0)
        if len(during_s) and np.diff(during_s).max() > 1.5:
            start_s, end_s = during_s[np.diff(during_s).argmax()]
            label = FIBRILLATION if alarm["kind"] == "vf" else TACHYCARDIA
            _mark(labels, (max(start_s + 0.2, end_s - 6), end_s - 0.3), label)
    elif alarm and not alarm["true"]:
        _mark(labels, ALARM_S, HARMLESS, 0)
    elif case.dataset == "cinc2017" and rhythms[0]["label"] != "other":
        labels[:] = HARMLESS
    elif not alarm:
        for rhythm in rhythms:
            span_s, name = (rhythm["start_s"], rhythm["end_s"]), rhythm["label"]
            if name in ("vf", "vt") and case.dataset == "cudb":
                _mark(labels, span_s, EITHER, CUDB_EDGE_S)
            elif name in ("vf", "vt"):
                _mark(labels, span_s, FIBRILLATION if name == "vf" else TACHYCARDIA)
            elif case.dataset == "vfdb" and (name in ("noise", "asystole") or case.subject in WIDE_THROUGHOUT):
                _mark(labels, span_s, OPEN, 0)
    return Scene(samples, labels)


@dataclass(eq=False)
class Stock:
    """What one fold's people give to make clips from."""

    noises: Noises
    hearts: list[Source] = field(default_factory=list)
    dangerous: list[Scene] = field(default_factory=list)
    false_alarms: list[Scene] = field(default_factory=list)
    others: list[Scene] = field(default_factory=list)


def _any(rng: Generator, things: list):
    return things[int(rng.integers(len(things)))]


def make_scene(rng: Generator, stock: Stock) -> Scene:
    makers = (_real_danger, _spliced_danger, _false_alarm, _ordinary, _beating, _mimic, _noise_alone)
    maker = makers[rng.choice(len(makers), p=[0.2, 0.24, 0.17, 0.12, 0.13, 0.08, 0.06])]
    scene = maker(rng, stock)
    samples = scene.samples - ndimage.uniform_filter1d(scene.samples, 2 * RATE_HZ) * (rng.random() < 0.5)
    if rng.random() < 0.5:
        samples = (signal.hilbert(samples) * np.exp(1j * rng.uniform(-1.4, 1.4))).real
    size = np.sqrt(samples.reshape(CLIP_S, -1).var(axis=1).mean())
    samples = samples + size * log_uniform(rng, 0.01, 0.12) * noise_kinds.coloured_noise(rng)
    if rng.random() < 0.6 and maker is not _noise_alone:
        noise = of_unit_variance(stock.noises.recorded(rng)) if rng.random() < 0.4 else stock.noises(rng)
        loudest = 1.1 if (scene.labels > HARMLESS).any() else 2
        samples += size * log_uniform(rng, 0.15, loudest) * noise * noise_kinds.bursts(rng)
    scene.samples = as_recorded(rng, samples)
    if rng.random() < 0.2:  # a stream ends in the middle of things, and a strip begins there
        lost = scene.focus_s + rng.uniform(1, 5) < TIMES_S if rng.random() < 0.7 else scene.focus_s - 3 > TIMES_S
        scene.samples[lost], scene.labels[lost] = np.nan, HARMLESS
    return scene


def _cut(rng: Generator, whole: Scene, centre_s: float) -> Scene:
    places = (centre_s + (TIMES_S - CLIP_S / 2) * log_uniform(rng, 0.82, 1.22)) * RATE_HZ
    first, last = max(0, int(places[0])), min(int(places[-1]) + 2, len(whole.samples))
    samples = np.interp(places, np.arange(first, last), whole.samples[first:last])
    labels = whole.labels[places.astype(int).clip(first, last - 1)]
    labels[(places < first) | (places > last)] = HARMLESS
    return Scene(samples, labels)


def _danger_time_s(rng: Generator, whole: Scene, at_an_edge: bool) -> float:
    dangerous = whole.labels[::25] > HARMLESS
    return rng.choice(np.flatnonzero(np.diff(dangerous, prepend=False) if at_an_edge else dangerous)) * 25 / RATE_HZ


def _real_danger(rng: Generator, stock: Stock) -> Scene:
    """Long episodes have more to teach than a bedside alarm's few beats, so they are drawn more often."""
    whole = max((_any(rng, stock.dangerous) for _ in range(rng.integers(1, 3))), key=lambda one: len(one.samples))
    return _cut(rng, whole, _danger_time_s(rng, whole, rng.random() < 0.35))


def _false_alarm(rng: Generator, stock: Stock) -> Scene:
    return _cut(rng, _any(rng, stock.false_alarms), rng.uniform(88, 98) if rng.random() < 0.7 else rng.uniform(10, 88))


def _ordinary(rng: Generator, stock: Stock) -> Scene:
    whole = _any(rng, stock.dangerous if rng.random() < 0.25 else stock.others)
    return _cut(rng, whole, rng.uniform(0.1, 0.9) * len(whole.samples) / RATE_HZ)


def _beating(rng: Generator, stock: Stock) -> Scene:
    drawn = rng.random() < 0.3
    clip: Clip = drawn_clip(rng) if drawn else real_clip(rng, _any(rng, stock.hearts))
    labels = _labels_from_beats(clip.beats_s, clip.wide, len(TIMES_S))
    if clip.broad and np.median(np.diff(clip.beats_s)) < 0.42:
        labels[labels == HARMLESS] = OPEN
    return Scene(clip.samples, labels)


def _ventricular_wave(rng: Generator, stock: Stock) -> tuple[Scene, float]:
    """A scene that is ventricular around its focus, and the longest that could be told without the beats around it."""
    draw = rng.random()
    if draw < 0.35:
        whole = max((_any(rng, stock.dangerous) for _ in range(3)), key=lambda one: np.sum(one.labels > HARMLESS))
        return _cut(rng, whole, _danger_time_s(rng, whole, at_an_edge=False)), CLIP_S
    if draw < 0.45:
        return Scene(flutter_wave(rng), np.full(len(TIMES_S), FIBRILLATION)), CLIP_S
    bpm = log_uniform(rng, 110, 280)
    wave = drawn_tachycardia(rng, bpm) if draw < 0.65 else _repeated_beat(rng, stock, bpm)
    return Scene(wave, np.full(len(TIMES_S), TACHYCARDIA)), CLIP_S if bpm > 155 else 8


def _repeated_beat(rng: Generator, stock: Stock, bpm: float) -> Floats:
    """One real ventricular beat over and over, with its T wave brought forward."""
    source = _any(rng, [one for one in stock.hearts if np.sum(one.wide[3:-3] == 1) >= 10])
    since_s = np.arange(-0.14, 0.5, 0.004)
    beat = source.at(rng.choice(source.beats_s[3:-3][source.wide[3:-3] == 1]) + since_s)
    beat = (beat - np.linspace(beat[0], beat[-1], len(beat))) * signal.windows.tukey(len(beat), 0.25)
    since_s = np.where(since_s > 0.06, 0.06 + (since_s - 0.06) * min(1, rng.uniform(90, 140) / bpm), since_s)
    kernel = np.interp(np.arange(since_s[0], since_s[-1], rng.uniform(0.7, 1.05) / RATE_HZ), since_s, beat)
    cycles = np.cumsum(bpm / 60 / RATE_HZ * np.exp(0.15 * rng.random() ** 2 * slow_wave(rng, 0.6)))
    marks = np.diff(cycles.astype(int), prepend=0) * np.exp(0.25 * rng.random() * slow_wave(rng, 0.5))
    return signal.fftconvolve(marks, kernel, "same")


def _host(rng: Generator, stock: Stock) -> tuple[Scene, float]:
    """A scene to splice into, and the height of its beats."""
    host = _beating(rng, stock) if rng.random() < 0.5 else _ordinary(rng, stock)
    host.samples = host.samples - ndimage.uniform_filter1d(host.samples, 2 * RATE_HZ)
    return host, _height(host.samples)


def _height(samples: Floats) -> float:
    return float(np.median(np.ptp(samples[len(samples) // 3 : -len(samples) // 3].reshape(8, -1), axis=1))) + 1e-6


def _during(span_s: Span, fade_s: float) -> Floats:
    return np.interp(TIMES_S, [span_s[0] - fade_s, *span_s, span_s[1] + fade_s], [0, 1, 1, 0])


def _spliced_danger(rng: Generator, stock: Stock) -> Scene:
    (host, height), (donor, longest_s) = _host(rng, stock), _ventricular_wave(rng, stock)
    length_s = min(log_uniform(rng, 1.6, 25), longest_s)
    span_s = (CLIP_S - length_s) / 2, (CLIP_S + length_s) / 2
    wave = donor.samples - ndimage.uniform_filter1d(donor.samples, 2 * RATE_HZ)
    wave *= rng.choice([-1, 1]) * height * log_uniform(rng, 0.35, 2.8) / _height(wave)
    silenced = _during((span_s[0], span_s[1] + rng.uniform(0, 0.5)), 0.08)
    host.samples = (1 - silenced) * host.samples + _during(span_s, 0.08) * wave
    _mark(host.labels, (span_s[0], span_s[1] + 0.2), OPEN)
    within = inside(TIMES_S, merge([(span_s[0] + 0.2, span_s[1] - 0.2)]))
    host.labels[within] = donor.labels[within]
    host.focus_s = float(np.clip(rng.choice([span_s[0] + 1, CLIP_S / 2, span_s[1] - 1]), 9, CLIP_S - 9))
    return host


def _mimic(rng: Generator, stock: Stock) -> Scene:
    """A rolling wave through which the usual beats march on: scratching, a tremor, or a stride."""
    host, height = _host(rng, stock)
    wave = (flutter_wave, noise_kinds.tremor, noise_kinds.stride_noise)[rng.integers(3)](rng)
    length_s = log_uniform(rng, 1.5, CLIP_S)
    share = _during(((CLIP_S - length_s) / 2, (CLIP_S + length_s) / 2), 0.4)
    host.samples += share * wave * height * log_uniform(rng, 0.3, 1.4) / _height(wave)
    return host


def _noise_alone(rng: Generator, stock: Stock) -> Scene:
    """Not the simulated rolling waves, which nothing could tell from flutter where there are no beats."""
    kinds = (stock.noises.recorded,) * 4 + (noise_kinds.coloured_noise, noise_kinds.electrode_pops)
    noise = kinds[rng.integers(len(kinds))](rng)
    noise = noise_kinds.other_electrodes(rng, noise) if rng.random() < 0.5 else noise
    return Scene(noise, np.full(len(TIMES_S), HARMLESS, np.int8))
