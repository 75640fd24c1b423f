"""Paused timers, marked events, and workouts that are only a summary."""

import numpy as np
import pytest

from analytics import analyze
from analytics.options import Workload
from analytics.recording import Marker, Recording, Series, Totals

SUMMARY = Recording(1800, sport="walk", totals=Totals(mean_bpm=104, peak_bpm=118, distance_m=2400, steps=3100))


def rate(times_s, bpm=105.0):
    return Series(np.array(times_s, float), np.full(len(times_s), bpm))


def test_a_paused_timer_is_neither_exercise_nor_a_fault_of_the_sensor():
    markers = (Marker(300, "timer_stop"), Marker(1500, "timer_start"), Marker(1800, "timer_stop"))
    summary = analyze(Recording(1800, hr=rate([*range(301), *range(1500, 1801)]), markers=markers)).summary()
    assert (summary["duration_s"], summary["active_s"], summary["paused_s"]) == (1800, 600, [[300, 1500]])
    assert summary["usable_share"] == 1


def test_a_rate_lost_while_the_timer_runs_is_still_unusable():
    markers = (Marker(300, "timer_stop"), Marker(1500, "timer_start"))
    summary = analyze(Recording(1800, hr=rate(range(300)), markers=markers)).summary()
    assert summary["usable_share"] == 0.5


def test_marked_events_reach_the_summary():
    markers = (Marker(5, "lap"), Marker(72, "note", "Chest pain"))
    summary = analyze(Recording(100, hr=rate(range(100)), markers=markers)).summary()
    assert summary["events"] == [{"time_s": 72, "text": "Chest pain"}]


def test_a_summary_gives_its_figures_with_the_device_as_their_source():
    summary = analyze(SUMMARY).summary()
    assert [summary[key] for key in ("mean_hr", "peak_hr", "distance_m", "steps")] == [104, 118, 2400, 3100]
    assert summary["sources"]["distance"] == summary["sources"]["steps"] == "the device's summary"
    assert not {"heart_rate", "distance", "steps"} & set(summary["absent"])
    assert "summary" in summary["absent"]["recovery"]
    assert (summary["usable_share"], summary["failed_stages"]) == (None, [])


@pytest.mark.parametrize(("ceiling_bpm", "urgent"), [(118, []), (110, [False]), (100, [True])])
def test_a_summary_is_held_to_the_ceiling(ceiling_bpm, urgent):
    assert [finding.urgent for finding in analyze(SUMMARY, ceiling_bpm=ceiling_bpm).heart.findings] == urgent


@pytest.mark.parametrize(("times_s", "figures"), [(range(1800), (90, 90)), (range(60), (104, 118))])
def test_samples_come_before_the_summary_only_if_they_cover_the_workout(times_s, figures):
    heart = analyze(Recording(1800, hr=rate(times_s, 90.0), totals=SUMMARY.totals)).heart
    assert (heart.mean_bpm, heart.peak_bpm) == figures


def test_an_entered_treadmill_speed_comes_before_the_devices_distance():
    workload = Workload(treadmill_kmh=3.6, span_s=(0, 1800))
    assert analyze(SUMMARY, workload=workload).motion.distance_m == pytest.approx(1800)
