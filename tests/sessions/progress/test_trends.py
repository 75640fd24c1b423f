from datetime import date, timedelta
from types import SimpleNamespace

import pytest
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import strip_tags

from sessions.progress import trends
from tests.factories import make_summary


def trend_of(patient, key):
    today = patient.local_date()
    return next(t for t in trends.session_trends(patient, today - timedelta(days=90), today) if t.key == key)


def test_the_headline_is_the_last_point_and_its_change_is_from_the_first(patient):
    for days_ago, percent in zip(range(12, 0, -2), (96.6, 70, 72, 75, 70, 61.4), strict=True):
        make_summary(patient, days_ago, completion_percent=percent)
    trend = trend_of(patient, "completion")
    shown = " ".join(strip_tags(render_to_string("portal/trend.html", {"trend": trend})).split())
    assert "61 % −36 from 97 on" in shown


def test_the_headline_is_the_latest_sessions_and_is_compared_only_with_its_own_line(patient):
    points = ((11, 25, "rest"), (9, 10, "cool_down"), (7, 11, "cool_down"), (5, 12, "cool_down"), (1, 30, "rest"))
    for days_ago, drop_bpm, ending in points:
        make_summary(patient, days_ago, recovery_60s_bpm=drop_bpm, recovery_followed_by=ending)
    trend = trend_of(patient, "recovery")
    assert (len(trend.lines), trend.latest, trend.change) == (2, 30, 5)


def test_paused_time_is_no_exercise(patient):
    make_summary(patient, 2, duration_s=1800, timer_off_s=1200)
    make_summary(patient, 1, duration_s=1800, timer_off_s=1700)
    assert [row.active_s for row in trends.course_rows([patient])] == [600]


def test_withdrawn_sessions_and_missing_values_leave_no_point(patient):
    make_summary(patient, resting_hr=90, withdrawn_at=timezone.now())
    make_summary(patient)
    assert trend_of(patient, "resting").lines == {}


def test_a_week_with_sessions_but_no_intensity_has_no_volume():
    monday = date(2025, 6, 2)
    rows = [SimpleNamespace(local_date=monday, active_s=1800, met_minutes=None)]
    weeks = trends.weeks_of(rows, monday, monday + timedelta(days=7))
    assert [(week.minutes, week.met_minutes) for week in weeks] == [(30, None), (0, 0)]


def test_a_resting_recording_has_no_recovery(patient):
    make_summary(patient, kind="rest", recovery_60s_bpm=10)
    assert not trend_of(patient, "recovery").lines


def test_sessions_from_before_enrolment_are_no_part_of_the_course(patient):
    make_summary(patient, days_ago=61)
    first = make_summary(patient, days_ago=59)
    assert [row.pk for row in trends.course_rows([patient])] == [first.pk]


@pytest.mark.parametrize("days_into_last_week", [6, 9])
def test_the_weekly_mean_is_of_whole_weeks_in_the_programme(patient, days_into_last_week):
    today = patient.local_date()
    monday = today - timedelta(days=today.weekday() + 28)
    patient.enrolled_on = monday - timedelta(days=2)
    for day, met_minutes in ((-400, 900), (-1, 900), (0, 100), (7, 300), (14, 900)):
        make_summary(patient, local_date=monday + timedelta(days=day), days_ago=28 - day, met_minutes=met_minutes)
    last_day = monday + timedelta(days=7 + days_into_last_week)
    assert trends.weekly_trends(patient, monday - timedelta(days=500), last_day)[0].weekly_mean == 200


@pytest.mark.parametrize(("later_bpm", "verdict"), [(14, "within the error"), (15, "more than the error")])
def test_a_change_is_called_real_only_beyond_the_noise(patient, later_bpm, verdict):
    for days_ago, bpm in ((9, 10), (1, later_bpm)):
        make_summary(patient, days_ago, recovery_60s_bpm=bpm, likely={"recovery_60s_bpm": [bpm - 3, bpm + 3]})
    assert verdict in render_to_string("portal/trend.html", {"trend": trend_of(patient, "recovery")})


def test_a_change_from_a_figure_with_no_range_is_not_called_real(patient):
    make_summary(patient, 9, recovery_60s_bpm=5)
    make_summary(patient, 1, recovery_60s_bpm=25, likely={"recovery_60s_bpm": [22, 28]})
    assert trend_of(patient, "recovery").change == 20
    assert trend_of(patient, "recovery").verdict.startswith("may be error of measurement")
