from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from analytics.motion.attitude import track_attitude
from analytics.recording import Recording, Signal
from tests.analytics.motion.scenes import label_at, moved, scene, walk, with_acc


def assert_counted(motion, simulated, within=2):
    assert motion.steps == len(motion.steps_s) == pytest.approx(len(simulated.truth.steps_s), abs=within)


@pytest.mark.parametrize("speed_kmh", [2, 3, 4.5, 6])
def test_walks_are_counted_down_to_a_shuffle(speed_kmh):
    assert_counted(moved(walk(speed_kmh).recording), walk(speed_kmh))


def test_a_run_is_counted():
    run = scene("run", speed_kmh=9)
    assert_counted(moved(run.recording), run)


def test_steps_fall_at_the_true_times():
    found_s = moved(walk().recording).steps_s
    assert np.percentile(np.abs(found_s - walk().truth.steps_s[:, np.newaxis]).min(axis=1), 95) < 0.04


def test_cadence_follows_the_steps_and_is_absent_at_rest():
    cadence = moved(walk().recording).cadence
    assert np.median(cadence.values) == pytest.approx(60 / np.median(np.diff(walk().truth.steps_s)), abs=1.5)
    assert 18 < cadence.times_s[0] < cadence.times_s[-1] < 142


@pytest.mark.parametrize("activity", ["sit_to_stand", "squat", "jump", "sit_up"])
def test_exercises_on_the_spot_are_not_steps(activity):
    assert moved(scene(activity, 30, reps=10).recording).steps == 0


def test_random_jolts_are_not_steps():
    jolts = np.random.default_rng(0).normal([0, 0, 1], 0.3, (300 * 25, 3))
    assert moved(Recording(300, acc=Signal(jolts, 25))).steps == 0


def test_pedalling_is_not_steps():
    assert moved(scene("cycle", watts=60).recording).steps == 0


@pytest.mark.parametrize("rate_hz", [20, 25.6, 52, 130, 250])
def test_any_sample_rate_serves(rate_hz):
    assert_counted(moved(walk(rate_hz=rate_hz).recording), walk(rate_hz=rate_hz))


@pytest.mark.parametrize("seed", range(3))
def test_turning_the_sensor_changes_nothing(seed):
    recording = walk().recording
    turned = moved(with_acc(recording, recording.acc.values @ Rotation.random(rng=seed).as_matrix(), gyro=None))
    assert turned.activities == moved(recording).activities
    assert turned.distance_m == pytest.approx(moved(recording).distance_m, rel=1e-3)


@pytest.mark.parametrize("declared", [True, False])
def test_gravity_may_have_been_removed(declared):
    recording = walk().recording
    motion = moved(with_acc(recording, track_attitude(recording, 50).linear_g, gravity_removed=declared))
    assert_counted(motion, walk(), within=4)
    assert (label_at(motion, 10), label_at(motion, 80), motion.attitude) == ("still", "walk", None)


@pytest.mark.parametrize("lost", [np.nan, 0.0, np.inf])
def test_a_gap_has_no_steps_label_or_attitude(lost):
    values = walk().recording.acc.values.copy()
    values[60 * 50 : 90 * 50] = lost
    motion, true_s = moved(with_acc(walk().recording, values)), walk().truth.steps_s
    assert motion.steps == pytest.approx(((true_s < 60) | (true_s > 90)).sum(), abs=3)
    assert label_at(motion, 75) is None
    assert len(motion.cadence.between(61, 89)) == len(motion.movement.between(61, 89)) == 0
    assert np.isnan(motion.attitude.values[75 * 25]).all()
    assert "missed 19%" in motion.source


def test_scattered_lost_samples_are_bridged():
    values = walk().recording.acc.values.copy()
    values[np.random.default_rng(0).random(len(values)) < 0.1] = np.nan
    assert_counted(moved(with_acc(walk().recording, values)), walk())


def test_a_late_sensor_keeps_the_recordings_clock():
    recording = walk().recording
    late = replace(recording, duration_s=260.3, acc=replace(recording.acc, offset_s=100.3), gyro=None)
    assert moved(late).steps_s == pytest.approx(moved(recording).steps_s + 100.3)


@pytest.mark.parametrize("placement", [None, "waist", "pocket", "wrist", "arm", "ankle", "ear"])
def test_every_placement_gives_steps_and_distance(placement):
    motion = moved(walk().recording, placement=placement)
    assert_counted(motion, walk())
    assert motion.distance_m == pytest.approx(walk().truth.distance_m, rel=0.2)


@pytest.mark.parametrize("method", ["zero-crossing", "emd"])
def test_the_papers_counters_count_a_brisk_walk(method):
    assert_counted(moved(walk().recording, methods={"steps": method}), walk(), within=30)


def test_zero_crossing_loses_a_shuffle_as_its_paper_did():
    assert moved(walk(2).recording, methods={"steps": "zero-crossing"}).steps < len(walk(2).truth.steps_s) / 2


@pytest.mark.parametrize(
    ("values", "rate_hz", "cause"),
    [
        (np.ones((100, 3)), 50, "less than 4 seconds"),
        (np.full((1000, 3), np.nan), 50, "less than 4 seconds"),
        (np.zeros((1000, 3)), 50, "read zero"),
        (np.ones((1000, 1)), 50, "three axes"),
        (np.ones((1000, 3)), 1, "too slowly"),
        (np.tile([0, 0, 9.81], (1000, 1)), 50, "unit is wrong"),
    ],
)
def test_an_unusable_sensor_gives_its_reason_and_no_numbers(values, rate_hz, cause):
    motion = moved(Recording(len(values) / rate_hz, acc=Signal(values, rate_hz)))
    assert (motion.steps, motion.distance_m, motion.activities) == (None, None, ())
    assert all(cause in motion.absent[name] for name in ("steps", "distance", "activities"))


@pytest.mark.parametrize("seed", range(12))
def test_odd_lengths_rates_and_gaps_never_break_a_method(seed):
    rng = np.random.default_rng(seed)
    rate_hz, seconds = rng.uniform(20, 250), rng.uniform(4, 12)
    values = rng.normal([0, 0, seed % 2], 10 ** rng.uniform(-3, 0), (int(seconds * rate_hz), 3))
    values[rng.integers(len(values)) :][: rng.integers(rate_hz)] = np.nan
    gyro = Signal(rng.normal(0, 50, (rng.integers(1, 900), 3)), 60, offset_s=rng.uniform(0, 5))
    methods = {"steps": ("default", "emd", "zero-crossing")[seed % 3], "activity": ("default", "fft-lda")[seed // 6]}
    motion = moved(Recording(seconds, acc=Signal(values, rate_hz), gyro=gyro), methods=methods)
    assert "steps" in motion.absent or (np.diff([0, *motion.steps_s, seconds]) >= 0).all()
