"""What the clinic's measures need to know of each course, in a fixed number of queries."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Case, F, OuterRef, QuerySet, Subquery, When

from accounts.models import Patient
from accounts.prepared import Ids, Prepared
from prescriptions.models import Course, Reading
from sessions.models import Session
from sessions.progress.course_results import Results, results_by_course
from sessions.progress.trends import TRAINING

Kind = Reading.Kind

ATTENDANCE = {2: 30, 12: 90, 24: 180, 36: 180}  # so many sessions, within so many days of the event
BASELINE_SESSION = 3
MEASURED = (Kind.CAPACITY, Kind.SIX_MINUTE_WALK, Kind.BLOOD_PRESSURE, Kind.PHQ9, Kind.GAD7)
UNMEASURED = Results()


@dataclass(frozen=True)
class Member:
    course: Course
    name: str
    record_number: str
    first_session_on: date | None
    session_on: dict[int, date | None]  # the day of the nth session since the event, for each n in `ATTENDANCE`
    # Of a completed course only:
    session_mets: tuple[float, float] | None  # the hardest minute of the third session and of the last
    results: Results


def cohort_of(patients: QuerySet[Patient], first_day: date, last_day: date) -> list[Member]:
    """The courses that were enrolled on these days, by the patient's name."""
    enrolled = Course.objects.filter(patient__in=patients, enrolled_on__range=(first_day, last_day))
    courses: list[Any] = _with_milestones(list(enrolled.order_by().values_list("pk", flat=True)))
    completed = [course for course in courses if course.is_completed]
    results, session_mets = results_by_course(completed, MEASURED, ends_only=True), _session_mets(completed)
    return [
        Member(
            course,
            course.name,
            course.record_number,
            course.first_session_on,
            {number: getattr(course, f"session_{number}_on") for number in ATTENDANCE},
            session_mets.get(course.pk),
            results.get(course.pk, UNMEASURED),
        )
        for course in courses
    ]


@Prepared
def _with_milestones(course_ids: Ids) -> QuerySet[Course]:
    """The database picks out the few sessions."""
    sessions = Session.objects.counted().filter(TRAINING).of_outer_course()
    in_order = sessions.order_by("local_date", "started_at")
    since_event = in_order.filter(local_date__gte=OuterRef("event_on"))

    def nth(rows: QuerySet[Session], number: int, column: str) -> Subquery:
        return Subquery(rows.values(column)[number - 1 : number])

    def if_completed(found: Subquery) -> Case:
        return Case(When(outcome=Patient.Outcome.COMPLETED, then=found))

    courses = Course.objects.filter(pk__in=course_ids).defer("goals", "other_care")
    annotated = courses.annotate(
        name=F("patient__name"),
        record_number=F("patient__record_number"),
        first_session_on=nth(in_order, 1, "local_date"),
        third_id=if_completed(nth(in_order, BASELINE_SESSION, "pk")),
        last_id=if_completed(nth(in_order.reverse(), 1, "pk")),
        **{f"session_{number}_on": nth(since_event, number, "local_date") for number in ATTENDANCE},
    )
    return annotated.order_by("name", "patient", "number")


def _session_mets(courses: Sequence[Any]) -> dict[UUID, tuple[float, float]]:
    """METs from different sources are not compared."""
    ends = {course.pk: (course.third_id, course.last_id) for course in courses if course.third_id != course.last_id}
    measured = Session.objects.filter(pk__in=[pk for pair in ends.values() for pk in pair if pk], peak_mets__gt=0)
    rows = measured.values_list("pk", "peak_mets", "mets_source")
    found = {pk: (mets, source) for pk, mets, source in rows if mets}
    return {
        course_id: (found[third][0], found[last][0])
        for course_id, (third, last) in ends.items()
        if third in found and last in found and found[third][1] == found[last][1]
    }
