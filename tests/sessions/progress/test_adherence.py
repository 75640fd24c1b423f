from datetime import UTC, date, datetime, timedelta
from importlib import import_module
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from sessions.progress import adherence
from sessions.progress.adherence import Asked, Held, period_of

TODAY = date(2025, 6, 30)


@pytest.mark.parametrize(("in_force_days", "percent"), [(3, None), (14, 50), (100, 25)])
def test_adherence_counts_days_not_sessions(in_force_days, percent):
    days = [TODAY - timedelta(days=ago) for ago in (1, 1, 3, 5, 40)]
    began = TODAY - timedelta(days=in_force_days)
    assert adherence.adherence_percent(days, SimpleNamespace(days_per_week=3), began, TODAY) == percent


def test_days_on_hold_are_the_patients_own_and_come_off_the_plan_that_they_had():
    asked = [Asked(date(2025, 5, 1), 7), Asked(date(2025, 6, 16), 2)]
    held = [Held(datetime(2025, 6, 7, 20, tzinfo=UTC), datetime(2025, 6, 22, 20, tzinfo=UTC))]
    period = period_of(asked, date(2025, 5, 1), TODAY, held, ZoneInfo("Pacific/Auckland"))
    assert (min(period.on_hold), max(period.on_hold)) == (date(2025, 6, 9), date(2025, 6, 22))
    assert period.percent_of_count(3) == pytest.approx(100 * 3 / (7 + 2))


@pytest.mark.filterwarnings("ignore:.*has moved to:DeprecationWarning")
def test_the_released_names_are_still_at_their_old_path():
    old = import_module("sessions.trends")
    assert (old.adherence_percent, old.ADHERENCE_DAYS) == (adherence.adherence_percent, 28) and old.weeks_of
