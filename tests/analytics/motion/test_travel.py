from dataclasses import replace

import pytest

from analytics.options import Edits, Workload
from analytics.recording import Recording
from analytics.results import Activity
from tests.analytics.motion.scenes import label_at, moved, scene, steady, walk


@pytest.mark.parametrize("speed_kmh", [2, 4.5, 6])
def test_distance_follows_speed(speed_kmh):
    assert moved(walk(speed_kmh).recording).distance_m == pytest.approx(walk(speed_kmh).truth.distance_m, rel=0.2)


def test_a_walk_of_known_length_calibrates_distance_and_speed():
    plain = moved(walk().recording)
    calibrated = moved(walk().recording, step_length_scale=200 / plain.uncalibrated_distance_m)
    assert calibrated.distance_m == pytest.approx(200)
    assert calibrated.speed.values.sum() == pytest.approx(200, rel=0.03)
    assert calibrated.uncalibrated_distance_m == plain.uncalibrated_distance_m
    assert (plain.distance_source, calibrated.distance_source) == (
        "step length, not calibrated",
        "step length, calibrated",
    )


def test_an_entered_treadmill_speed_gives_the_distance_while_walking():
    motion = moved(walk().recording, workload=Workload(treadmill_kmh=3.6))
    assert (motion.distance_m, motion.distance_source) == (pytest.approx(120, abs=3), "entered treadmill speed")


def test_the_devices_speed_counts_only_while_the_wearer_moves():
    motion = moved(replace(walk().recording, speed=steady((160, 2.0))))
    assert (motion.distance_m, motion.distance_source) == (pytest.approx(240, abs=6), "the device's speed")


def test_a_receiver_that_reads_nothing_indoors_is_ignored():
    assert moved(replace(walk().recording, speed=steady((160, 0)))).distance_m == moved(walk().recording).distance_m


def test_a_ride_has_no_distance_from_a_worn_sensor():
    motion = moved(scene("cycle", watts=60).recording)
    assert motion.distance_m is None
    assert "cycle" in motion.absent["distance"]


def test_a_watchs_cadence_on_foot_gives_steps_and_its_speed_distance():
    motion = moved(
        Recording(180, sport="walk", cadence=steady((120, 100), (60, 0)), speed=steady((120, 1.25), (60, 0)))
    )
    assert (motion.steps, motion.source) == (pytest.approx(200, abs=1), "the device's cadence")
    assert motion.distance_m == pytest.approx(150, abs=1)
    assert (label_at(motion, 60), label_at(motion, 150)) == ("walk", "still")


def test_a_pause_in_a_watchs_file_is_not_filled():
    motion = moved(Recording(240, sport="run", cadence=steady((60, 160), (120, None), (60, 160))))
    assert motion.steps == pytest.approx(320, abs=3)
    assert (label_at(motion, 30), label_at(motion, 120)) == ("run", None)


@pytest.mark.parametrize("sport", ["cycle", "other", None])
def test_cadence_off_foot_is_never_steps(sport):
    motion = moved(Recording(120, sport=sport, cadence=steady((120, 80))))
    assert (motion.steps, len(motion.cadence)) == (None, 0)
    assert "not marked as walking" in motion.absent["steps"]


def test_a_reviewer_can_say_that_a_watchs_cadence_was_walking():
    recording = Recording(120, cadence=steady((120, 90)))
    assert moved(recording, edits=Edits(activities=(Activity(0, 60, "walk"),))).steps == 90


def test_a_recording_without_movement_says_so():
    assert set(moved(Recording(60)).absent) == {"steps", "distance", "activities"}
