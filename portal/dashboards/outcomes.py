"""How a clinic's programme is doing."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import fmean
from typing import Any
from uuid import UUID

from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from accounts.models import Patient
from prescriptions.models import Course
from sessions.models import Session
from sessions.progress.trends import TRAINING

DATA_WINDOW_DAYS = 30
BASELINE_SESSIONS = 3


@dataclass(frozen=True)
class Gain:
    patients: int
    mean_mets: float | None


def counts(courses: QuerySet[Course]) -> Counter[str]:
    """Courses by the reason for their end; those that still run are under ""."""
    return Counter(dict(courses.order_by().values_list("outcome").annotate(Count("pk"))))


def gain_in_mets(courses: QuerySet[Course]) -> Gain:
    """Peak training METs, a course's last three sessions minus its first three, by its commonest way of measuring."""
    measured = Session.objects.counted().filter(TRAINING, peak_mets__isnull=False).of_outer_course()
    ways = measured.values("mets_source").annotate(times=Count("*")).filter(times__gte=2 * BASELINE_SESSIONS)
    commonest = Subquery(ways.order_by("-times", "mets_source").values("mets_source")[:1])
    by_source: dict[str | None, list[UUID]] = defaultdict(list)
    for course_id, source in courses.values_list("pk", commonest):
        by_source[source].append(course_id)
    by_source.pop(None, None)
    gains = []
    for source, course_ids in by_source.items():
        mets = measured.filter(mets_source=source).order_by("local_date", "started_at").values("peak_mets")
        ends = [Subquery(rows[n : n + 1]) for rows in (mets, mets.reverse()) for n in range(BASELINE_SESSIONS)]
        for row in Course.objects.filter(pk__in=course_ids).values_list(*ends):
            gains.append(fmean(row[BASELINE_SESSIONS:]) - fmean(row[:BASELINE_SESSIONS]))
    return Gain(len(gains), fmean(gains) if gains else None)


def with_days_of_data(patients: QuerySet[Patient], today: date) -> QuerySet[Any]:
    """Adds `data_days`: the days among the last 30 with an analysed session that a device recorded."""
    since = today - timedelta(days=DATA_WINDOW_DAYS)
    recent = Session.objects.analysed().filter(patient=OuterRef("pk"), local_date__gt=since)
    days = (
        recent.exclude(origin=Session.Origin.TYPED).values("patient").annotate(days=Count("local_date", distinct=True))
    )
    return patients.annotate(data_days=Coalesce(Subquery(days.values("days")), 0))
