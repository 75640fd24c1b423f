"""Atrial fibrillation, from the intervals between beats and, with an ECG, the P waves before them.

P waves show as a repeating 0.2 s before each QRS complex. Noise shifts the marks, so where few beats are clear the
intervals must swing more.
"""

from pathlib import Path

import numpy as np

from analytics.heart.beat_features import ATRIAL_FEATURES, timing_features
from analytics.heart.beats import Beats, Flags
from analytics.heart.network import load_committee
from analytics.recording import Floats
from analytics.spans import merge, runs

ECG_FEATURES = ATRIAL_FEATURES + 3  # the last of a row, and 0 without an ECG
FROM_INTERVALS, WITH_AN_ECG = range(2)  # the columns of the output, which differ by a threshold
LEAST_BEATS = 10
LEAST_EVIDENCE = 25.0  # the sum of the logits of an episode's beats
LEAST_COUNTED_SHARE = 0.4
LEAST_CLEAR_SHARE = 0.2
LEAST_SWING_IN_NOISE = 0.12  # the usual change from one interval to the next, as a share
LONGEST_INTERVAL_S = 3.0
BRIDGED_BEATS = 8


def fibrillation_rows(beats: Beats, wide: Flags) -> Floats:
    timing = timing_features(beats.times_s)
    known = beats.intervals_s < LONGEST_INTERVAL_S
    seen = np.zeros((len(timing), ECG_FEATURES), np.float32)
    if beats.atrial is not None:
        seen = np.column_stack([beats.atrial, 2 * wide, ~beats.counted, np.ones(len(wide))]).astype(np.float32)
    return np.column_stack([timing * known[:, None], known, seen])


def fibrillating(beats: Beats, wide: Flags, models: Path) -> Flags:
    """A flag a beat. The networks, fitted by benchmarks/fitting/fibrillation.py, see 32 beats on either side of it."""
    if len(beats.times_s) < LEAST_BEATS:
        return np.zeros(len(beats.times_s), bool)
    committee = load_committee(models / "fibrillation.committee.json")
    logits = committee(fibrillation_rows(beats, wide))
    return episodes(logits[:, FROM_INTERVALS if beats.atrial is None else WITH_AN_ECG], beats)


def episodes(logits: Floats, beats: Beats) -> Flags:
    """The stretches of likely beats that are long and sure enough, and mostly in usable signal."""
    found = np.zeros(len(logits), bool)
    seen = beats.counted if beats.unconfirmed is None else beats.counted | beats.unconfirmed
    for first, last in merge(runs(logits > 0).tolist(), BRIDGED_BEATS):
        during = slice(int(first), int(last))
        if last - first >= LEAST_BEATS and seen[during].mean() >= LEAST_COUNTED_SHARE:
            found[during] = logits[during].clip(0).sum() >= LEAST_EVIDENCE and not _is_jitter(beats, during)
    return found


def _is_jitter(beats: Beats, during: slice) -> bool:
    """Noise hides the P waves and shifts the marks a little, so there only a wide swing of the intervals counts."""
    if beats.wide is None or beats.clear[during].mean() >= LEAST_CLEAR_SHARE:
        return False
    return bool(np.median(np.abs(np.diff(np.log(np.diff(beats.times_s[during]))))) < LEAST_SWING_IN_NOISE)
