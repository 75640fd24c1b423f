"""Gathers a patient's trends, with the changes of plan and medication that explain them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import TypedDict
from uuid import UUID

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import Patient
from accounts.prepared import Prepared
from prescriptions.models import Course
from prescriptions.plans.history import Mark, marks_of
from sessions.models import Session, StepDay
from sessions.progress.daily_steps import steps_trend
from sessions.progress.trends import Point, Trend, session_trends, weekly_trends
from sessions.recordings.imports.exports import BASELINE
from sessions.results.six_minute_walk import six_minute_walks


class Dot(TypedDict):
    day: date
    value: float
    url: str


class Chart(TypedDict):
    unit: str
    decimals: int
    weekly: bool
    current: str  # the line that the headline speaks of
    lines: dict[str, list[Dot]]
    aims: list[Dot]


class Change(TypedDict):
    day: date
    labels: list[str]  # for the chart, which takes the longest that fits
    detail: str


class Charts(TypedDict):
    range: list[date]
    changes: list[Change]
    words: dict[str, str]
    trends: dict[str, Chart]


def all_trends(patient: Patient, first_day: date, last_day: date) -> list[Trend]:
    return [
        *session_trends(patient, first_day, last_day),
        walk_trend(patient, first_day, last_day),
        *weekly_trends(patient, first_day, last_day),
        steps_trend(patient, first_day, last_day),
    ]


def told_of_medicines(trends: Sequence[Trend], marks: Sequence[Mark]) -> list[Trend]:
    days = [mark.day for mark in marks if mark.limits_rate]
    return [replace(trend, medicine_changes=days) for trend in trends]


def walk_trend(patient: Patient, first_day: date, last_day: date) -> Trend:
    points = []
    for walk in six_minute_walks(patient):
        if first_day <= walk.day <= last_day:
            url = (
                reverse("session", args=[walk.session_id])
                if walk.session_id
                else reverse("readings", args=[patient.pk])
            )
            line = _("Estimated from steps") if walk.estimated else _("Measured")
            points.append(Point(walk.day, walk.metres, url, line, walk.likely))
    return Trend("walk", _("Six-minute walk"), "m", points, _("Order a six-minute walk to measure it."))


def changes(patient: Patient) -> list[tuple[date, str]]:
    return [(mark.day, mark.detail) for mark in marks_of(patient)]


@Prepared
def _first_session_day(patient_id: UUID, since: date) -> QuerySet[Session, date]:
    sessions = Session.objects.counted().filter(patient=patient_id, local_date__gte=since)
    return sessions.order_by("local_date").values_list("local_date", flat=True)[:1]


@Prepared
def _first_step_day(patient_id: UUID, since: date) -> QuerySet[StepDay, date]:
    return StepDay.objects.filter(patient=patient_id, day__gte=since).values_list("day", flat=True)[:1]


@Prepared
def _later_courses(patient_id: UUID) -> QuerySet[Course, int]:
    return Course.objects.filter(patient=patient_id, number__gt=1).values_list("number", flat=True)


def first_day_of(patient: Patient, since: date = date.min) -> date:
    """Enrolment, or an earlier day if history was uploaded."""
    earliest, first_steps = _first_session_day.first(patient.pk, since), _first_step_day.first(patient.pk, since)
    return min(filter(None, (patient.enrolled_on, earliest, first_steps)))


def first_day_of_course(patient: Patient) -> date:
    """With its baseline, but no older history, which would squeeze the course into a corner of each chart."""
    if _later_courses(patient.pk):  # what came before a new event is no baseline
        return patient.enrolled_on
    return first_day_of(patient, since=patient.enrolled_on - BASELINE)


def chart_data(trends: Sequence[Trend], marks: Sequence[Mark], first_day: date, last_day: date) -> Charts:
    """For static/js/trends.js."""
    return {
        "range": [first_day, last_day],
        "changes": [
            {"day": mark.day, "labels": [mark.label, mark.name, mark.name.partition(":")[0]], "detail": mark.detail}
            for mark in marks
            if first_day <= mark.day <= last_day
        ],
        "words": {"aim": _("Aim"), "week": _("Week of")},
        "trends": {
            trend.key: {
                "unit": trend.unit,
                "decimals": trend.decimals,
                "weekly": trend.weekly,
                "current": trend.points[-1].line,
                "lines": {name: _dots(points) for name, points in trend.lines.items()},
                "aims": _dots(trend.aims),
            }
            for trend in trends
            if trend.lines
        },
    }


def _dots(points: Sequence[Point]) -> list[Dot]:
    return [{"day": point.day, "value": point.value, "url": point.url} for point in points]
