"""A course's results at entry and at exit, drawn from the readings and tests on record."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any
from uuid import UUID

from django.db.models import DateField, Exists, Func, OuterRef, Q, QuerySet

from accounts.prepared import Ids, Prepared
from prescriptions.models import Course, CourseAssessment, Reading
from sessions.models import Session
from sessions.results.six_minute_walk import walk_of

Kind, Stage = Reading.Kind, CourseAssessment.Stage

FITNESS_INDEX = "fitness_index"
# In the order in which they are shown. All but the fitness index are a `Reading.Kind`.
ASSESSED: tuple[str, ...] = (
    *(Kind.CAPACITY, Kind.SIX_MINUTE_WALK, FITNESS_INDEX, Kind.BLOOD_PRESSURE, Kind.WEIGHT),
    *(*Reading.LIPIDS, Kind.SMOKING, Kind.PHQ9, Kind.GAD7),
)
# A result that was not entered with an assessment stands for it from this long before until this long after.
NEAR: dict[str, tuple[timedelta, timedelta]] = {
    Stage.ENTRY: (timedelta(days=30), timedelta(days=14)),
    Stage.EXIT: (timedelta(days=14), timedelta(days=14)),
}


@dataclass(frozen=True)
class Result:
    day: date
    value: float  # in the unit of `Reading.SCALES`; systolic, for a pressure; 1 or 0, for smoking
    diastolic: int | None = None
    session_id: UUID | None = None  # of a recorded test
    method: str = ""  # results by different methods are not compared: a step's height and pace, or a sensor's estimate


@dataclass(frozen=True)
class Results:
    """By the names in `ASSESSED`. What was not measured is left out."""

    entry: dict[str, Result] = field(default_factory=dict)
    exit: dict[str, Result] = field(default_factory=dict)
    latest: dict[str, Result] = field(default_factory=dict)  # the course's newest since the one at entry
    first_assessed_on: date | None = None
    last_assessed_on: date | None = None

    def pair(self, kind: str) -> tuple[Result, Result] | None:
        """Entry and exit, if both were measured, and in the same way."""
        first, last = self.entry.get(kind), self.exit.get(kind)
        return (first, last) if first and last and first.method == last.method else None


@dataclass(frozen=True)
class _Found:
    result: Result
    assessment_id: UUID | None = None  # with which it was entered


def results_of(course: Course) -> Results:
    return results_by_course([course])[course.pk]


def results_by_course(
    courses: Sequence[Course], kinds: Collection[str] = ASSESSED, ends_only: bool = False
) -> dict[UUID, Results]:
    """Four queries for any number of courses.

    A result entered with an assessment wins; otherwise it is the nearest in time, and never from before the event.
    Where there was no assessment, the days of enrolment and of the end stand in. `ends_only` reads no reading from
    the middle of a course, so `latest` is then not to be used.
    """
    patient_ids = {course.patient_id for course in courses}
    assessments: dict[UUID, dict[str, CourseAssessment]] = defaultdict(dict)
    for assessment in CourseAssessment.objects.filter(course__patient__in=patient_ids):
        assessments[assessment.course_id][assessment.stage] = assessment
    later = Course.objects.filter(patient__in=patient_ids, number__gt=1).values_list("patient", "number", "event_on")
    next_event_on = {(patient_id, number - 1): day for patient_id, number, day in later}
    found: dict[tuple[UUID, str], list[_Found]] = defaultdict(list)
    for patient_id, kind, one in (*_tests(patient_ids, kinds), *_readings(patient_ids, kinds, ends_only)):
        found[patient_id, kind].append(one)
    return {
        course.pk: _results(
            course,
            assessments[course.pk],
            {kind: found[course.patient_id, kind] for kind in kinds if (course.patient_id, kind) in found},
            next_event_on.get((course.patient_id, course.number)) or date.max,
        )
        for course in courses
    }


class _DaysLater(Func):
    """Django's own sum of a date and a duration calls back into Python for each row of SQLite."""

    template = "(%(expressions)s + %(days)d)"
    output_field = DateField()

    def as_sqlite(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        return self.as_sql(compiler, connection, template="date(%(expressions)s, '%(days)d days')", **extra)


def _near_an_end() -> Q:
    """Of readings: all that can stand for an assessment."""

    def near(day: str, stage: str) -> Q:
        before, after = NEAR[stage]
        earliest, latest = (_DaysLater(OuterRef("taken_on"), days=days) for days in (-after.days, before.days))
        return Q((f"{day}__range", (earliest, latest)))

    ends = near("enrolled_on", Stage.ENTRY) | near("ended_on", Stage.EXIT)
    for stage in Stage.values:
        ends |= Q(assessments__stage=stage) & near("assessments__assessed_on", stage)
    return Q(course_assessments__isnull=False) | Q(Exists(Course.objects.filter(ends, patient=OuterRef("patient"))))


def _readings(patient_ids: Ids, kinds: Collection[str], ends_only: bool) -> Iterator[tuple[UUID, str, _Found]]:
    rows = _readings_of(patient_ids, kinds=tuple(kinds), ends_only=ends_only)
    for patient_id, kind, day, value, diastolic, assessment_id in rows:
        yield patient_id, kind, _Found(Result(day, value, diastolic), assessment_id)


@Prepared
def _readings_of(patient_ids: Ids, *, kinds: tuple[str, ...], ends_only: bool) -> QuerySet[Reading, Any]:
    readings = Reading.objects.filter(patient__in=patient_ids, kind__in=kinds, struck_at=None).reverse()
    readings = readings.filter(after_class=None)  # a pressure just after exercise is no resting one
    if ends_only:
        readings = readings.filter(_near_an_end())
    return readings.values_list("patient", "kind", "taken_on", "value", "diastolic", "course_assessments")


@Prepared
def _tests_of(patient_ids: Ids, *, kinds: tuple[str, ...]) -> QuerySet[Session]:
    tests = Session.objects.counted().filter(patient__in=patient_ids, kind__in=kinds)
    return tests.select_related("run", "test_order").order_by("started_at")


def _tests(patient_ids: Ids, kinds: Collection[str]) -> Iterator[tuple[UUID, str, _Found]]:
    gives = {Session.Kind.STEP_TEST: FITNESS_INDEX, Session.Kind.SIX_MINUTE_WALK: Kind.SIX_MINUTE_WALK}
    wanted = tuple(test for test, kind in gives.items() if kind in kinds)
    for test in _tests_of(patient_ids, kinds=wanted) if wanted else ():
        if test.kind == Session.Kind.STEP_TEST and test.fitness_index is not None:
            order = test.test_order
            method = f"{order.step_height_cm} {order.ascents_per_min}" if order else ""
            result = Result(test.local_date, test.fitness_index, session_id=test.pk, method=method)
            yield test.patient_id, FITNESS_INDEX, _Found(result)
        elif test.kind == Session.Kind.SIX_MINUTE_WALK and (walk := walk_of(test)):
            result = Result(walk.day, walk.metres, session_id=test.pk, method="estimate" if walk.estimated else "")
            yield test.patient_id, Kind.SIX_MINUTE_WALK, _Found(result)


def _results(
    course: Course, assessments: dict[str, CourseAssessment], found: dict[str, list[_Found]], next_event_on: date
) -> Results:
    first, last = assessments.get(Stage.ENTRY), assessments.get(Stage.EXIT)
    entry_on, exit_on = (
        first.assessed_on if first else course.enrolled_on,
        last.assessed_on if last else course.ended_on,
    )
    results = Results(
        first_assessed_on=first.assessed_on if first else None, last_assessed_on=exit_on if last else None
    )
    # What was measured on the day of a further event may have come before it, so it stays with the earlier course.
    first_day = course.event_on + timedelta(days=1 if course.opened_at else 0) if course.event_on else date.min
    for kind, candidates in found.items():
        loose = [
            one.result for one in candidates if not one.assessment_id and first_day <= one.result.day <= next_event_on
        ]
        # No result may stand at both ends, so each goes to the nearer.
        late = [one for one in loose if exit_on and abs(one.day - exit_on) < abs(one.day - entry_on)]
        late_days = {one.day for one in late}
        early = [one for one in loose if one.day not in late_days]
        if at_entry := _entered_with(first, candidates) or _nearest(early, entry_on, Stage.ENTRY):
            results.entry[kind] = at_entry
        if at_exit := _entered_with(last, candidates) or (exit_on and _nearest(late, exit_on, Stage.EXIT)):
            results.exit[kind] = at_exit
        since = [one for one in loose if one.day > (at_entry.day if at_entry else entry_on)]
        if newest := max([*since, *filter(None, [at_exit])][::-1], key=lambda one: one.day, default=None):
            results.latest[kind] = newest
    return results


def _entered_with(assessment: CourseAssessment | None, candidates: list[_Found]) -> Result | None:
    return next((one.result for one in candidates[::-1] if assessment and one.assessment_id == assessment.pk), None)


def _nearest(results: list[Result], day: date, stage: str) -> Result | None:
    """Of two that are as near, the one later in the list: a typed result before a recorded one, and then the newer."""
    before, after = NEAR[stage]
    near = [one for one in results[::-1] if day - before <= one.day <= day + after]
    return min(near, key=lambda one: abs(one.day - day), default=None)
