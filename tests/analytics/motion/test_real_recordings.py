"""Floors of accuracy on real recordings. Of these sets, only the stroke survivors' was fitted on."""

from dataclasses import replace

import numpy as np
import pytest

from analytics import Person, read
from analytics.motion import analyze_motion
from analytics.motion.body import low_pass
from analytics.options import Options
from analytics.recording import Signal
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


@pytest.mark.parametrize(("placement", "most_error"), [("ankle", 0.04), ("waist", 0.1)])
def test_distance_after_a_stroke(placement, most_error):
    walks = analysed("steps/stroke_treadmill", f"*_fixed_{placement}")
    assert np.mean([abs(motion.distance_m / truth["distance_m"] - 1) for motion, truth in walks]) < most_error


def test_the_slowest_limp_slowed_to_1_km_h_is_still_counted():
    for path, truth in corpus_cases("steps/stroke_treadmill", "p01_f*"):
        recording, slowing = read(path), 1.4
        acc = recording.acc
        gravity = low_pass(acc.values, 0.3, acc.rate_hz)
        slowed = Signal(gravity + (acc.values - gravity) / slowing**2, acc.rate_hz / slowing, "g")
        motion = analyze_motion(replace(recording, acc=slowed, gyro=None), Options(placement=truth["placement"]))
        assert motion.steps == pytest.approx(truth["steps"], rel=0.05), path.name
