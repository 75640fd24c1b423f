from dataclasses import replace

import numpy as np
import pytest

from analytics import analyze, read
from analytics.breathing import reasons
from analytics.options import METHODS
from analytics.recording import WAVEFORM_CHANNELS, Recording, Series, Signal
from analytics.results import Heart
from analytics.simulation import Bout, Physiology, simulate
from benchmarks.accuracy.breathing import score_windows
from benchmarks.accuracy.cases import Case
from tests.analytics.breathing.signals import assert_withheld, belt, breathing, clock, swing
from tests.corpus import corpus_cases

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
each_method = pytest.mark.parametrize("method", METHODS["respiration"])


@pytest.fixture(scope="module")
def workout():
    return simulate(Physiology(), [Bout("rest", 120), Bout("walk", 180, speed_kmh=5)])


def true_beats(workout):
    return Heart("ecg", 0, workout.truth.beats_s, workout.truth.beat_kinds, rate=workout.truth.heart_rate)


def mean_error(rate, workout):
    truth = workout.truth.respiration_rate
    return np.abs(rate.values - np.interp(rate.times_s, truth.times_s, truth.values)).mean()


@each_method
def test_every_method_reads_a_resting_person_from_five_sources(workout, method):
    result = breathing(workout.recording, true_beats(workout), method=method)
    names = {source.name for source in result.sources}
    assert names == {"Impedance or belt", "Beat intervals", "ECG amplitude", "ECG baseline", "Chest tilt"}
    assert mean_error(result.rate.between(0, 120), workout) < (3 if method == "kalman-static" else 1.5)
    assert np.sum([source.weight.values for source in result.sources], axis=0) == pytest.approx(1, abs=1e-5)
    assert len(result.breaths_s) == pytest.approx(len(workout.truth.breaths_s), rel=0.1)
    assert result.wave.end_s == pytest.approx(300, abs=1)
    assert "belt" in result.source
    assert not result.absent


def test_the_default_beats_the_papers_fusions_on_a_walk(workout):
    errors = {
        method: mean_error(analyze(workout.recording, methods={"respiration": method}).breathing.rate, workout)
        for method in METHODS["respiration"]
    }
    assert errors.pop("default") < min(errors.values()) / 2


def test_each_source_reports_its_own_rate(workout):
    for source in breathing(workout.recording, true_beats(workout)).sources:
        assert mean_error(source.rate.between(10, 110), workout) < 2, source.name


@each_method
def test_a_watchs_heart_rate_cannot_give_breathing(method):
    recording = Recording(600, hr=Series(clock(1, 600), np.full(600, 80.0)))
    assert_withheld(breathing(recording, method=method), reasons.NO_CHANNEL)


@each_method
def test_a_few_seconds_are_too_short(method):
    assert_withheld(breathing(belt(swing(15, clock(25, 8))), method=method), reasons.TOO_SHORT)


@each_method
@pytest.mark.parametrize("value", [0.0, 3.3, np.nan])
def test_dead_channels_give_a_reason(value, method):
    one, three = (Signal(np.full((6000, columns), value, np.float32), 100) for columns in (1, 3))
    recording = Recording(60, ecg=one, resp=one, acc=three, gyro=three)
    assert_withheld(breathing(recording, method=method), reasons.NO_USABLE_SIGNAL)


@each_method
@pytest.mark.parametrize("seed", range(8))
def test_cut_and_holed_channels_give_a_sound_result_or_a_reason(workout, method, seed):
    rng = np.random.default_rng(seed)
    channels = {}
    for name in rng.choice(WAVEFORM_CHANNELS, rng.integers(1, 5), replace=False):
        channel = getattr(workout.recording, name)
        first = rng.integers(len(channel.values) // 2)
        values = channel.values[first : first + rng.choice([1, 30, 3000, 10**6])].copy()
        values[rng.random(len(values)) < rng.choice([0, 0.001, 0.5])] = np.nan
        channels[name] = replace(channel, values=values, offset_s=first / channel.rate_hz)
    beats = true_beats(workout) if "ecg" in channels else None
    result = breathing(Recording(300, **channels), beats, method=method, placement="chest")
    assert bool(len(result.rate)) != bool(result.absent)
    assert np.all(result.rate.values > 0)
    assert np.all(np.diff(result.breaths_s) > 0)


@pytest.mark.corpus
@pytest.mark.parametrize(("folder", "most_error"), [("rrhr_belt_resp", 0.45), ("chest_patch_ecg", 0.4)])
def test_error_on_real_recordings(folder, most_error):
    errors = []
    for path, truth in corpus_cases(f"respiration/{folder}"):
        result = analyze(read(path), placement=truth["placement"])
        errors += [
            window.error for window in score_windows(result.breathing.rate, Case(path, truth), result.duration_s)
        ]
    assert np.mean(errors) <= most_error


@pytest.mark.corpus
def test_real_electrode_noise_gives_no_rate():
    for path, _ in corpus_cases("beats/noise"):
        assert_withheld(analyze(read(path)).breathing)
