"""Faults reported against other tools, each followed from the file to the result."""

import numpy as np
import pytest

from analytics import analyze
from analytics.errors import RecordingError
from tests.analytics.formats.builders import ecg_mv, fit, hrv, record, table, tcx, timer


def test_a_fit_heart_rate_of_255_is_no_value(load):
    result = analyze(load(fit(*(record(second, 255 if second < 60 else 110) for second in range(120))))).to_dict()
    assert result["mean_hr"] == pytest.approx(110)
    assert max(bpm for _, bpm in result["heart_rate"]) == pytest.approx(110)


def test_every_interval_of_an_hrv_message_is_read(load):
    messages = [part for second in range(0, 60, 2) for part in (record(second, 120), hrv(490, 510, 480, 520))]
    intervals = load(fit(*messages, record(60, 120))).rr
    assert intervals.values.tolist() == pytest.approx([0.49, 0.51, 0.48, 0.52] * 30)
    assert intervals.times_s == pytest.approx(np.cumsum(intervals.values))


def test_intervals_after_a_dropout_stay_in_step_with_the_records(load):
    messages = []
    for second in range(90):
        messages += [record(second, 60), hrv(1000) if second < 30 else b"" if second < 60 else hrv(500, 500)]
    intervals = load(fit(*messages, record(90, 120))).rr
    assert not len(intervals.between(31, 60))
    assert intervals.times_s[intervals.values == 0.5][[0, -1]] == pytest.approx([60.5, 90], abs=0.5)


def test_recovery_is_measured_across_a_stopped_timer(load):
    effort = [record(second, 150) for second in range(301)]
    later = [record(second, 110 if second < 420 else 90) for second in range(360, 600)]
    content = fit(timer(0, True), *effort, timer(300, False), timer(360, True), *later, timer(599, False))
    assert analyze(load(content)).to_dict()["recovery"]["drop_60s_bpm"] == pytest.approx(40, abs=0.5)


def test_heart_rate_resumes_after_30_records_without_it(load):
    content = fit(*(record(second, None if 30 <= second < 60 else 100 + second // 60 * 20) for second in range(90)))
    times_s, bpm = np.array(analyze(load(content)).to_dict()["heart_rate"]).T
    assert not ((times_s > 32) & (times_s < 58)).any()
    assert bpm[(times_s >= 62) & (times_s < 88)].tolist() == pytest.approx([120] * 26, abs=0.5)


def test_uneven_samples_of_157_average_157(load):
    seconds = np.cumsum(np.random.default_rng(0).integers(1, 9, 60)).tolist()
    assert 156.99 < analyze(load(tcx([(second, 157) for second in seconds]))).to_dict()["mean_hr"] <= 157


@pytest.mark.parametrize("row", [3600, 3695, 3700])
def test_one_empty_ecg_cell_loses_no_beats(load, row):
    rows = [(index / 250, "" if index == row else value) for index, value in enumerate(ecg_mv(29.6))]
    beats_s = analyze(load(table("time_s,ecg_mv", rows))).to_dict()["beats_s"]
    assert beats_s == pytest.approx(np.arange(0.4, 29.9, 0.8).tolist(), abs=0.03)


@pytest.mark.parametrize("heading", ["ecg", "ecg_mv", "ecg_uv"])
@pytest.mark.parametrize("step_s", [1, 0.004])
def test_heart_rates_declared_as_ecg_are_refused(load, heading, step_s):
    rates = np.rint(110 + 30 * np.sin(np.arange(600) / 90) + np.random.default_rng(0).normal(0, 1, 600))
    with pytest.raises(RecordingError, match="looks like heart rates"):
        load(table(f"time_s,{heading}", [(index * step_s, bpm) for index, bpm in enumerate(rates)]))


def test_an_8_bit_ecg_is_not_taken_for_heart_rates(load):
    rows = [(index / 250, round(100 + 90 * value)) for index, value in enumerate(ecg_mv(10))]
    assert load(table("time_s,ecg", rows)).channels == {"ecg": 250}
