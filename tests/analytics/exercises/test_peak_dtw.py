import pytest

from analytics.exercises import learn_exercise
from analytics.simulation import Bout
from tests.analytics.exercises.workouts import analysed, one_set, tally, workout

PAPER = {"methods": {"sets": "peak-dtw"}}


def test_steps_are_told_apart_and_counted():
    lessons = {"walk": Bout("walk", 15, speed_kmh=4), "run": Bout("run", 15, speed_kmh=8)}
    sessions = {name: workout(bout, seed=1) for name, bout in lessons.items()}
    examples = [learn_exercise(name, made.recording, len(made.truth.steps_s)) for name, made in sessions.items()]
    for name, bout in lessons.items():
        session = workout(bout, seed=3)
        steps = pytest.approx(len(session.truth.steps_s), rel=0.15)
        assert tally(analysed(session.recording, examples, **PAPER)) == [(name, steps)]


def test_a_repetition_of_several_segments_counts_once(examples):
    assert tally(analysed(one_set("sit_up", 11), examples[-1:], **PAPER)) == [("sit_up", pytest.approx(11, abs=1))]


def test_rest_holds_no_sets(examples):
    assert analysed(workout(Bout("rest", 30)).recording, examples, **PAPER).sets == ()


def test_nothing_is_found_without_examples():
    assert "Teaching" in analysed(one_set("squat", 8), [], **PAPER).absent["sets"]
