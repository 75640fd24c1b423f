import numpy as np
import pytest

from analytics.heart import network
from analytics.heart.detector import MODELS
from analytics.options import METHODS
from analytics.recording import Recording, Signal
from analytics.simulation import Noise, Rhythm
from tests.analytics.heart.helpers import at_rest, drawn_ecg, ecg_recording, heart_of, with_ecg

ECTOPIC = Rhythm(wide_per_min=4, narrow_per_min=3)


def inner(times_s, seconds=60):
    return times_s[(times_s > 0.7) & (times_s < seconds - 0.7)]


@pytest.mark.parametrize("method", METHODS["beats"])
def test_every_method_finds_the_beats_of_a_clean_ecg(method):
    simulated = at_rest()
    heart = heart_of(simulated.recording, methods={"beats": method})
    assert inner(heart.beats_s) == pytest.approx(inner(simulated.truth.beats_s), abs=0.02)
    assert heart.mean_bpm == pytest.approx(64, abs=2)


@pytest.mark.parametrize("seed", range(8))
def test_scale_offset_and_polarity_do_not_change_the_beats(seed):
    rng = np.random.default_rng(seed)
    recording = at_rest(rhythm=ECTOPIC).recording
    scale = (-1) ** seed * 10 ** rng.uniform(-6, 6)
    changed = heart_of(with_ecg(recording, scale * (recording.ecg.values.astype(float) + rng.uniform(-1e4, 1e4))))
    original = heart_of(recording)
    assert changed.beats_s == pytest.approx(original.beats_s, abs=1e-4)
    assert changed.beat_kinds == original.beat_kinds


@pytest.mark.parametrize("rate_hz", [125, 130.06, 1000, *np.random.default_rng(0).uniform(125, 1000, 4).round(2)])
def test_the_sample_rate_does_not_change_the_beats(rate_hz):
    recording = at_rest(rhythm=ECTOPIC, ecg_hz=1000).recording
    values = np.interp(np.arange(0, 60, 1 / rate_hz), recording.ecg.times_s(), recording.ecg.values[:, 0])
    assert heart_of(ecg_recording(values, rate_hz)).beats_s == pytest.approx(heart_of(recording).beats_s, abs=0.003)


def test_peaks_are_timed_between_samples():
    beats_s = 1 + 0.8137 * np.arange(35)
    found_s = heart_of(drawn_ecg(beats_s, 30, rate_hz=125)).beats_s
    assert np.diff(found_s) == pytest.approx(0.8137, abs=0.0015)


@pytest.mark.parametrize("bpm", [30, 45, 120, 180, 220])
def test_rates_from_30_to_220(bpm):
    heart = heart_of(drawn_ecg(np.arange(0.3, 29.9, 60 / bpm), 30))
    assert heart.usable_share > 0.9
    assert heart.rate.values == pytest.approx(bpm, rel=0.01)


@pytest.mark.parametrize("shape", [{"t_height": 1.2}, {"qrs_width_s": 0.03, "t_height": -0.5}], ids=["tall T", "broad"])
def test_unusual_shapes_give_one_normal_beat_each(shape):
    heart = heart_of(drawn_ecg(np.arange(0.5, 29.6, 0.9), 30, **shape))
    assert heart.beat_kinds == "N" * 33


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_taller_than_the_beats_is_ignored(mains_hz):
    simulated = at_rest(noise=Noise(mains_mv=3, mains_hz=mains_hz))
    assert inner(heart_of(simulated.recording).beats_s) == pytest.approx(inner(simulated.truth.beats_s), abs=0.01)


def test_clipped_peaks_are_beats():
    simulated = at_rest()
    values = simulated.recording.ecg.values
    heart = heart_of(with_ecg(simulated.recording, values.clip(None, 0.5 * values.max())))
    assert inner(heart.beats_s) == pytest.approx(inner(simulated.truth.beats_s), abs=0.03)


def test_scattered_missing_samples_cost_nothing():
    recording = at_rest().recording
    values = recording.ecg.values.copy()
    values[::37] = np.nan
    heart = heart_of(with_ecg(recording, values))
    assert heart.beats_s == pytest.approx(heart_of(recording).beats_s, abs=0.005)
    assert heart.usable_share == 1


def test_the_best_lead_is_used():
    recording = at_rest().recording
    good = recording.ecg.values[:, 0]
    leads = np.column_stack([np.random.default_rng(0).normal(0, 5, len(good)), np.zeros(len(good)), good])
    heart = heart_of(with_ecg(recording, leads))
    assert (heart.lead, heart.usable_share) == (2, 1)


def test_an_ecg_that_starts_late_keeps_the_recordings_clock():
    recording = at_rest().recording
    heart = heart_of(Recording(120, ecg=Signal(recording.ecg.values, 250, offset_s=40)))
    assert heart.beats_s == pytest.approx(heart_of(recording).beats_s + 40)
    assert heart.unusable_s == ((0, 40), (100, 120))


def test_reading_in_blocks_leaves_no_seams(monkeypatch):
    scout, wave = network.Network.load(MODELS / "scout.json"), np.random.default_rng(0).normal(size=3003)
    whole = scout([wave])
    monkeypatch.setattr(network, "_FRAMES_AT_ONCE", 70)
    assert scout([wave]) == pytest.approx(whole, abs=1e-3)


def test_the_models_are_plain_data_under_three_megabytes():
    assert {path.suffix for path in MODELS.iterdir()} == {".json"}
    assert sum(path.stat().st_size for path in MODELS.iterdir()) < 3e6
