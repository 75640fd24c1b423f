import json
from dataclasses import asdict, replace

import pytest

from analytics.errors import AnalyticsError
from analytics.motion import learn_gait
from analytics.options import Edits, GaitExample
from analytics.recording import Recording
from analytics.results import Activity
from tests.analytics.motion.scenes import label_at, moved, scene, walk, with_acc


def corrected(*activity):
    return Edits(activities=(Activity(*activity),))


@pytest.mark.parametrize(
    ("activity", "entered", "label"),
    [
        ("walk", {"speed_kmh": 2}, "walk"),
        ("walk", {"speed_kmh": 6}, "walk"),
        ("run", {"speed_kmh": 9}, "run"),
        ("cycle", {"watts": 60}, "cycle"),
        ("squat", {"reps": 40}, "other"),
    ],
)
def test_an_activity_is_named_between_rests(activity, entered, label):
    found = moved(scene(activity, **entered).recording).activities
    assert [each.label for each in found] == ["still", label, "still"]
    assert (found[1].start_s, found[1].end_s) == pytest.approx((20, 140), abs=4)


def test_a_correction_overrides_the_label_and_takes_the_steps_away():
    motion = moved(walk().recording, edits=corrected(50, 80, "cycle"))
    assert Activity(50, 80, "cycle") in motion.activities
    assert not ((motion.steps_s > 50) & (motion.steps_s < 80)).any()
    assert len(motion.cadence.between(50, 80)) == 0


def test_a_correction_to_walking_finds_steps_too_faint_to_count_alone():
    values = walk().recording.acc.values
    faint = with_acc(walk().recording, values[0] + 0.06 * (values - values[0]))
    assert moved(faint).steps == 0
    assert moved(faint, edits=corrected(20, 140, "walk")).steps == pytest.approx(len(walk().truth.steps_s), rel=0.05)


def test_an_example_names_the_same_gait_in_another_session_and_no_other():
    examples = (learn_gait(walk(3, rate_hz=100).recording, 30, 60, "upstairs", "chest"),)
    assert label_at(moved(walk(3).recording, gait_examples=examples), 100) == "upstairs"
    assert label_at(moved(walk(6).recording, gait_examples=examples), 100) == "walk"
    assert label_at(moved(walk(3).recording, gait_examples=examples), 5) == "still"


@pytest.mark.parametrize("label", ["cycle", "other"])
def test_an_example_can_teach_that_a_rhythm_is_not_steps(label):
    examples = (learn_gait(walk().recording, 30, 60, label, "chest"),)
    motion = moved(walk().recording, gait_examples=examples)
    assert label_at(motion, 100) == label
    assert motion.steps < 10


def test_an_example_from_another_placement_is_ignored():
    examples = (learn_gait(walk().recording, 30, 60, "upstairs", "pocket"),)
    assert label_at(moved(walk().recording, gait_examples=examples), 100) == "walk"


@pytest.mark.parametrize("method", ["default", "fft-lda"])
def test_an_example_with_other_features_is_ignored(method):
    examples = (GaitExample("run", "chest", {method: [[1.0, 2.0]]}), GaitExample("cycle", "chest", {}))
    assert label_at(moved(walk().recording, gait_examples=examples, methods={"activity": method}), 100) == "walk"


def test_an_example_survives_json():
    example = learn_gait(walk().recording, 30, 60, "walk", None)
    assert GaitExample(**json.loads(json.dumps(asdict(example), allow_nan=False))) == example


@pytest.mark.parametrize(
    ("start_s", "end_s", "label", "cause"),
    [
        (30, 32, "walk", "at least 4"),
        (60, 30, "walk", "at least 4"),
        (500, 600, "walk", "at least 4"),
        (30, 60, "swim", "Unknown"),
    ],
)
def test_a_stretch_that_cannot_teach_is_refused(start_s, end_s, label, cause):
    with pytest.raises(AnalyticsError, match=cause):
        learn_gait(walk().recording, start_s, end_s, label, "chest")


def test_an_example_needs_an_accelerometer():
    with pytest.raises(AnalyticsError, match="no accelerometer"):
        learn_gait(Recording(100), 0, 50, "walk", "chest")


def test_fft_lda_trains_on_the_patients_own_examples():
    examples = tuple(
        learn_gait(walk(speed).recording, 25, 55, label, "chest") for speed, label in ((3, "upstairs"), (6, "walk"))
    )
    taught = moved(walk(3).recording, gait_examples=examples, methods={"activity": "fft-lda"})
    assert (label_at(taught, 5), label_at(taught, 100)) == ("still", "upstairs")


def test_a_pocket_on_a_known_ride_counts_no_steps():
    motion = moved(replace(walk().recording, sport="cycle"), placement="pocket")
    assert (motion.steps, label_at(motion, 80)) == (0, "cycle")
