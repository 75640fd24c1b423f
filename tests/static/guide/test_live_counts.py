from dataclasses import replace

import numpy as np
import pytest

from analytics import read
from analytics.simulation import Bout, Physiology, simulate
from benchmarks.guidance.live_counts import count_live
from benchmarks.guidance.node import run_module
from tests.corpus import corpus_cases


def live(*bouts):
    made = simulate(Physiology(), bouts, ["acc"])
    return count_live([made.recording.acc])[0], made


@pytest.mark.parametrize(("activity", "kmh"), [("walk", 2), ("walk", 5), ("run", 9)])
def test_steps_and_cadence_match_a_simulated_walk(activity, kmh):
    counted, made = live(Bout(activity, 60, speed_kmh=kmh))
    assert counted["steps"] == pytest.approx(len(made.truth.steps_s), abs=3)
    assert counted["cadence"] == pytest.approx(len(made.truth.steps_s), rel=0.05)


def test_the_way_up_does_not_matter():
    counted, made = live(Bout("walk", 30))
    turned = replace(made.recording.acc, values=-made.recording.acc.values[:, [1, 2, 0]])
    assert count_live([turned])[0]["steps"] == counted["steps"] > 40


def test_standing_still_counts_nothing():
    assert live(Bout("rest", 60))[0] == {"steps": 0, "cadence": 0, "reps": 0}


def test_cadence_falls_to_zero_after_stopping():
    assert live(Bout("walk", 20), Bout("rest", 4))[0]["cadence"] == 0


def test_a_sensor_that_sends_nulls_has_no_cadence_and_keeps_the_count():
    source = """
        import { StepDetector } from "./step-detector.js";
        export default () => {
          const detector = new StepDetector(120);
          detector.push(1, null, null, null);
          return [detector.steps, detector.cadence(1)];
        };"""
    assert run_module(source) == [120, None]


@pytest.mark.parametrize(("exercise", "reps"), [("squat", 7), ("sit_to_stand", 5), ("jump", 12), ("squat", 3)])
def test_a_simulated_set_is_counted_despite_waiting_at_each_end(exercise, reps):
    assert live(Bout("rest", 8), Bout(exercise, 4 + 3 * reps, reps=reps), Bout("rest", 15))[0]["reps"] == reps


@pytest.mark.corpus
def test_real_phone_walks_are_counted_within_three_percent():
    cases = corpus_cases("steps/oxford_steps")
    counts = count_live([read(path).acc for path, _ in cases])
    assert np.mean([abs(n["steps"] / truth["steps"] - 1) for n, (_, truth) in zip(counts, cases, strict=True)]) < 0.03


@pytest.mark.corpus
def test_most_real_sets_are_counted_within_one():
    cases = corpus_cases("reps/spar")[::2]
    counts = count_live([read(path).acc for path, _ in cases])
    errors = [abs(n["reps"] - truth["sets"][0]["reps"]) for n, (_, truth) in zip(counts, cases, strict=True)]
    assert np.mean(np.array(errors) <= 1) >= 0.8
