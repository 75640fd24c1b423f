"""A patient's courses, the list of those who wait, and the patient's own summary."""

from uuid import UUID

from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from accounts.access import list_patients, open_own_record, open_patient, open_record, user_of
from accounts.models import Patient
from accounts.prepared import Ids, Prepared
from accounts.views.pages import page_of
from portal.course.achieved import achieved_in
from portal.course.comparison import side_by_side
from prescriptions.course import courses
from prescriptions.course.current import current_course, plan_of
from prescriptions.course.letters import signed_letter
from prescriptions.models import Course, CourseAssessment, Hold, Prescription
from prescriptions.safety import holds
from prescriptions.views.course import VIEWED
from sessions.progress.attendance import attendance_of, waiting
from sessions.progress.course_results import results_of

WAITING_COLUMNS = (
    *("event", "event_on", "referred_on", "referrer", "enrolled_on", "opened_at", "superseded_at"),
    *("patient__name", "patient__phone", "patient__time_zone"),
)


@require_safe
def current(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    return _course_page(request, current_course(open_patient(user_of(request), patient_id, VIEWED)))


@require_safe
def one(request: HttpRequest, course_id: UUID) -> HttpResponse:
    return _course_page(request, open_record(user_of(request), Course.objects.all(), course_id, VIEWED))


def _course_page(request: HttpRequest, course: Course) -> HttpResponse:
    patient, results, attendance = course.patient, results_of(course), attendance_of(course)
    assessments = {each.stage: each for each in course.assessments.select_related("assessed_by")}
    shows_exit = bool(course.ended_on or results.last_assessed_on)
    today = patient.local_date()
    context = {
        "patient": patient,
        "course": course,
        "courses": list(patient.courses.reverse()),
        "week": course.week_on(today),
        "plan": plan_of(course),
        "attendance": attendance,
        "waited_days": max(0, ((attendance.first_on or today) - course.waiting_since).days),
        "entry": assessments.get(CourseAssessment.Stage.ENTRY),
        "exit": assessments.get(CourseAssessment.Stage.EXIT),
        "shows_exit": shows_exit,
        "rows": side_by_side(results.entry, results.exit if shows_exit else results.latest),
        "goals": courses.own_goals(course),
        "new_event": courses.event_without_course(course),
        "can_be_taken_back": courses.can_be_taken_back(course),
        "signed_plans": course.treatment_plans.defer("sections"),
        "letter": signed_letter(course),
    }
    return render(request, "course/course.html", context)


@Prepared
def _with_next_step(course_ids: Ids) -> QuerySet[Course]:
    plans = Prescription.objects.filter(patient=OuterRef("patient"))
    courses = Course.objects.filter(pk__in=course_ids).select_related("patient").only(*WAITING_COLUMNS)
    return courses.annotate(
        is_assessed=Exists(CourseAssessment.objects.filter(course=OuterRef("pk"))),
        has_plan=Exists(plans),
        has_new_plan=Exists(plans.filter(issued_at__gte=OuterRef("opened_at"))),
        is_held=Exists(Hold.objects.filter(holds.IN_FORCE, patient=OuterRef("patient"))),
    )


@require_safe
def waiting_list(request: HttpRequest) -> HttpResponse:
    patients = list_patients(user_of(request), "viewed the waiting list")
    page = page_of(request, list(waiting(patients).values_list("pk", flat=True)))  # so that they are sought once
    found = {course.pk: course for course in _with_next_step(list(page))}
    shown = [found[pk] for pk in page if pk in found]
    events = dict(Patient.Diagnosis.choices)  # `get_event_display` would translate them all for every row
    waits = [
        (course, events.get(course.event, course.event), (course.patient.local_date() - course.waiting_since).days)
        for course in shown
    ]
    return render(request, "course/waiting.html", {"page": page, "waits": waits})


@require_safe
def my_course(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), "viewed their course")
    ended = [achieved_in(course) for course in patient.courses.exclude(ended_on=None).reverse()]
    return render(request, "course/my_course.html", {"patient": patient, "ended": ended})
