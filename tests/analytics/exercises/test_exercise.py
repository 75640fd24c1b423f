import json
from dataclasses import replace

import numpy as np
import pytest

from analytics.errors import AnalyticsError
from analytics.exercises import Exercise, learn_exercise
from analytics.recording import Recording, Signal
from analytics.simulation import Bout
from tests.analytics.exercises.workouts import analysed, circuit, one_set, tally, with_gap, workout


def test_the_stored_form_is_small_plain_json_and_loses_nothing(examples):
    text = json.dumps(examples[0].to_dict(), allow_nan=False)
    restored = Exercise.from_dict(json.loads(text))
    assert len(text) < 30_000
    assert restored.to_dict() == examples[0].to_dict()
    assert tally(analysed(one_set("squat", 5), [restored])) == [("squat", 5)]


def test_format_one_stays_readable():
    lean = np.radians(60) * np.sin(np.pi * np.arange(375) / 75) ** 2
    acc = np.column_stack([np.cos(lean), 0 * lean, np.sin(lean)])
    stored = {"version": 1, "name": "bow", "reps": 5, "placement": None, "gravity_removed": False, "rate_hz": 25.0}
    stored |= {"acc_mg": (1000 * acc.T).astype(int).tolist(), "gyro_tenths_deg_s": None}
    recording = Recording(30, acc=Signal(np.tile(acc, (2, 1)), 25))
    assert tally(analysed(recording, [Exercise.from_dict(stored)])) == [("bow", 10)]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"version": 2}, "format 2"),
        ({"acc_mg": [[1, 2], [3]]}, "damaged"),
        ({"acc_mg": None}, "damaged"),
        ({"gyro_tenths_deg_s": [[0], [0], [0]]}, "damaged"),
        ({"reps": 0}, "whole number"),
    ],
)
def test_a_damaged_example_is_refused(examples, damage, cause):
    with pytest.raises(AnalyticsError, match=cause):
        Exercise.from_dict(examples[0].to_dict() | damage)


def test_a_loosely_selected_stretch_of_a_session_teaches():
    session = circuit()
    true = session.truth.sets[0]
    example = learn_exercise(" squat ", session.recording, true.reps, start_s=true.start_s - 9, end_s=true.end_s + 6)
    assert tally(analysed(one_set("squat", 6), [example])) == [("squat", 6)]


@pytest.mark.parametrize("reps", [1, 2, 3])
def test_even_one_repetition_teaches(reps):
    recording = one_set("squat", reps, seed=1)
    assert tally(analysed(one_set("squat", 7), [learn_exercise("squat", recording, reps)])) == [("squat", 7)]


def test_the_count_says_what_one_repetition_is():
    pairs = learn_exercise("two squats", one_set("squat", 8, seed=1), 4)
    assert tally(analysed(one_set("squat", 12), [pairs])) == [("two squats", 6)]


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"name": " "}, "name"),
        ({"reps": 0}, "whole number"),
        ({"reps": 2.5}, "whole number"),
        ({"reps": float("nan")}, "whole number"),
        ({"reps": "8"}, "whole number"),
        ({"reps": 30}, "about 8 times, not 30"),
        ({"placement": "knee"}, "Unknown placement"),
        ({"start_s": 20, "end_s": 10}, "end after it starts"),
        ({"start_s": float("nan")}, "end after it starts"),
        ({"start_s": 500, "end_s": 520}, "No acceleration"),
        ({"start_s": 10, "end_s": 10.5}, "too short"),
        ({"end_s": 3}, "hardly moves"),
    ],
)
def test_a_bad_request_names_its_cause(choices, cause):
    with pytest.raises(AnalyticsError, match=cause):
        learn_exercise(**{"name": "squat", "recording": one_set("squat", 8), "reps": 8} | choices)


def test_a_recording_without_acceleration_cannot_teach():
    with pytest.raises(AnalyticsError, match="no three-axis acceleration"):
        learn_exercise("squat", replace(one_set("squat", 8), acc=None), 8)


def test_a_stretch_with_a_gap_cannot_teach():
    with pytest.raises(AnalyticsError, match="gap"):
        learn_exercise("squat", with_gap(one_set("squat", 8), 15, 18), 8)


def test_movement_that_does_not_repeat_cannot_teach():
    jostling = np.random.default_rng(0).normal([0, 0, 1], 0.3, (1000, 3))
    with pytest.raises(AnalyticsError, match="No movement repeats"):
        learn_exercise("squat", Recording(20, acc=Signal(jostling, 50)), 8)


def test_a_whole_session_is_too_long_to_be_an_example():
    with pytest.raises(AnalyticsError, match="3 minutes"):
        learn_exercise("walk", workout(Bout("walk", 200, speed_kmh=4)).recording, 300)
