"""The treatment plan and the discharge letter: read, signed, and kept."""

from dataclasses import asdict
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.db.models import prefetch_related_objects
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_GET, require_safe

from accounts.access import Who, open_patient, open_record, user_of
from accounts.errors import Refusal
from accounts.models import Patient
from accounts.once import one_page
from accounts.views.pages import posted
from portal.course import documents
from portal.exports import downloads
from prescriptions.course import letters
from prescriptions.course.assessing import has_self_harm
from prescriptions.course.courses import own_goals
from prescriptions.course.current import current_course, plan_of
from prescriptions.forms.course import LetterForm
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.locking import lock
from prescriptions.models import Course, Letter, TreatmentPlan
from prescriptions.plans import issuing, review
from prescriptions.readings.medicine_list import prefetch_medicines

PLAN_VIEWED, LETTER_VIEWED = "viewed a treatment plan", "viewed a discharge letter"
CHANGED = gettext_lazy("The record changed while this page was open, so nothing was signed. Read it again.")


def treatment_plan(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, PLAN_VIEWED)
    if request.method == "POST":
        try:
            with transaction.atomic():
                lock(patient)
                course = current_course(patient)
                plan = plan_of(course)
                if plan is None or course.ended_on:
                    raise Refusal(_("A treatment plan needs a running course with a prescription in force."))
                shown = documents.treatment_plan(course, plan, patient.local_date(), with_concerns=False)
                if request.POST.get("seen") != documents.fingerprint(shown, course.treatment_plans.count()):
                    raise Refusal(CHANGED)
                issuing.sign(user, plan)
            messages.success(request, _("Treatment plan signed."))
        except Refusal as refusal:
            messages.error(request, str(refusal))
        return redirect("treatment-plan", patient.pk)
    return _treatment_plan_page(request, patient)


@one_page()
def _treatment_plan_page(request: HttpRequest, patient: Patient) -> HttpResponse:
    course = current_course(patient)
    plan, signed = plan_of(course), list(course.treatment_plans.defer("sections"))
    prefetch_related_objects([plan] if plan else [], "stages")
    prefetch_medicines(patient)
    sections = documents.treatment_plan(course, plan, course.ended_on or patient.local_date(), with_concerns=False)
    context = {
        "patient": patient,
        "course": course,
        "plan": plan,
        "standing": plan and review.standing(plan, patient),
        "sections": sections,
        "seen": documents.fingerprint(sections, len(signed)),
        "signed_plans": signed,
        "has_goals": bool(own_goals(course)),
        "is_assessed": course.assessments.exists(),
    }
    return render(request, "course/treatment_plan.html", context)


@require_GET
def unsigned_plan_pdf(request: HttpRequest, patient_id: UUID) -> HttpResponseBase:
    user = user_of(request)
    return downloads.unsigned_treatment_plan(user, open_patient(user, patient_id, PLAN_VIEWED))


@require_safe
def signed_plan(request: HttpRequest, treatment_plan_id: UUID) -> HttpResponse:
    signed = open_record(user_of(request), TreatmentPlan.objects.all(), treatment_plan_id, PLAN_VIEWED)
    return render(request, "course/signed_plan.html", {"patient": signed.patient, "document": signed})


@require_GET
def signed_plan_pdf(request: HttpRequest, treatment_plan_id: UUID) -> HttpResponseBase:
    user = user_of(request)
    signed = open_record(user, TreatmentPlan.objects.all(), treatment_plan_id, PLAN_VIEWED, Who.CLINICIAN_OR_PATIENT)
    return downloads.treatment_plan(user, signed)


@require_safe
def current_letter(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    course = current_course(open_patient(user_of(request), patient_id, LETTER_VIEWED))
    letter = letters.signed_letter(course)
    return redirect(letter) if letter else redirect("letter-write", course.pk)


def write_letter(request: HttpRequest, course_id: UUID) -> HttpResponse:
    user = user_of(request)
    course = open_record(user, Course.objects.all(), course_id, LETTER_VIEWED)
    patient = course.patient
    if course.ended_on is None and request.method != "POST":
        return render(request, "course/write_letter.html", {"patient": patient, "course": course})
    with transaction.atomic():
        if request.method == "POST":
            lock(patient)
        signed, draft = letters.signed_letter(course), course.letters.filter(signed_at=None).first()
        begun = draft or (signed if signed and not signed.is_outdated else None)  # its counts and dates are old
        text = letters.LetterText(begun.recipient, begun.summary, begun.advice) if begun else None
        form = LetterForm(posted(request), initial=asdict(text or documents.drafted_text(course)))
        sections = documents.letter_from_record(course)
        seen = documents.fingerprint(sections, signed)
        if form.is_valid():
            with shown_beside_cause(form):
                if "sign" not in request.POST:
                    letters.save_draft(user, course, form.text())
                    messages.success(request, _("Draft saved."))
                    return redirect("letter-write", course.pk)
                if request.POST.get("seen") != seen:
                    raise Refusal(CHANGED)
                letter = letters.sign_letter(user, course, form.text(), sections)
                messages.success(request, _("Letter signed."))
                return redirect(letter)
    context = {"patient": patient, "course": course, "form": form, "sections": sections, "seen": seen, "signed": signed}
    context["tells_of_self_harm"] = has_self_harm(course)
    return render(request, "course/write_letter.html", context)


@require_safe
def signed_letter(request: HttpRequest, letter_id: UUID) -> HttpResponse:
    letter = open_record(user_of(request), Letter.objects.exclude(signed_at=None), letter_id, LETTER_VIEWED)
    versions = list(letter.course.letters.exclude(signed_at=None).defer("sections"))
    return render(request, "course/letter.html", {"patient": letter.patient, "document": letter, "versions": versions})


@require_GET
def letter_pdf(request: HttpRequest, letter_id: UUID) -> HttpResponseBase:
    user, signed = user_of(request), Letter.objects.exclude(signed_at=None)
    return downloads.letter(user, open_record(user, signed, letter_id, LETTER_VIEWED, Who.CLINICIAN_OR_PATIENT))
