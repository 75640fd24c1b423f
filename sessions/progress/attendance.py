"""The sessions that count towards a course, and the courses that have had none."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Exists, F, Max, Min, QuerySet, Sum
from django.db.models.functions import Coalesce

from accounts.models import Patient
from prescriptions.models import Course
from sessions.models import Session
from sessions.progress.trends import TRAINING


@dataclass(frozen=True)
class Attendance:
    sessions: int
    at_centre: int
    minutes: float
    first_on: date | None
    last_on: date | None


def attendance_of(course: Course) -> Attendance:
    sessions = Session.objects.counted().filter(TRAINING).of_course(course)
    totals = sessions.aggregate(
        count=Count("pk"),
        active_s=Sum(F("duration_s") - F("timer_off_s"), default=0),
        first_on=Min("local_date"),
        last_on=Max("local_date"),
    )
    at_centre = sessions.at_centre().count()
    return Attendance(totals["count"], at_centre, totals["active_s"] / 60, totals["first_on"], totals["last_on"])


def waiting(patients: QuerySet[Patient]) -> QuerySet[Course]:
    """The running courses that have had no session, the longest wait first."""
    begun = Session.objects.counted().filter(TRAINING).of_outer_course()
    courses = Course.objects.running().filter(~Exists(begun), patient__in=patients)
    return courses.order_by(Coalesce("referred_on", "enrolled_on"), "patient__name", "pk")
