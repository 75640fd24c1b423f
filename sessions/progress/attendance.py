"""The sessions that count towards a course, and the courses that have had none."""

from dataclasses import dataclass
from datetime import date
from math import fsum
from typing import Any
from uuid import UUID

from django.db.models import Exists, QuerySet
from django.db.models.functions import Coalesce

from accounts.models import Patient
from accounts.prepared import Prepared
from prescriptions.models import Course
from sessions.models import Session
from sessions.progress.trends import ACTIVE_S, TRAINING


@dataclass(frozen=True)
class Attendance:
    sessions: int
    at_centre: int
    minutes: float
    first_on: date | None
    last_on: date | None


@Prepared
def _attended(course_id: UUID, patient_id: UUID, *, at_centre: bool) -> QuerySet[Session, Any]:
    course = Course.objects.filter(pk=course_id)
    sessions = Session.objects.counted().filter(TRAINING, patient=patient_id).in_courses(course)
    return (sessions.at_centre() if at_centre else sessions).values_list("local_date", ACTIVE_S)


def attendance_of(course: Course) -> Attendance:
    sessions = _attended(course.pk, course.patient_id, at_centre=False)
    at_centre = _attended(course.pk, course.patient_id, at_centre=True)
    days, active_s = [day for day, _active_s in sessions], fsum(active_s for _day, active_s in sessions)
    return Attendance(len(days), len(at_centre), active_s / 60, min(days, default=None), max(days, default=None))


def waiting(patients: QuerySet[Patient]) -> QuerySet[Course]:
    """The running courses that have had no session, the longest wait first."""
    begun = Session.objects.counted().filter(TRAINING).of_outer_course()
    courses = Course.objects.running().filter(~Exists(begun), patient__in=patients)
    return courses.order_by(Coalesce("referred_on", "enrolled_on"), "patient__name", "pk")
