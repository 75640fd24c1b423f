"""The prescription page, which sets the plan beside what recent sessions suggest for it."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.access import open_patient, user_of
from prescriptions.plans import history
from prescriptions.plans.choices import PlanChoices
from prescriptions.plans.drafts import Draft
from prescriptions.views.prescribe import prescription_page
from sessions.progress import progression


def plan(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the prescription")
    versions = history.versions(patient)
    context = {
        "patient": patient,
        "versions": versions,
        "plan": next((version.plan for version in versions if version.state == "in_force"), None),
        "progression": progression.suggest(patient),
    }
    return render(request, "prescriptions/plan.html", context)


def progress_plan(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    """The prescription form, filled in with the suggested step."""
    patient = open_patient(user_of(request), patient_id, "viewed the prescription form")
    suggestion = progression.suggest(patient)
    if suggestion and suggestion.choices:
        note = _("Suggested progression. %s") % suggestion.summary
        return prescription_page(request, patient, Draft(suggestion.choices, [note, *suggestion.notes]), reason=note)
    if request.method == "POST":  # what was typed must survive, whatever became of the suggestion
        messages.warning(request, _("The progression was no longer suggested when you sent the form."))
        return prescription_page(request, patient, Draft(PlanChoices(), []))
    return redirect("plan", patient.pk)
