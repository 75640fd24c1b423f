"""Days exercised over days prescribed, in a course's last four weeks. A day on hold was not prescribed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple
from uuid import UUID
from zoneinfo import ZoneInfo

from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import Patient
from prescriptions.models import Hold, Prescription
from prescriptions.safety import holds

ADHERENCE_DAYS, LEAST_ADHERENCE_DAYS = 28, 7


class Asked(NamedTuple):
    """What one version of a plan asks, from the day on which it took effect."""

    from_day: date
    days_per_week: int


class Held(NamedTuple):
    placed_at: datetime
    cleared_at: datetime | None


class Period(NamedTuple):
    """The days before `today` that adherence looks back over."""

    asked: Sequence[Asked]
    today: date
    days: int
    on_hold: set[date]

    def judges(self, day: date) -> bool:
        return 0 < (self.today - day).days <= self.days and day not in self.on_hold

    def percent(self, training_days: Iterable[date]) -> float | None:
        return self.percent_of_count(sum(map(self.judges, set(training_days))))

    def percent_of_count(self, days_done: int) -> float | None:
        """Each day is judged by the version that was in force on it. None with under a week to judge."""
        if self.days - len(self.on_hold) < LEAST_ADHERENCE_DAYS:
            return None
        sevenths, days_counted = 0, 0
        for from_day, days_per_week in reversed(self.asked):
            days_back = max(days_counted, min(self.days, (self.today - from_day).days))
            held = [day for day in self.on_hold if days_counted < (self.today - day).days <= days_back]
            sevenths += days_per_week * (days_back - days_counted - len(held))
            days_counted = days_back
        return min(100.0, 100 * days_done / (sevenths / 7))


def period_of(asked: Sequence[Asked], enrolled_on: date, today: date, held: Iterable[Held], zone: ZoneInfo) -> Period:
    """`asked` is of the course's plans, by version."""
    began = max(enrolled_on, min((each.from_day for each in asked), default=today))
    days = min(ADHERENCE_DAYS, (today - began).days)
    return Period(asked, today, days, whole_days_on_hold(held, today, days, zone))


def whole_days_on_hold(held: Iterable[Held], today: date, days: int, zone: ZoneInfo) -> set[date]:
    """Of so many days before `today`, those that both began and ended on hold."""
    midnights: set[int] = set()  # on hold, by how many days before today's
    for placed_at, cleared_at in held:
        earliest = (today - placed_at.astimezone(zone).date()).days - 1
        latest = (today - cleared_at.astimezone(zone).date()).days if cleared_at else 0
        midnights.update(range(max(0, latest), min(days, earliest) + 1))
    return {today - timedelta(back) for back in midnights if back - 1 in midnights}


def course_period(
    patient: Patient, plans: Iterable[Prescription], held: Iterable[Held], enrolled_on: date, today: date
) -> Period:
    asked = [Asked(patient.local_date(plan.effective_at), plan.days_per_week) for plan in plans]
    return period_of(asked, enrolled_on, today, held, patient.zone)


def holds_of(patient: Patient) -> list[Held]:
    return [Held(hold.placed_at, hold.cleared_at) for hold in holds.ever_placed(patient)]


def earliest_moment() -> datetime:
    """That today's period can reach, in any zone."""
    return timezone.now() - timedelta(days=ADHERENCE_DAYS + 2)


def holds_since(moment: datetime) -> QuerySet[Hold, Any]:
    """Rows for `held_by_patient`."""
    return holds.in_force_since(moment).order_by().values_list("patient", *Held._fields)


def held_by_patient(rows: Iterable[tuple[UUID, datetime, datetime | None]]) -> dict[UUID, list[Held]]:
    held = defaultdict(list)
    for patient_id, placed_at, cleared_at in rows:
        held[patient_id].append(Held(placed_at, cleared_at))
    return held


def adherence_percent(
    training_days: Iterable[date], plan: Prescription | None, began: date, today: date
) -> float | None:
    """Under one plan throughout and with no hold, as programs written for 0.1.0 ask for it."""
    asked = [Asked(began, plan.days_per_week)] if plan else []
    return period_of(asked, began, today, (), ZoneInfo("UTC")).percent(training_days)
