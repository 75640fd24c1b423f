from types import SimpleNamespace

import numpy as np
import pytest
from django.core.files.storage import default_storage

from sessions.analysis import arrays

RATE_HZ, OFFSET_S = 250, 2.0


@pytest.fixture
def stored():
    def store(samples):
        empty_blocks = arrays._write_pyramid("run/ecg", samples)
        about = {"rate_hz": RATE_HZ, "offset_s": OFFSET_S, "samples": len(samples), "empty_blocks": empty_blocks}
        return SimpleNamespace(folder="run", waveforms={"ecg": about})

    return store


def test_a_short_window_is_the_samples_themselves_even_across_blocks(stored):
    samples = np.arange(arrays.BLOCK_ROWS + 2000, dtype=np.float32)
    edge_s = OFFSET_S + arrays.BLOCK_ROWS / RATE_HZ
    window = arrays.read_window(stored(samples), "ecg", edge_s - 2, edge_s + 2)
    times_s = window.start_s + window.step_s * np.arange(len(window.values))
    assert not window.thinned and len(window.values) >= 1000
    np.testing.assert_allclose(window.values, (times_s - OFFSET_S) * RATE_HZ, atol=1e-3)


def test_no_window_loses_a_spike_or_moves_it_out_of_its_bucket(stored):
    rng = np.random.default_rng(0)
    samples = np.zeros(3 * arrays.BLOCK_ROWS, np.float32)
    samples[400_001], samples[400_002] = 5, -3
    run, spike_s = stored(samples), OFFSET_S + 400_001 / RATE_HZ
    for before_s, after_s in 10 ** rng.uniform(-1, 3.5, (40, 2)):
        window = arrays.read_window(run, "ecg", spike_s - before_s, spike_s + after_s, buckets=500)
        assert (window.values.max(), window.values.min()) == (5, -3) and len(window.values) <= 1000
        assert abs(window.start_s + window.step_s * window.values.argmax() - spike_s) <= 2 * window.step_s


def test_a_gap_stays_a_gap(stored):
    samples = np.ones(100_000, np.float32)
    samples[40_000:60_000] = np.nan
    window = arrays.read_window(stored(samples), "ecg", 0, 1000, buckets=100)
    assert np.isnan(window.values).mean() == pytest.approx(0.2)


def test_a_long_gap_takes_no_room_and_still_reads_as_one(stored):
    samples = np.full(4 * arrays.BLOCK_ROWS, np.nan, np.float32)
    samples[:1000] = samples[-1000:] = 1
    run, edge_s = stored(samples), OFFSET_S + 3 * arrays.BLOCK_ROWS / RATE_HZ
    files = ["ecg-0-0.f32", "ecg-0-3.f32", "ecg-1-0.f32"]
    assert sorted(default_storage.listdir("run")[1]) == files
    assert set(arrays.paths("run", run.waveforms)) == {f"run/{name}" for name in (*files, "series.npz")}
    assert np.isnan(arrays.read_window(run, "ecg", edge_s - 2, edge_s + 2).values).sum() == 4 * RATE_HZ + 1
    assert arrays.read_window(run, "ecg", 0, 5000).values[[0, -1]].tolist() == [1, 1]


def test_a_window_outside_the_recording_is_empty(stored):
    assert len(arrays.read_window(stored(np.ones(100, np.float32)), "ecg", 50, 60).values) == 0
