from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.access import Who, require_staff, user_of
from accounts.views.pages import form_page, posted
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.forms.plan import TemplateForm
from prescriptions.models import Prescription
from prescriptions.plans import issuing
from prescriptions.plans.choices import PlanChoices
from prescriptions.views.prescribe import known_exercises


def index(request: HttpRequest) -> HttpResponse:
    user = require_staff(user_of(request), Who.CLINICIAN)
    rows = []
    for template in user.clinic.plan_templates.select_related("saved_by"):
        choices = PlanChoices.from_dict(template.choices)
        rows.append((template, choices, Prescription.Type(choices.exercise_type), Prescription.Method(choices.method)))
    return render(request, "prescriptions/templates.html", {"rows": rows})


@transaction.atomic
def edit(request: HttpRequest, template_id: UUID | None = None) -> HttpResponse:
    user = require_staff(user_of(request), Who.CLINICIAN)
    template = (
        get_object_or_404(user.clinic.plan_templates.select_for_update(), pk=template_id) if template_id else None
    )
    choices = PlanChoices.from_dict(template.choices if template else {})
    form = TemplateForm(posted(request), choices, name=template.name if template else "")
    if form.is_valid():
        with shown_beside_cause(form):
            issuing.save_template(user, form.cleaned_data["name"], form.choices, template)
            messages.success(request, _("Template saved."))
            return redirect("plan-templates")
    context = {"form": form, "template": template, "exercises": known_exercises(user.clinic)}
    return render(request, "prescriptions/template_form.html", context)


def delete(request: HttpRequest, template_id: UUID) -> HttpResponse:
    user = require_staff(user_of(request), Who.CLINICIAN)
    template = get_object_or_404(user.clinic.plan_templates, pk=template_id)
    if request.method == "POST":
        issuing.delete_template(user, template)
        messages.success(request, _("Template deleted."))
        return redirect("plan-templates")
    intro = _("Plans that began from “%s” do not change.") % template.name
    title = _("Delete template")
    return form_page(request, None, title, title, intro=intro, danger=True, cancel_url=reverse("plan-templates"))
