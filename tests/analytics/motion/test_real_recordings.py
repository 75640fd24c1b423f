"""Floors of accuracy on sets that no coefficient was fitted on."""

import numpy as np
import pytest

from analytics import Person, read
from analytics.motion import analyze_motion
from analytics.options import Options
from tests.analytics.motion.scenes import label_at
from tests.corpus import corpus_cases

pytestmark = pytest.mark.corpus


def analysed(folder, pattern="*"):
    for path, truth in corpus_cases(folder, pattern):
        options = Options(person=Person(**truth.get("person", {})), placement=truth.get("placement"))
        yield analyze_motion(read(path), options), truth


@pytest.mark.parametrize(
    ("folder", "pattern", "most_error"),
    [("steps/clemson", "*_regular_waist", 0.003), ("steps/stride_length", "*", 0.04), ("steps/voisard", "*_1", 0.05)],
)
def test_step_counts(folder, pattern, most_error):
    assert np.mean([abs(motion.steps / truth["steps"] - 1) for motion, truth in analysed(folder, pattern)]) < most_error


def test_distance_of_short_walks():
    assert np.mean([abs(motion.distance_m - 20) for motion, _ in analysed("steps/voisard")]) < 1.3


def test_older_peoples_chair_rises_are_not_steps():
    assert sum(motion.steps for motion, _ in analysed("gait/sisfall", "*chair*")) <= 5


def test_gait_at_the_waist():
    right = [
        label_at(motion, (true["start_s"] + true["end_s"]) / 2) == true["label"]
        for motion, truth in analysed("gait/hapt")
        for true in truth["activities"]
        if true["label"] != "other"
    ]
    assert np.mean(right) > 0.87
