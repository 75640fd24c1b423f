from datetime import date, timedelta
from types import SimpleNamespace

import pytest
from django.utils import timezone

from sessions import trends
from tests.factories import make_summary


def trend_of(patient, key):
    today = patient.local_date()
    return next(t for t in trends.session_trends(patient, today - timedelta(days=90), today) if t.key == key)


@pytest.mark.parametrize(("values", "change"), [([], None), ([5], None), ([5, 8], 3), ([1, 2, 3, 99, 4, 5, 6], 3)])
def test_change_from_baseline(values, change):
    assert trends.change_from_baseline(values) == change


def test_recovery_at_rest_is_not_compared_with_a_cool_down(patient):
    for days_ago, drop_bpm, ending in ((9, 10, "cool_down"), (5, 12, "cool_down"), (1, 30, "rest")):
        make_summary(patient, days_ago, recovery_60s_bpm=drop_bpm, recovery_followed_by=ending)
    trend = trend_of(patient, "recovery")
    assert (len(trend.lines), trend.latest, trend.change) == (2, 12, 2)


def test_withdrawn_sessions_and_missing_values_leave_no_point(patient):
    make_summary(patient, resting_hr=90, withdrawn_at=timezone.now())
    make_summary(patient)
    assert trend_of(patient, "resting").lines == {}


def test_a_week_with_sessions_but_no_intensity_has_no_volume():
    monday = date(2025, 6, 2)
    rows = [SimpleNamespace(local_date=monday, duration_s=1800, met_minutes=None)]
    weeks = trends.weeks_of(rows, monday, monday + timedelta(days=7))
    assert [(week.minutes, week.met_minutes) for week in weeks] == [(30, None), (0, 0)]


@pytest.mark.parametrize(("in_force_days", "percent"), [(3, None), (14, 50), (100, 25)])
def test_adherence_counts_days_not_sessions(in_force_days, percent):
    today = date(2025, 6, 30)
    days = [today - timedelta(days=ago) for ago in (1, 1, 3, 5, 40)]
    began = today - timedelta(days=in_force_days)
    assert trends.adherence_percent(days, SimpleNamespace(days_per_week=3), began, today) == percent
