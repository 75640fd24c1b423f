"""A whole clinic in order of adherence. The database counts the days, as there are too many to fetch."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from typing import NamedTuple
from uuid import UUID
from zoneinfo import ZoneInfo

from django.db.models import Count, Min, QuerySet
from django.db.models.functions import Lower
from django.utils import timezone

from accounts.models import Patient
from prescriptions.course.current import current_plans
from sessions.models import Session
from sessions.progress import trends


class _Asked(NamedTuple):
    """What a patient's plan asks, and of how many days before today."""

    days_per_week: int
    days: int


def ids_by_adherence(patients: QuerySet[Patient]) -> list[UUID]:
    """The lowest first, those with none last, and equals by name."""
    found = percents(patients.order_by(Lower("name"), "pk")).items()
    known = sorted(((pk, percent) for pk, percent in found if percent is not None), key=lambda each: each[1])
    return [*(pk for pk, _percent in known), *(pk for pk, percent in found if percent is None)]


def percents(patients: QuerySet[Patient]) -> dict[UUID, float | None]:
    """`roster.adherence_of` for each, in their order."""
    found: dict[UUID, float | None] = {}
    enrolled_by_zone: dict[str, dict[UUID, date]] = defaultdict(dict)
    for pk, zone, enrolled_on, left_on in patients.values_list("pk", "time_zone", "enrolled_on", "discharged_on"):
        found[pk] = None
        if not left_on:
            enrolled_by_zone[zone][pk] = enrolled_on
    for zone, enrolled in enrolled_by_zone.items():
        found |= _in_one_zone(patients.filter(time_zone=zone, discharged_on=None), enrolled, ZoneInfo(zone))
    return found


def _in_one_zone(patients: QuerySet[Patient], enrolled: dict[UUID, date], zone: ZoneInfo) -> dict[UUID, float | None]:
    today = timezone.localdate(timezone=zone)
    asked = {
        pk: _Asked(days_per_week, trends.adherence_days(max(enrolled[pk], first_at.astimezone(zone).date()), today))
        for pk, (first_at, days_per_week) in _plans(patients).items()
        if pk in enrolled
    }
    done = _days_done(patients, asked, today)
    return {pk: trends.percent_of_prescribed(done.get(pk, 0), *each) for pk, each in asked.items()}


def _plans(patients: QuerySet[Patient]) -> dict[UUID, tuple[datetime, int]]:
    """When the course's first came into force, and the days a week of the newest."""
    in_force = current_plans().filter(patient__in=patients, effective_at__lte=timezone.now()).order_by("version")
    plans: dict[UUID, tuple[datetime, int]] = {}
    for pk, effective_at, days_per_week in in_force.values_list("patient", "effective_at", "days_per_week"):
        plans[pk] = min(effective_at, plans[pk][0]) if pk in plans else effective_at, days_per_week
    return plans


def _days_done(patients: QuerySet[Patient], asked: dict[UUID, _Asked], today: date) -> dict[UUID, int]:
    window = today - timedelta(days=trends.ADHERENCE_DAYS), today - timedelta(days=1)
    trained = Session.objects.counted().filter(trends.TRAINING, local_date__range=window)
    counts = trained.filter(patient__in=patients).values_list("patient")
    done, trained_early = {}, []
    for pk, count, first_day in counts.annotate(Count("local_date", distinct=True), Min("local_date")):
        done[pk] = count
        if pk in asked and (today - first_day).days > asked[pk].days:
            trained_early.append(pk)
    # Days before the course or its first plan do not count. Few have any.
    for pk, day in trained.filter(patient__in=trained_early).values_list("patient", "local_date").distinct():
        done[pk] -= (today - day).days > asked[pk].days
    return done
