from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from analytics.exercises import find_sets, learn_exercise
from analytics.options import Options
from analytics.recording import Recording, Signal
from analytics.results import Motion
from analytics.simulation import Bout
from tests.analytics.exercises.workouts import (
    EXERCISES,
    analysed,
    changed,
    circuit,
    one_set,
    strength,
    tally,
    with_gap,
    without_gravity,
    workout,
)

# Lying down and getting up again are, between them, one more sit-up.
CIRCUIT = [("squat", 5), ("sit_to_stand", 6), ("jump", 7), ("push_up", 8), ("sit_up", pytest.approx(9.5, abs=0.5))]
GAITS = [Bout("walk", 60, speed_kmh=kmh) for kmh in (1.5, 2, 2.5, 3, 5)] + [
    Bout("run", 60, speed_kmh=8),
    Bout("cycle", 90),
]


def test_sets_among_walking_and_rest_are_found_named_and_counted(examples):
    session = circuit()
    result = analysed(session.recording, examples)
    assert tally(result) == CIRCUIT
    for found, true in zip(result.sets, session.truth.sets, strict=True):
        assert (found.start_s, found.end_s) == pytest.approx((true.start_s, true.end_s), abs=3)


@pytest.mark.parametrize("rate_hz", [20, 52, 250])
def test_any_sample_rate(examples, rate_hz):
    assert tally(analysed(circuit(motion_hz=rate_hz).recording, examples)) == CIRCUIT


@pytest.mark.parametrize("seed", range(3))
def test_any_orientation(examples, seed):
    turn = Rotation.random(random_state=seed).as_matrix()
    assert tally(analysed(changed(circuit().recording, lambda values: values @ turn), examples)) == CIRCUIT


def test_no_gyroscope(examples):
    assert tally(analysed(replace(circuit().recording, gyro=None), examples)) == CIRCUIT


def test_a_gyroscope_that_fails_is_done_without(examples):
    recording = circuit().recording
    assert tally(analysed(replace(recording, gyro=with_gap(recording, 50, 200).gyro), examples)) == CIRCUIT


def test_gravity_removed_from_the_workout(examples):
    assert tally(analysed(without_gravity(circuit().recording), examples)) == CIRCUIT


def test_gravity_removed_from_the_examples():
    examples = [learn_exercise(name, without_gravity(one_set(name, 8, seed=1)), 8) for name in EXERCISES]
    assert tally(analysed(circuit().recording, examples)) == CIRCUIT


@pytest.mark.parametrize(("reps", "slowness"), [(3, 1), (4, 0.8), (13, 1), (31, 1), (6, 1.6)])
def test_the_examples_count_and_tempo_are_not_expected(examples, reps, slowness):
    assert tally(analysed(one_set("squat", reps, slowness), examples)) == [("squat", reps)]


def test_a_rest_divides_two_sets(examples):
    recording = workout(strength("squat", 6), Bout("rest", 15), strength("squat", 9)).recording
    assert tally(analysed(recording, examples)) == [("squat", 6), ("squat", 9)]


def test_unknown_movement_is_counted_but_not_named(examples):
    jumps = [example for example in examples if example.name == "jump"]
    assert tally(analysed(one_set("squat", 7), jumps)) == [(None, 7)]


def test_a_set_unlike_the_workouts_best_of_that_name_loses_the_name(examples):
    push_ups = [example for example in examples if example.name == "push_up"]
    recording = workout(strength("push_up", 6), Bout("rest", 15), strength("sit_up", 9)).recording
    assert [found.exercise for found in analysed(recording, push_ups).sets] == ["push_up", None]


def test_sets_are_found_with_no_examples():
    recording = workout(Bout("walk", 60, speed_kmh=4), Bout("rest", 10), strength("squat", 7)).recording
    assert tally(analysed(recording, [])) == [(None, 7)]


@pytest.mark.parametrize("taught", [False, True])
@pytest.mark.parametrize("bout", GAITS, ids=lambda bout: f"{bout.activity}-{bout.speed_kmh}")
def test_no_sets_in_walking_running_or_cycling(examples, bout, taught):
    recording = workout(bout, Bout("rest", 10), replace(bout, seconds=20), Bout("rest", 10)).recording
    result = analysed(recording, examples if taught else [])
    assert result.sets == ()
    assert "No set" in result.absent["sets"]


def test_walking_and_running_are_counted_in_steps_once_taught(examples):
    gaits = {"walk": 4, "run": 8}
    taught = list(examples)
    for name, kmh in gaits.items():
        lesson = workout(Bout(name, 15, speed_kmh=kmh), seed=1)
        taught.append(learn_exercise(name, lesson.recording, len(lesson.truth.steps_s)))
    session = workout(Bout("walk", 60, speed_kmh=4.5), Bout("rest", 10), Bout("run", 40, speed_kmh=9))
    walked = int((session.truth.steps_s < 65).sum())
    assert tally(analysed(session.recording, taught)) == [
        ("walk", pytest.approx(walked, abs=3)),
        ("run", pytest.approx(len(session.truth.steps_s) - walked, abs=3)),
    ]


@pytest.mark.parametrize(
    ("taught_at", "worn_at", "name"),
    [("chest", "chest", "squat"), ("chest", None, "squat"), (None, "waist", "squat"), ("wrist", "chest", None)],
)
def test_an_example_serves_only_its_own_placement(taught_at, worn_at, name):
    example = learn_exercise("squat", one_set("squat", 8, seed=1), 8, placement=taught_at)
    assert tally(analysed(one_set("squat", 6), [example], placement=worn_at)) == [(name, 6)]


def test_a_set_with_a_gap_in_it_has_no_count(examples):
    result = analysed(with_gap(one_set("squat", 14), 22, 27), examples)
    assert tally(result) == [("squat", None)]
    assert "gap" in result.absent["reps"]


@pytest.mark.parametrize("gap_s", [(10, 30), (60.0, 60.15)], ids=["in the walk", "a few samples"])
def test_a_harmless_gap_changes_nothing(examples, gap_s):
    assert tally(analysed(with_gap(circuit().recording, *gap_s), examples)) == CIRCUIT


def test_times_follow_the_signals_offset(examples):
    recording = one_set("squat", 6)
    acc, gyro = (replace(signal, offset_s=100.0) for signal in (recording.acc, recording.gyro))
    (found,) = analysed(Recording(recording.duration_s + 100, acc=acc, gyro=gyro), examples).sets
    assert (found.start_s, found.reps) == (pytest.approx(105, abs=1.5), 6)


@pytest.mark.parametrize("method", ["default", "peak-dtw"])
@pytest.mark.parametrize(
    "values",
    [None, np.zeros((0, 3)), np.ones((1, 3)), np.zeros((3000, 3)), np.full((3000, 3), np.nan), np.ones(3000)],
    ids=["absent", "empty", "one sample", "zeros", "all missing", "one axis"],
)
def test_no_usable_signal_gives_a_reason(examples, values, method):
    recording = Recording(60, acc=None if values is None else Signal(values, 50))
    result = find_sets(recording, Options(methods={"sets": method}), examples, Motion())
    assert result.sets == ()
    assert result.absent["sets"]
