"""Whatever the recording, each figure is either possible or absent with a reason."""

import numpy as np
import pytest

from analytics.options import METHODS, Edits, Stage, StepTestProtocol
from analytics.recording import Marker, Recording, Series, Signal
from analytics.results import Motion
from tests.analytics.heart.helpers import at_rest, heart_of

REASONS = {
    "mean_bpm": "heart_rate",
    "recovery": "recovery",
    "step_test": "step_test",
    "resting_bpm": "resting_bpm",
    "sdnn_ms": "variability",
    "premature_wide": "premature_beats",
}


def odd_session(rng):
    duration_s = float(rng.choice([0.5, 3.2, 8, 40, 700]))

    def moment():
        return float(rng.uniform(-0.1, 1.1) * duration_s)

    def stream(low, high):
        times_s = np.unique(rng.uniform(0, duration_s, rng.choice([0, 1, 2, 20, int(duration_s) + 1])))
        levels = np.repeat(rng.uniform(low, high, 4), len(times_s) // 4 + 1)[: len(times_s)]
        return Series(times_s, np.where(rng.random(len(times_s)) < 0.03, np.nan, levels))

    values = at_rest().recording.ecg.values[: int(250 * duration_s * rng.uniform(0.5, 1))].copy()
    for first in rng.integers(len(values), size=rng.integers(3)):
        values[first : first + rng.integers(3000)] = rng.choice([np.nan, 0, 50])
    intervals_s = rng.lognormal(-0.3, rng.choice([0.02, 0.8]), int(duration_s) + 1)
    channels = {
        "ecg": Signal(values, 250, offset_s=rng.uniform(0, duration_s - len(values) / 250)),
        "hr": stream(0, 260),
        "rr": Series(np.cumsum(intervals_s), intervals_s).between(0, duration_s),
        "speed": stream(0, 2),
    }
    kinds = rng.choice(["timer_stop", "timer_start", "exercise_end"], rng.integers(3))
    markers = tuple(Marker(moment(), kind) for kind in kinds)
    recording = Recording(
        duration_s, markers=markers, **{name: one for name, one in channels.items() if rng.random() < 0.5}
    )
    edits = Edits((moment(),), (moment(),), (tuple(sorted((moment(), moment()))),), rng.choice([None, moment()]))
    options = {
        "edits": rng.choice([edits, Edits()]),
        "stages": (Stage("training", 0, moment()),),
        "methods": {"beats": rng.choice(METHODS["beats"])},
    }
    return recording, Motion(movement=stream(0, 0.2)), options


@pytest.mark.parametrize("seed", range(20, 70))
def test_every_missing_figure_has_its_reason(seed):
    recording, motion, options = odd_session(np.random.default_rng(seed))
    heart = heart_of(recording, motion, ceiling_bpm=100, step_test=StepTestProtocol(), **options)
    assert {reason for name, reason in REASONS.items() if getattr(heart, name) is None} <= set(heart.absent)
    assert len(heart.beat_kinds) == len(heart.beats_s)
    assert np.all(np.diff(heart.beats_s) > 0)
    assert np.all((heart.rate.values > 0) & (heart.rate.values < 350))
    assert all(0 <= start_s < end_s <= recording.duration_s for start_s, end_s in heart.unusable_s)
