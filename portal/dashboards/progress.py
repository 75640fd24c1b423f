"""Gathers a patient's trends, with the changes of plan and medication that explain them."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import Patient
from prescriptions.plans.history import trend_marks
from sessions.progress.trends import Point, Trend, session_trends, weekly_trends
from sessions.results.six_minute_walk import six_minute_walks


def all_trends(patient: Patient, first_day: date, last_day: date) -> list[Trend]:
    return [
        *session_trends(patient, first_day, last_day),
        _walk_trend(patient, first_day, last_day),
        *weekly_trends(patient, first_day, last_day),
    ]


def _walk_trend(patient: Patient, first_day: date, last_day: date) -> Trend:
    lines: dict[str, list[Point]] = {}
    for walk in six_minute_walks(patient):
        if first_day <= walk.day <= last_day:
            url = (
                reverse("session", args=[walk.session_id])
                if walk.session_id
                else reverse("readings", args=[patient.pk])
            )
            line = _("Estimated from steps") if walk.estimated else _("Measured")
            lines.setdefault(line, []).append(Point(walk.day, walk.metres, url))
    return Trend("walk", _("Six-minute walk"), "m", lines, _("Order a six-minute walk to measure it."), averaged=1)


def changes(patient: Patient) -> list[tuple[date, str]]:
    return [(patient.local_date(when), label) for when, label in trend_marks(patient)]


def first_day_of(patient: Patient) -> date:
    """Enrolment, or an earlier session's day if history was uploaded."""
    earliest = patient.sessions.counted().order_by("local_date").values_list("local_date", flat=True).first()
    return min(patient.enrolled_on, earliest or patient.enrolled_on)


def chart_data(patient: Patient, trends: Sequence[Trend], first_day: date, last_day: date) -> dict[str, Any]:
    """For static/js/trends.js."""
    return {
        "range": [first_day, last_day],
        "changes": [change for change in changes(patient) if first_day <= change[0] <= last_day],
        "words": {"aim": _("Aim"), "week": _("Week of")},
        "trends": {
            trend.key: {
                "unit": trend.unit,
                "decimals": trend.decimals,
                "weekly": not trend.averaged,
                "lines": {name: [vars(point) for point in points] for name, points in trend.lines.items()},
                "aims": [vars(point) for point in trend.aims],
            }
            for trend in trends
            if trend.lines
        },
    }
