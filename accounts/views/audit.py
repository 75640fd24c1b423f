from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from accounts.access import Who, list_patients, open_patient, user_of
from accounts.models import AuditEvent, Clinic, Device, User
from accounts.views.pages import page_of


class AuditFilter(forms.Form):
    patient = forms.CharField(label=_("Patient's record number"), required=False)
    user = forms.ModelChoiceField(
        label=_("User"), queryset=User.objects.none(), required=False, empty_label=_("Anyone")
    )


def clinic_audit(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    patients = list_patients(user, "viewed the audit trail", Who.ADMINISTRATOR)
    form: Any = AuditFilter(request.GET)
    form.fields["user"].queryset = user.clinic.users.order_by("name")
    events = AuditEvent.objects.filter(clinic_id=user.clinic_id)
    if not form.is_valid():
        events = events.none()
    if number := form.cleaned_data.get("patient"):
        events = events.filter(patient_id__in=patients.filter(record_number__iexact=number).values("pk"))
    if actor := form.cleaned_data.get("user"):
        events = events.filter(actor_id=actor.pk)
    page = page_of(request, events.order_by("-at"), 50)
    return render(request, "accounts/audit.html", {"form": form, "page": page, "rows": _named(page, user.clinic)})


def patient_audit(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the audit trail")
    page = page_of(request, AuditEvent.objects.filter(patient_id=patient.pk).order_by("-at"), 50)
    context = {"patient": patient, "page": page, "rows": _named(page, patient.clinic)}
    return render(request, "accounts/patient_audit.html", context)


def _named(events: Sequence[AuditEvent], clinic: Clinic) -> list[dict[str, object]]:
    """Each event with its actor and patient, where they still exist."""
    actor_ids = {event.actor_id for event in events if event.actor_id}
    actors: dict[object, object] = {}
    for candidates in (clinic.users, clinic.tokens, Device.objects.filter(patient__clinic=clinic)):
        actors |= {actor.pk: actor for actor in candidates.filter(pk__in=actor_ids)}
    patients = clinic.patients.in_bulk({event.patient_id for event in events})
    return [{"event": e, "actor": actors.get(e.actor_id), "patient": patients.get(e.patient_id)} for e in events]
