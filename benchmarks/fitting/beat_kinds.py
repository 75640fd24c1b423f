"""Fit the networks that call a beat wide or early. Needs PyTorch.

    python -m benchmarks.fitting.beat_kinds

Each member of the committee is fitted without one fold of the people, and calls a beat from even odds: there is no
threshold to choose. docs/methods/rhythm.md credits the recordings.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch

from analytics.heart import beat_features
from analytics.heart.detector import MODELS
from analytics.heart.network import StoredLayer
from analytics.recording import Floats
from benchmarks.fitting.beat_trains import Train, Windows, ecg_trains
from benchmarks.fitting.heart_folds import FOLDS, write_committee
from benchmarks.fitting.training import Trainable, cross_entropy, descend

SHAPE = {"width": 40, "dilations": (1, 2, 4, 1), "outputs": 2}
BATCH, BEATS = 64, 40
SHARES = {"mitdb": 0.3, "svdb": 0.52, "cpsc2021": 0.02, "cinc2017": 0.06, "drawn": 0.1}


def answers(train: Train) -> Floats:
    """Fusion and unclassified beats are left open. A strip in sinus rhythm is taken to have no premature beat."""
    labels = np.where(train.rhythm == "sinus", "N", train.labels)
    wanted = np.empty((len(labels), 2))
    wanted[:, beat_features.WIDE] = np.where(np.isin(labels, list("FQf?")), np.nan, np.isin(labels, list("VE")))
    wanted[:, beat_features.EARLY] = np.where(np.isin(labels, list("Q?")), np.nan, np.isin(labels, list("AaJS")))
    return wanted


def fit(trains: Sequence[Train], steps: int) -> list[list[StoredLayer]]:
    trains = [train for train in trains if train.dataset in SHARES and train.rhythm in ("", "sinus")]
    wanted = [answers(train) for train in trains]
    # Premature beats are drawn more often, but a person with a thousand must not outvote ten people with a few.
    premature = [(one == 1).any(axis=1) for one in wanted]
    chances = [1 + one / np.sqrt(one.mean() + 0.01) for one in premature]
    totals: Counter[str] = Counter()
    for train, chance in zip(trains, chances, strict=True):
        totals[train.dataset] += chance.sum()
    chances = [one * SHARES[train.dataset] / totals[train.dataset] for train, one in zip(trains, chances, strict=True)]
    windows = Windows([train.rows for train in trains], wanted, chances)
    model = Trainable(trains[0].rows.shape[1], **SHAPE)

    def losses() -> torch.Tensor:
        rows, known = windows(BATCH, BEATS)
        # A person must not be known by heart: each window's features are shifted together.
        rows = rows * (1 + 0.15 * torch.randn(BATCH, 1, rows.shape[2])) + 0.15 * torch.randn(
            BATCH, 1, rows.shape[2]
        ) * (rows != 0)
        return cross_entropy(model(rows), known)

    descend([model], losses, steps, decay=0.1)
    return [model.stored()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--steps", type=int, default=1200)
    parser.add_argument("--models", type=Path, default=MODELS)
    args = parser.parse_args()
    torch.manual_seed(0)
    trains = ecg_trains(np.random.default_rng(0), args.models)
    members = [fit([train for train in trains if train.fold != fold], args.steps) for fold in range(FOLDS)]
    write_committee(args.models / "kinds.committee.json", members)


if __name__ == "__main__":
    main()
