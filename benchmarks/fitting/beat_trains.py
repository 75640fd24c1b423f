"""Labelled trains of beats, as the detector finds them in real ECG, in bent and noisy copies, and in simulated ECG."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from scipy import ndimage

from analytics.heart import quality
from analytics.heart.beat_features import describe_beats
from analytics.heart.beats import Beats, intervals_within
from analytics.heart.conditioning import condition
from analytics.heart.detector import LIKELY
from analytics.heart.ecg import load_models
from analytics.recording import Floats
from analytics.spans import inside
from benchmarks.accuracy.beats import match_beats
from benchmarks.accuracy.cases import Case, load_cases
from benchmarks.fitting.beat_clips import another_lead, as_recorded
from benchmarks.fitting.drawn_ecg import RATE_HZ, TIMES_S, drawn_clip, log_uniform
from benchmarks.fitting.heart_folds import FOLDS, fold_of
from benchmarks.fitting.noises import Noises, bursts, coloured_noise, samples_of

NOT_FIBRILLATION = ("sinus", "other", "paced", "brady", "svt", "vt", "noise")
COPY_S = 180
COPIES = {"beats/mitdb": 14, "rhythm/svdb": 14, "rhythm/cpsc2021": 2, "rhythm/cinc2017": 2, "rhythm/ludb": 0}
DRAWN = 1500
STEADY_SWAY = 0.045  # between normal beats; fibrillation is never so even


@dataclass(frozen=True, eq=False)
class Train:
    dataset: str
    fold: int
    is_copy: bool
    beats: Beats
    rows: Floats  # of `describe_beats`; none without an ECG
    labels: np.ndarray  # a WFDB code a beat: - for a false beat, and ? for one of unknown kind
    fibrillating: Floats  # 1, 0, or NaN where that is unknown
    rhythm: str = ""  # of a strip


@dataclass(frozen=True, eq=False)
class Truth:
    beats_s: Floats
    labels: np.ndarray
    fibrillating: Floats  # a value a second

    @classmethod
    def of(cls, case: Case, duration_s: float) -> "Truth":
        beats_s = np.array(case.truth.get("beats_s", []), float)
        labels = np.array(list(case.truth.get("beat_labels", "?" * len(beats_s))), "U1")
        fibrillating = np.full(int(duration_s) + 2, np.nan)
        for rhythm in case.truth.get("rhythms", []):
            if rhythm["label"] in ("af", *NOT_FIBRILLATION):
                fibrillating[round(rhythm["start_s"]) : round(rhythm["end_s"]) + 1] = rhythm["label"] == "af"
        if "rhythms" not in case.truth and _is_steady(beats_s, labels):
            fibrillating[:] = 0
        return cls(beats_s, labels, fibrillating)


def _is_steady(beats_s: Floats, labels: np.ndarray) -> bool:
    normal = labels == "N"
    changes = np.abs(np.diff(np.log(np.diff(beats_s))))[normal[2:] & normal[1:-1] & normal[:-2]]
    return bool(np.median(changes) < STEADY_SWAY)


def read_train(samples: Floats, speed: float, start_s: float, truth: Truth, models: Path, **facts) -> Iterator[Train]:
    """The train, if there are beats enough. The samples begin `start_s` into the truth, and are played at `speed`."""
    detector, first_opinion = load_models(models)
    lead = condition(samples, RATE_HZ * speed)
    found = detector(lead)
    chosen = found.chance > LIKELY
    if chosen.sum() < 6:
        return
    times_s = found.times_s[chosen]
    usable = quality.usable_seconds(lead, 0, found, chosen, np.zeros(len(times_s), bool), int(lead.duration_s) + 1)
    counted = intervals_within(times_s, usable)
    features = describe_beats(lead, times_s, found.chance[chosen], found.wide_chance[chosen], first_opinion)
    true_s = start_s + times_s * speed
    labels = np.full(len(times_s), "-" if len(truth.beats_s) else "?")
    near = inside(truth.beats_s, [(true_s[0] - 1, true_s[-1] + 1)])
    theirs, ours = match_beats(truth.beats_s[near], true_s, 0.15).T
    labels[ours] = truth.labels[near][theirs]
    beats = Beats(times_s, counted, counted, atrial=features.atrial)
    fibrillating = truth.fibrillating[true_s.astype(int)]
    yield Train(beats=beats, rows=features.rows, labels=labels, fibrillating=fibrillating, **facts)


def _noisy(rng: Generator, samples: Floats, noises: Noises) -> Floats:
    height = np.median(np.ptp(samples[: len(samples) // 375 * 375].reshape(-1, 375), axis=1))
    noise = log_uniform(rng, 0.002, 0.02) * np.resize(coloured_noise(rng), len(samples))
    if rng.random() < 0.6:
        noise += log_uniform(rng, 0.015, 0.2) * np.resize(noises(rng) * bursts(rng), len(samples))
    return as_recorded(rng, samples + height * noise)


def real_trains(rng: Generator, folder: str, copies: int, noises: Noises, models: Path) -> Iterator[Train]:
    for case in load_cases(folder):
        samples = samples_of(case)
        truth = Truth.of(case, len(samples) / RATE_HZ)
        facts = {"dataset": case.dataset, "fold": fold_of(case.dataset, case.subject)}
        facts["rhythm"] = case.truth["rhythms"][0]["label"] if case.dataset == "cinc2017" else ""
        yield from read_train(samples, 1, 0, truth, models, is_copy=False, **facts)
        for _ in range(copies):
            start_s = int(rng.uniform(0, max(0, len(samples) / RATE_HZ - COPY_S)))
            part = samples[start_s * RATE_HZ :][: COPY_S * RATE_HZ]
            near = inside(truth.beats_s, [(start_s, start_s + len(part) / RATE_HZ)]) & (truth.labels != "?")
            part = part - ndimage.uniform_filter1d(part, 2 * RATE_HZ)
            part = another_lead(rng, part, truth.beats_s[near] - start_s, truth.labels[near] == "V")
            speed = log_uniform(rng, 0.8, 1.3)
            yield from read_train(_noisy(rng, part, noises), speed, start_s, truth, models, is_copy=True, **facts)


def drawn_trains(rng: Generator, count: int, noises: Noises, models: Path) -> Iterator[Train]:
    for index in range(count):
        clip = drawn_clip(rng)
        truth = Truth(
            clip.beats_s, np.array(list(clip.labels)), np.full(len(TIMES_S) // RATE_HZ + 2, clip.fibrillating)
        )
        samples = _noisy(rng, clip.samples, noises)
        yield from read_train(samples, 1, 0, truth, models, dataset="drawn", fold=index % FOLDS, is_copy=True)


def ecg_trains(rng: Generator, models: Path) -> list[Train]:
    noises = Noises.load()
    trains = [one for folder, count in COPIES.items() for one in real_trains(rng, folder, count, noises, models)]
    return [*trains, *drawn_trains(rng, DRAWN, noises, models)]


class Windows:
    """Draws batches of windows from trains, with silence beyond the ends of each."""

    def __init__(self, rows: Sequence[Floats], answers: Sequence[Floats], chances: Sequence[Floats]) -> None:
        self.rows, self.answers = (torch.from_numpy(np.concatenate(one, dtype=np.float32)) for one in (rows, answers))
        self.owners = torch.from_numpy(np.repeat(np.arange(len(rows)), [len(one) for one in rows]))
        self.drawn_by = torch.from_numpy(np.cumsum(np.concatenate(chances), dtype=float))

    def __call__(self, count: int, length: int) -> tuple[torch.Tensor, torch.Tensor]:
        centres = torch.searchsorted(self.drawn_by, torch.rand(count, 1, dtype=torch.double) * self.drawn_by[-1])
        places = (centres + torch.arange(length) - length // 2) % len(self.rows)
        own = (self.owners[places] == self.owners[centres]).unsqueeze(2)
        return self.rows[places] * own, self.answers[places].where(own, torch.nan)
