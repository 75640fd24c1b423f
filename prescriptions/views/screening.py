from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from accounts.access import open_own_record, open_patient, user_of
from accounts.errors import Refusal
from accounts.fields import shown_on
from accounts.models import Patient
from accounts.stale import hold_still
from accounts.views.pages import posted
from prescriptions.forms.screening import AssessmentForm, ClearanceForm, ReadinessForm
from prescriptions.models.screening import WARNING_TOPICS, Topic
from prescriptions.plans import drafts
from prescriptions.plans.choices import propose
from prescriptions.readings.medicine_list import rate_limit_on
from prescriptions.screening.readiness import decide_clearance, record_readiness
from prescriptions.screening.risk import assess, screening_of


@transaction.atomic
def overview(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    """The latest answers with their clearance, the classes, and the draft that follows from them."""
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the screening")
    hold_still(patient)
    known = screening_of(patient)
    sent = request.POST.get("form")
    clearance = ClearanceForm(request.POST if sent == "clearance" else None, known.check)
    if clearance.is_valid():
        decided = clearance.cleaned_data
        check = get_object_or_404(patient.readiness_checks, pk=decided["check"])
        with shown_on(clearance, "decision_note"):
            decide_clearance(user, check, decided["decision"] == "clear", decided["decision_note"])
            messages.success(request, _("Cleared to exercise.") if check.cleared else _("Exercise is on hold."))
            return redirect("screening", patient.pk)
    classes = AssessmentForm(
        request.POST if sent == "classes" else None, initial={"ability": known.ability, "risk": known.risk}
    )
    if classes.is_valid():
        with shown_on(classes, "note"):
            assess(user, patient, **classes.cleaned_data)
            messages.success(request, _("Ability class and risk tier set."))
            return redirect("screening", patient.pk)
    draft = drafts.from_screening(patient)
    context = {
        "patient": patient,
        "screening": known,
        "topics": Topic.choices,
        "warning_topics": WARNING_TOPICS,
        "earlier": patient.readiness_checks.select_related("decided_by")[1:11],
        "clearance": clearance,
        "classes": classes,
        "draft": draft,
        "limit": rate_limit_on(patient),
    }
    try:
        context["proposal"] = propose(patient, draft.choices)
    except Refusal as refusal:
        context["problems"] = [str(refusal)]
    return render(request, "prescriptions/screening.html", context)


def readiness(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    """A clinician fills the check in with the patient."""
    return _ask(request, open_patient(user_of(request), patient_id, "viewed the readiness check"))


def my_readiness(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), "viewed the readiness check")
    check = patient.readiness_checks.first()
    if check is None or request.method == "POST" or "again" in request.GET:
        return _ask(request, patient)
    warned = check.holds_exercise and WARNING_TOPICS.intersection(check.to_clear)
    return render(request, "prescriptions/my_readiness.html", {"patient": patient, "check": check, "warned": warned})


def _ask(request: HttpRequest, patient: Patient) -> HttpResponse:
    user = user_of(request)
    form = ReadinessForm(posted(request), patient.readiness_checks.first())
    if form.is_valid():
        with shown_on(form):
            record_readiness(user, patient, **form.answers())
            messages.success(request, _("Answers saved."))
            return redirect("screening", patient.pk) if user.is_clinician else redirect("my-readiness")
    return render(request, "prescriptions/readiness.html", {"patient": patient, "form": form})
