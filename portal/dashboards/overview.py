"""How one patient is doing, for the top of their overview."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from math import ceil

from accounts.contacts import Contact, last_contact
from accounts.models import Patient
from portal.dashboards import roster
from prescriptions.course.current import current_course, predates
from prescriptions.models import Course, Prescription
from prescriptions.plans.history import Mark, marks_of, plans_that_took_effect
from prescriptions.readings.medicine_list import Medicine, medicines_on
from prescriptions.safety.limits import limits_of
from prescriptions.screening.risk import Screening, screening_of
from sessions.progress.adherence import holds_of
from sessions.progress.direction import Direction, directions
from sessions.progress.trends import Trend, Week, course_days, days_since, session_trends, weeks_of

DAYS_SHOWN = 120
# The first few of these that have a line to draw are charted. The Progress page has them all.
CHARTED_FIRST = ("fitness", "recovery", "mets", "fibrillation", "wide", "completion", "resting")
MOST_CHARTS = 3


@dataclass(frozen=True)
class Overview:
    plan: Prescription | None  # in force
    course: Course
    week: int
    sessions_done: int
    adherence_percent: float | None
    days_on_hold: int  # that adherence leaves out
    weeks: list[Week]
    screening: Screening
    medicines: list[Medicine]
    contact: Contact | None
    trends: list[Trend]
    marks: list[Mark]
    directions: list[Direction]
    first_day: date
    last_day: date

    @property
    def course_plan(self) -> Prescription | None:
        """An earlier course's plan says nothing of this one's length."""
        return None if self.plan and predates(self.plan, self.course) else self.plan

    @property
    def weeks_planned(self) -> int | None:
        """None once the course has run past them."""
        plan = self.course_plan
        weeks = ceil(plan.course_sessions / plan.days_per_week) if plan else 0
        return weeks if weeks >= self.week else None

    @cached_property
    def charted(self) -> list[Trend]:
        """Where a direction rests on one line, its chart shows that line alone."""
        by_key = {trend.key: trend for trend in self.trends}
        for direction in self.directions:
            if direction.line is not None:
                trend = by_key[direction.key]
                by_key[trend.key] = replace(trend, points=trend.lines[direction.line])
        return [by_key[key] for key in CHARTED_FIRST if key in by_key and len(by_key[key].points) > 1][:MOST_CHARTS]


def overview_of(patient: Patient) -> Overview:
    today = patient.local_date()
    last_day = min(today, patient.discharged_on or today)
    course, plans = current_course(patient), plans_that_took_effect(patient)
    training, marks = course_days(patient), marks_of(patient, plans)
    own_plans = [plan for plan in plans if not predates(plan, course)]
    # Adherence is by whole days, and a later course opens partway through its first.
    done = days_since(patient, course.enrolled_on) if course.opened_at else training
    percent, days_on_hold = roster.adherence_of(patient, (row.local_date for row in done), own_plans, holds_of(patient))
    earliest = last_day - timedelta(days=DAYS_SHOWN)
    every_trend = session_trends(patient, earliest, last_day)
    first_days = [patient.enrolled_on, *(trend.points[0].day for trend in every_trend if trend.points)]
    return Overview(
        plan=plans[-1] if plans else None,
        course=course,
        week=course.week_on(today),
        sessions_done=len(training),
        adherence_percent=percent,
        days_on_hold=days_on_hold,
        weeks=weeks_of(training, today - timedelta(weeks=roster.SPARK_WEEKS - 1), today),
        screening=screening_of(patient),
        medicines=medicines_on(patient),
        contact=last_contact(patient),
        trends=every_trend,
        marks=marks,
        directions=directions(every_trend, patient.enrolled_on, marks, limits_of(patient.clinic_id)),
        first_day=max(earliest, min(first_days)),
        last_day=last_day,
    )
