"""Fit the networks that find atrial fibrillation, with an ECG or from intervals alone. Needs PyTorch.

    python -m benchmarks.fitting.fibrillation

Each member of the committee is fitted without one fold of the people, and its threshold is set without them too.
docs/methods/rhythm.md credits the recordings.
"""

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator

from analytics.heart import beat_features, fibrillation
from analytics.heart.beats import Beats
from analytics.heart.detector import MODELS
from analytics.heart.network import Network, StoredLayer, load_committee
from analytics.recording import Floats
from benchmarks.accuracy.cases import load_cases
from benchmarks.accuracy.danger import strip_weights
from benchmarks.fitting.beat_trains import Train, Truth, Windows, ecg_trains, real_trains
from benchmarks.fitting.drawn_ecg import log_uniform
from benchmarks.fitting.heart_folds import FOLDS, fold_of, write_committee
from benchmarks.fitting.noises import Noises
from benchmarks.fitting.training import Trainable, cross_entropy, descend

SHAPE = {"width": 32, "dilations": (1, 2, 4, 8, 16, 1), "outputs": 1}
BATCH, BEATS = 64, 72
# How often each kind of train is drawn. Strips of fibrillation are far more common in the sample than in life.
SHARES = {
    "mitdb": 0.1,
    "svdb": 0.11,
    "cpsc2021": 0.02,
    "ludb": 0.01,
    "cinc2017af": 0.13,
    "cinc2017sinus": 0.11,
    "cinc2017other": 0.15,
    "cinc2017noise": 0.025,
    "afdb_rr": 0.28,
    "nsrdb_rr": 0.04,
    "drawn": 0.06,
    "breathing": 0.02,
}
MORE_COPIES = 4  # of each strip, since strips are few and easily learnt by heart
LEANINGS = np.arange(-1, 1.1, 0.25)  # logits to try adding
WITHOUT_THE_ECG = 0.15  # the share of windows in which it is hidden


def _from_intervals(dataset: str, fold: int, intervals_s: Floats, fibrillating: Floats, is_copy: bool) -> Train:
    times_s, counted = np.cumsum(intervals_s), np.ones(len(intervals_s), bool)
    nothing = np.empty((len(times_s), 0))
    return Train(dataset, fold, is_copy, Beats(times_s, counted, counted), nothing, nothing, fibrillating)


def interval_trains(rng: Generator) -> Iterator[Train]:
    """Each record as it is; and at other rates, with beats missed and added as a strap would."""
    for case in load_cases("rhythm/afdb_rr") + load_cases("rhythm/nsrdb_rr"):
        rr, fold = case.read().rr, fold_of(case.dataset, case.subject)
        assert rr is not None
        known = Truth.of(case, rr.times_s[-1]).fibrillating[rr.times_s.astype(int)]
        yield _from_intervals(case.dataset, fold, rr.values, known, is_copy=False)
        kept = rng.random(len(known)) > 0.06 * rng.random() ** 3
        times_s = np.cumsum(rr.values ** rng.uniform(0.8, 1.15) * log_uniform(rng, 0.6, 1.4))[kept]
        times_s += rng.normal(0, 0.006 * rng.random(), len(times_s))
        yield _from_intervals(case.dataset, fold, np.diff(times_s, prepend=0), known[kept], is_copy=True)


def breathing_trains(rng: Generator, count: int) -> Iterator[Train]:
    """Simulated deep breathing, which swings the rate as widely as fibrillation does."""
    for index in range(count):
        breaths = np.cumsum(rng.lognormal(0, 0.25 * rng.random(), 120) / log_uniform(rng, 3.3, 14))
        swing = rng.uniform(0.03, 0.18) * np.sin(2 * np.pi * breaths) + rng.normal(0, 0.02 * rng.random(), 120)
        yield _from_intervals("breathing", index % FOLDS, rng.uniform(0.6, 1.3) * np.exp(swing), np.zeros(120), True)


def with_widths(train: Train, models: Path) -> Train:
    """As the member that never saw this person calls them."""
    logits = load_committee(models / "kinds.committee.json").members[train.fold].read_rows(train.rows)
    return replace(train, beats=replace(train.beats, wide=logits[:, beat_features.WIDE] > 0))


def rows_of(train: Train) -> Floats:
    wide = train.beats.wide
    return fibrillation.fibrillation_rows(train.beats, np.zeros(len(train.labels), bool) if wide is None else wide)


def fit(trains: Sequence[Train], steps: int) -> list[list[StoredLayer]]:
    totals: Counter[str] = Counter()
    for train in trains:
        totals[train.dataset + train.rhythm] += len(train.labels)
    chances = [np.full(len(one.labels), SHARES[kind := one.dataset + one.rhythm] / totals[kind]) for one in trains]
    windows = Windows([rows_of(one) for one in trains], [one.fibrillating[:, None] for one in trains], chances)
    model = Trainable(windows.rows.shape[1], **SHAPE)

    def losses() -> torch.Tensor:
        rows, known = windows(BATCH, BEATS)
        rows[: round(WITHOUT_THE_ECG * BATCH), :, -fibrillation.ECG_FEATURES :] = 0
        # A strip counts for as much as a full window.
        weights = (BEATS / (~known.isnan()).sum(dim=1, keepdim=True).clamp(min=24)).float()
        return cross_entropy(model(rows + 0.12 * torch.randn(BATCH, 1, rows.shape[2]) * (rows != 0)), known, weights)

    descend([model], losses, steps, decay=0.5)
    return [model.stored()]


def set_thresholds(members: list[list[list[StoredLayer]]], trains: Sequence[Train]) -> None:
    """Give each member a second output, for an ECG. From intervals alone it decides at even odds.

    It leans as far as gives the best F1 on the strips of the other folds, as read by the members that never saw them.
    """
    networks = [Network.of(layers) for (layers,) in members]
    strips = [one for one in trains if one.rhythm and not one.is_copy]
    logits = [networks[one.fold].read_rows(rows_of(one))[:, 0] for one in strips]
    called = np.array(
        [
            [fibrillation.episodes(own + by, one.beats).any() for one, own in zip(strips, logits, strict=True)]
            for by in LEANINGS
        ]
    )
    true = np.array([one.rhythm == "af" for one in strips])
    for fold, (layers,) in enumerate(members):
        weights = strip_weights([one.rhythm for one in strips]) * [one.fold != fold for one in strips]
        leaning = float(LEANINGS[np.argmax((called & true) @ weights / (called @ weights + true @ weights))])
        print(f"fold {fold}: leans by {leaning:.2f}")
        last = layers[-1]
        last["weights"] = [[2 * row for row in tap] for tap in last["weights"]]
        last["bias"].append(round(last["bias"][0] + leaning, 3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--steps", type=int, default=700)
    parser.add_argument("--models", type=Path, default=MODELS)
    args = parser.parse_args()
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    more = real_trains(np.random.default_rng(1), "rhythm/cinc2017", MORE_COPIES, Noises.load(), args.models)
    trains = [*ecg_trains(rng, args.models), *(train for train in more if train.is_copy)]
    trains = [with_widths(train, args.models) for train in trains]
    trains += [*interval_trains(rng), *breathing_trains(rng, 300)]
    members = [fit([train for train in trains if train.fold != fold], args.steps) for fold in range(FOLDS)]
    set_thresholds(members, trains)
    write_committee(args.models / "fibrillation.committee.json", members)


if __name__ == "__main__":
    main()
