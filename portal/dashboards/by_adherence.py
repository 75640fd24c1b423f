"""A whole clinic in order of adherence. The database counts the days, as there are too many to fetch."""

from collections import defaultdict
from datetime import date, timedelta
from uuid import UUID
from zoneinfo import ZoneInfo

from django.db.models import Count, Min, QuerySet
from django.db.models.functions import Lower
from django.utils import timezone

from accounts.models import Patient
from prescriptions.plans.history import current_plans_begun
from sessions.models import Session
from sessions.progress import trends
from sessions.progress.adherence import (
    ADHERENCE_DAYS,
    Asked,
    Period,
    earliest_moment,
    held_by_patient,
    holds_since,
    period_of,
)


def ids_by_adherence(patients: QuerySet[Patient]) -> list[UUID]:
    """The lowest first, those with none last, and equals by name."""
    found = percents(patients.order_by(Lower("name"), "pk")).items()
    known = sorted(((pk, percent) for pk, percent in found if percent is not None), key=lambda each: each[1])
    return [*(pk for pk, _percent in known), *(pk for pk, percent in found if percent is None)]


def percents(patients: QuerySet[Patient]) -> dict[UUID, float | None]:
    """The `Standing.adherence_percent` of each, in their order."""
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
    asked, held = _asked(patients, zone), held_by_patient(holds_since(earliest_moment()).filter(patient__in=patients))
    periods = {pk: period_of(asked[pk], enrolled[pk], today, held.get(pk, ()), zone) for pk in asked if pk in enrolled}
    done = _days_done(patients, periods, today)
    return {pk: period.percent_of_count(done.get(pk, 0)) for pk, period in periods.items()}


def _asked(patients: QuerySet[Patient], zone: ZoneInfo) -> dict[UUID, list[Asked]]:
    in_force = current_plans_begun(timezone.now()).filter(patient__in=patients)
    asked = defaultdict(list)
    for pk, effective_at, days_per_week in in_force.values_list("patient", "effective_at", "days_per_week"):
        asked[pk].append(Asked(effective_at.astimezone(zone).date(), days_per_week))
    return asked


def _days_done(patients: QuerySet[Patient], periods: dict[UUID, Period], today: date) -> dict[UUID, int]:
    window = today - timedelta(days=ADHERENCE_DAYS), today - timedelta(days=1)
    trained = Session.objects.counted().filter(trends.TRAINING, local_date__range=window)
    counts = trained.filter(patient__in=patients).values_list("patient")
    done, doubtful = {}, []
    for pk, count, first_day in counts.annotate(Count("local_date", distinct=True), Min("local_date")):
        done[pk] = count
        if (period := periods.get(pk)) and (period.on_hold or not period.judges(first_day)):
            doubtful.append(pk)
    # Days on hold, or before the course or its first plan, do not count. Few have any.
    for pk, day in trained.filter(patient__in=doubtful).values_list("patient", "local_date").distinct():
        done[pk] -= not periods[pk].judges(day)
    return done
