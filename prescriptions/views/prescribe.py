"""The prescription form, with its working shown before anything is saved."""

from dataclasses import replace
from typing import TypedDict
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts.access import open_patient, user_of
from accounts.errors import Refusal
from accounts.models import Clinic, Patient
from accounts.once import one_page
from accounts.stale import hold_still, unchecked
from accounts.views.pages import posted
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.forms.plan import PrescriptionForm
from prescriptions.models import ExerciseExample
from prescriptions.plans import drafts, history, issuing, review
from prescriptions.plans.choices import PlanChoices, Proposal, propose
from prescriptions.screening.risk import screening_of

ISSUE_FIELDS = ("based_on", "starts_on", "review_on", "reason", "override_reason")


class Working(TypedDict):
    proposal: Proposal | None
    problems: list[object]


def prescribe(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the prescription form")
    return prescription_page(request, patient, _starting_point(request, patient))


@transaction.atomic
def prescription_page(request: HttpRequest, patient: Patient, draft: drafts.Draft, reason: str = "") -> HttpResponse:
    """The form, filled in from the draft. Only its "issue" button saves."""
    hold_still(patient)
    newest = issuing.newest_plan(patient)
    data = posted(request) and request.POST.copy()
    form = PrescriptionForm(data, draft.choices, patient, based_on=newest.version if newest else 0, reason=reason)
    working = _working(form, patient, draft.choices)
    missed = []
    if form.is_valid() and "preview" not in request.POST:
        asked = {name: form.cleaned_data[name] for name in ISSUE_FIELDS}
        with shown_beside_cause(form):
            try:
                plan = issuing.issue(user_of(request), patient, form.choices, **asked)
            except issuing.Superseded as clash:
                assert data
                newest, data["based_on"] = clash.newest, str(clash.newest.version)
                missed = [version for version in history.versions(patient) if version.plan.version > asked["based_on"]]
                raise
            messages.success(request, _("Version %d issued and signed.") % plan.version)
            return redirect("plan", patient.pk)
    context = {
        "patient": patient,
        "form": form,
        "newest": newest,
        "missed": missed,
        "notes": [] if form.is_bound else draft.notes,
        "concerns": review.concerns(newest, patient) if newest else {},
        "screening": screening_of(patient),
        "templates": patient.clinic.plan_templates.all(),
        "exercises": known_exercises(patient.clinic, patient),
    }
    with one_page():
        return render(request, "prescriptions/prescribe.html", {**context, **working})


@require_POST
def preview(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    """The working for what is in the form so far. It saves nothing."""
    patient = open_patient(user_of(request), patient_id, "viewed the prescription form")
    form = PrescriptionForm(unchecked(request.POST), PlanChoices(), patient)
    working = _working(form, patient, PlanChoices())
    html = render_to_string("prescriptions/working.html", working, request)
    ranges = working["proposal"].targets.ranges if working["proposal"] else {}
    return JsonResponse({"html": html, "ranges": ranges, "invalid": list(form.errors)})


def _working(form: PrescriptionForm, patient: Patient, initial: PlanChoices) -> Working:
    proposal: Proposal | None = None
    if not form.is_bound:
        try:
            return {"proposal": propose(patient, initial), "problems": []}
        except Refusal as refusal:
            return {"proposal": None, "problems": [str(refusal)]}
    if form.is_valid():
        with shown_beside_cause(form):
            issuing.schedule(patient, timezone.now(), form.cleaned_data["starts_on"], form.cleaned_data["review_on"])
            proposal = propose(patient, form.choices)
    problems = [f"{field.label}: {error}" for field in form for error in field.errors]
    return {"proposal": proposal, "problems": [*form.non_field_errors(), *problems]}


def _starting_point(request: HttpRequest, patient: Patient) -> drafts.Draft:
    if request.method == "POST":  # the form brings its own values
        return drafts.Draft(PlanChoices(), [])
    source, newest = request.GET.get("from"), issuing.newest_plan(patient)
    if source == "lin":
        return drafts.fit_to(patient, PlanChoices())
    if newest and not source:
        return drafts.fit_to(patient, PlanChoices.of(newest))
    if source == "screening" or not source:
        return drafts.from_screening(patient)
    template = next((row for row in patient.clinic.plan_templates.all() if str(row.pk) == source), None)
    if template is None:
        raise Http404
    draft = drafts.fit_to(patient, PlanChoices.from_dict(template.choices))
    return replace(draft, notes=[_("From the template “%s”.") % template.name, *draft.notes])


def known_exercises(clinic: Clinic, patient: Patient | None = None) -> list[str]:
    """Those that the analysis has been taught to count."""
    examples = ExerciseExample.objects.filter(Q(clinic=clinic, serves_clinic=True) | Q(patient=patient))
    return sorted(set(examples.values_list("name", flat=True)))
