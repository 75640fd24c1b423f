"""The forms behind a course's page."""

from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.access import open_patient, open_record, user_of
from accounts.alerts import open_urgent
from accounts.errors import Refusal
from accounts.stale import hold_still
from accounts.views.pages import form_page, posted
from prescriptions.course import assessing, courses
from prescriptions.course.current import current_course
from prescriptions.forms.course import AssessmentForm, EndForm, GoalsForm, NewCourseForm, ReferralForm
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.models import Course, CourseAssessment
from prescriptions.views.entries import tell_verdict

VIEWED = "viewed a course"


def _open(request: HttpRequest, course_id: UUID) -> Course:
    return open_record(user_of(request), Course.objects.all(), course_id, VIEWED)


def _open_still(request: HttpRequest, course_id: UUID) -> Course:
    """For a form that is checked for staleness."""
    patient = (course := _open(request, course_id)).patient
    hold_still(patient)
    return patient.courses.get(pk=course.pk)


@transaction.atomic
def referral(request: HttpRequest, course_id: UUID) -> HttpResponse:
    user, course = user_of(request), _open_still(request, course_id)
    form = ReferralForm(posted(request), initial={name: getattr(course, name) for name in ReferralForm.base_fields})
    if form.is_valid():
        with shown_beside_cause(form):
            courses.lock_current(user, course)
            courses.set_referral(user, course.patient, form.referral())
            messages.success(request, _("Referral saved."))
            return redirect(course)
    back = course.get_absolute_url()
    return form_page(request, form, _("Event and referral"), _("Save"), patient=course.patient, cancel_url=back)


@transaction.atomic
def goals(request: HttpRequest, course_id: UUID) -> HttpResponse:
    course = _open_still(request, course_id)
    form = GoalsForm(posted(request), course)
    if form.is_valid():
        with shown_beside_cause(form):
            courses.set_goals(user_of(request), course, form.goals(), form.other_care())
            messages.success(request, _("Goals saved."))
            is_for_plan = request.GET.get("then") == "plan"
            return redirect("treatment-plan", course.patient_id) if is_for_plan else redirect(course)
    return render(request, "course/goals.html", {"patient": course.patient, "course": course, "form": form})


def assess(request: HttpRequest, course_id: UUID, stage: CourseAssessment.Stage) -> HttpResponse:
    user, course = user_of(request), _open(request, course_id)
    patient, known = course.patient, course.assessments.filter(stage=stage).first()
    initial = {"taken_on": known.assessed_on, "note": known.note} if known else {"taken_on": patient.local_date()}
    form = AssessmentForm(posted(request), patient=patient, initial=initial)
    if form.says_self_harm():
        assessing.report_self_harm(user, course, form.sitting_id())
        messages.error(request, _("Thoughts of self-harm are on the worklist as urgent. Assess the patient promptly."))
    if form.is_valid():
        data = form.cleaned_data
        self_harm = None if data["self_harm"] is None else bool(data["self_harm"])
        with shown_beside_cause(form):
            more = data["diastolic"], self_harm, data["note"], form.sitting_id()
            tell_verdict(
                request, assessing.record_assessment(user, course, stage, data["taken_on"], form.values(), *more)
            )
            return redirect(course)
    context = {"patient": patient, "course": course, "form": form, "title": stage.label, "known": known}
    return render(request, "course/assessment.html", context)


def end(request: HttpRequest, course_id: UUID) -> HttpResponse:
    course = _open(request, course_id)
    form = EndForm(posted(request), urgent=[alert.reason for alert in open_urgent(course.patient)])
    if form.is_valid():
        with shown_beside_cause(form):
            courses.end_course(user_of(request), course, form.cleaned_data["outcome"], form.cleaned_data["note"])
            messages.success(request, _("The course has ended, and the patient is discharged."))
            return redirect("letter-write", course.pk)
    intro = _("This discharges the patient: uploads and reminders stop, and paired devices are revoked.")
    title, back = _("End the course"), course.get_absolute_url()
    return form_page(request, form, title, title, patient=course.patient, intro=intro, cancel_url=back)


def start(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, VIEWED)
    before = current_course(patient)
    entered = courses.event_without_course(before)
    form = NewCourseForm(posted(request), initial={"event_on": entered and entered.taken_on})
    if form.is_valid():
        with shown_beside_cause(form):
            course = courses.start_course(user, patient, form.referral())
            messages.success(request, _("New course started. Exercise is on hold until a new plan is signed."))
            return redirect(course)
    intro = _(
        "A new event starts a new course, with its own counts, goals and baselines. A course that is running stops, "
        "and is kept as it is. Exercise is held until a new plan is signed."
    )
    back = before.get_absolute_url()
    return form_page(
        request, form, _("New event"), _("Start a new course"), patient=patient, intro=intro, cancel_url=back
    )


def take_back(request: HttpRequest, course_id: UUID) -> HttpResponse:
    course = _open(request, course_id)
    if request.method == "POST":
        try:
            course = courses.take_back(user_of(request), course)
            messages.success(request, _("The new course is gone. If there was no event, strike that out here too."))
            return redirect("readings", course.patient_id)
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect(course)
    intro = _(
        "This removes the course and its goals, and the one before it is current again. If that was running, exercise "
        "stays on hold until a prescriber signs the plan. The step goal stays as it is now."
    )
    title, back = _("Take back this course"), course.get_absolute_url()
    return form_page(request, None, title, title, patient=course.patient, intro=intro, cancel_url=back, danger=True)
