"""A first opinion on which beats are wide and premature, judged against the person's own usual beat."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage, special

from analytics.heart.beats import Flags
from analytics.heart.conditioning import Lead
from analytics.heart.groups import beat_shapes, spread_over
from analytics.recording import Floats

FEATURES = (
    "judge",
    "judge_of_alike",
    "judge_of_usual",
    "unlikeness",
    "unlikeness_over_usual",
    "unlikeness_nearby",
    "judge_in_noise",
    "size",
    "size_change",
    "width",
    "interval_before",
    "interval_after",
    "interval_before_of_alike",
    "share_alike",
)
BEATS_AT_ONCE = 3000
REFERENCES = 300
ALIKE = 0.9  # correlations
LEGIBLE = 0.8
_SHIFT = 7
_CLEANEST, _NOISIEST = np.log(0.02), np.log(0.4)


@dataclass(frozen=True, eq=False)
class WideBeatModel:
    """A logistic regression, fitted by benchmarks/fitting/wide_beats.py."""

    weights: Floats
    bias: float

    @classmethod
    def load(cls, path: Path) -> "WideBeatModel":
        fitted = json.loads(path.read_text())
        return cls(np.array([fitted["weights"][name] for name in FEATURES]), fitted["bias"])

    def __call__(self, lead: Lead, times_s: Floats, wide_chance: Floats) -> Flags:
        return features(lead, times_s, wide_chance) @ self.weights + self.bias > 0


def features(lead: Lead, times_s: Floats, wide_chance: Floats) -> Floats:
    """A row of FEATURES for each beat.

    The judge sees only five seconds, so it can take a broad usual beat for a ventricular one. These set each beat
    beside the whole half hour: beside the most common shape, and beside the beats that look like itself.
    """
    if len(times_s) < 3:
        return np.zeros((len(times_s), len(FEATURES)))
    shapes = beat_shapes(lead, times_s)
    intervals_s = np.diff(times_s).clip(0.2, 2.5)
    before_s, after_s = np.append(intervals_s[0], intervals_s), np.append(intervals_s, intervals_s[-1])
    usual_s = ndimage.median_filter((before_s + after_s) / 2, 21, mode="reflect")
    timing = np.log(np.column_stack([before_s, after_s]) / usual_s[:, None]).clip(-0.5, 0.5)
    judge = special.logit(wide_chance.clip(1e-4, 1 - 1e-4))
    blocks = np.array_split(np.arange(len(times_s)), -(-len(times_s) // BEATS_AT_ONCE))
    return np.concatenate([_block_features(shapes[block], judge[block], timing[block]) for block in blocks])


def legible(lead: Lead, times_s: Floats) -> Flags:
    """Whether the beats near each one mostly repeat one of the two before them, so that an odd shape is not noise."""
    shapes = beat_shapes(lead, times_s)
    units = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12)
    repeats = np.maximum(*(np.einsum("ij,ij->i", units, np.roll(units, lag, axis=0)) for lag in (1, 2)))
    return ndimage.median_filter(repeats, 21, mode="reflect") > LEGIBLE


def _block_features(shapes: Floats, judge: Floats, timing: Floats) -> Floats:
    sizes = np.linalg.norm(shapes, axis=1) + 1e-12
    units = shapes / sizes[:, None]
    references = spread_over(len(shapes), REFERENCES)
    likeness = units @ units[references].T
    alike = np.clip((likeness - ALIKE) / (1 - ALIKE), 0, 1)
    plain = special.expit(-judge[references] / 2) * np.exp(4 * np.minimum(timing[references, 0], 0))
    usual = alike[references[(alike[references] @ plain).argmax()]] * plain + 1e-9
    usual /= usual.sum()
    usual_shape = usual @ units[references]
    usual_shape /= np.linalg.norm(usual_shape) + 1e-12
    # The mark can sit on another wave of the same complex, so the best of several shifts counts.
    shifted = np.column_stack([np.roll(usual_shape, shift) for shift in range(-_SHIFT, _SHIFT + 1)])
    unlikeness = np.log(1.02 - (units @ shifted).max(axis=1))
    log_size, width = np.log(sizes), -np.log(np.linalg.norm(np.diff(units), axis=1) + 1e-6)
    size = (log_size - usual @ log_size[references]).clip(-1, 1)
    # Noise makes every beat unlike the usual, and leaves the judge as the better witness.
    nearby = ndimage.percentile_filter(unlikeness, 30, 15, mode="reflect").clip(None, _NOISIEST)
    company = alike.sum(axis=1)
    return np.column_stack(
        [
            judge,
            (alike @ judge[references] + judge) / (company + 1),
            np.full(len(judge), usual @ judge[references]),
            unlikeness,
            unlikeness - np.percentile(unlikeness, 40),
            nearby,
            judge * (nearby - _CLEANEST),
            size,
            np.abs(size),
            (width - usual @ width[references]).clip(-0.8, 0.8),
            timing,
            (alike @ timing[references, 0] + timing[:, 0]) / (company + 1),
            company / len(references),
        ]
    )
