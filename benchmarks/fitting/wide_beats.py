"""Fit the regression that gives a first opinion on whether a beat is wide and premature. Needs scikit-learn.

    python -m benchmarks.fitting.wide_beats DIR

DIR/N holds the networks from `benchmarks.fitting.beat_networks --fold N`. Each MIT-BIH record, clean and with noise
added, is read by networks that never saw them, so that the regression learns how far to trust those on a stranger.
"""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from analytics.heart.conditioning import condition
from analytics.heart.detector import LIKELY, MODELS, Detector
from analytics.heart.wide_beats import FEATURES, features
from analytics.recording import Floats
from benchmarks.accuracy.beats import match_beats, models_for
from benchmarks.accuracy.cases import Case, load_cases
from benchmarks.accuracy.rhythm import NOT_JUDGED

WIDE_WEIGHT = 2.5  # brings sensitivity level with predictivity


@dataclass(frozen=True, eq=False)
class Examples:
    rows: Floats
    wide: np.ndarray

    @property
    def weights(self) -> Floats:
        """A person with a thousand ventricular beats must not outvote ten people with a few."""
        many = np.where(self.wide, self.wide.sum() / 100, (~self.wide).sum() / 2000)
        return np.where(self.wide, WIDE_WEIGHT, 1) / np.sqrt(np.maximum(many, 1))


def examples(case: Case, fold: Path) -> Examples:
    ecg = case.read().ecg
    assert ecg is not None
    lead = condition(ecg.values[:, 0], ecg.rate_hz)
    found = Detector.load(fold)(lead)
    beats = found.chance > LIKELY
    true, ours = match_beats(np.array(case.truth["beats_s"]), found.times_s[beats], 0.15).T
    labels = np.array(list(case.truth["beat_labels"]))[true]
    judged = ~np.isin(labels, list(NOT_JUDGED["V"]))
    rows = features(lead, found.times_s[beats], found.wide_chance[beats])
    return Examples(rows[ours[judged]], labels[judged] == "V")


def fit(people: list[Examples], folder: Path) -> None:
    rows, wide = np.concatenate([one.rows for one in people]), np.concatenate([one.wide for one in people])
    weights = np.concatenate([one.weights for one in people])
    spread = rows.std(axis=0)
    model = LogisticRegression(C=0.02, max_iter=500).fit(rows / spread, wide, weights)
    fitted = {
        "weights": dict(zip(FEATURES, (model.coef_[0] / spread).round(4).tolist(), strict=True)),
        "bias": round(float(model.intercept_[0]), 4),
    }
    (folder / "wide.json").write_text(json.dumps(fitted, indent=2) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folds", type=Path, metavar="DIR")
    parser.add_argument("--hearts", nargs="+", default=["beats/mitdb", "beats/noisemix"])
    args = parser.parse_args()
    cases = [case for folder in args.hearts for case in load_cases(folder)]
    fit([examples(case, models_for(case, args.folds)) for case in cases], MODELS)


if __name__ == "__main__":
    main()
