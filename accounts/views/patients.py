from copy import copy
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts import details, invitations, membership
from accounts.access import open_patient, user_of
from accounts.alerts import open_urgent
from accounts.fields import shown_on
from accounts.forms import DischargeForm, PatientForm, PatientInvitationForm
from accounts.stale import hold_still
from accounts.views.joining import deliver_invitation
from accounts.views.pages import form_page, page_of, posted


@transaction.atomic
def edit(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the patient's details")
    hold_still(patient)
    # The form gets its own copy, so that the page's banner does not show values that were refused.
    instance = copy(patient)
    form = PatientForm(posted(request), instance=instance, user=user)
    if form.is_valid():
        membership.save_patient(user, form.instance)
        messages.success(request, _("Details saved."))
        return redirect(form.instance)
    return render(request, "accounts/patient_form.html", {"form": form, "patient": patient})


def history(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the history of the patient's details")
    page = page_of(request, details.history(patient))
    return render(request, "accounts/patient_history.html", {"patient": patient, "page": page})


def discharge(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the patient's details")
    form = DischargeForm(posted(request), urgent=[alert.reason for alert in open_urgent(patient)])
    if form.is_valid():
        membership.discharge(user, patient, form.cleaned_data["outcome"])
        messages.success(request, _("Patient discharged."))
        return redirect(patient)
    intro = _("Uploads and reminders stop, and paired devices are revoked. The record stays, and you can readmit.")
    return form_page(request, form, _("Discharge"), _("Discharge patient"), patient=patient, intro=intro)


@require_POST
def readmit(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the patient's details")
    membership.readmit(user, patient)
    messages.success(request, _("Patient readmitted. Devices must be paired again."))
    return redirect(patient)


def invite(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the patient's details")
    form = PatientInvitationForm(posted(request))
    if form.is_valid():
        with shown_on(form, "email"):
            invitation, path = invitations.invite_patient(user, patient, form.cleaned_data["email"])
            return deliver_invitation(request, invitation, path)
    intro = _("A login lets the patient see their plan and history. They are monitored with or without one.")
    return form_page(request, form, _("Invite the patient"), _("Create invitation"), patient=patient, intro=intro)


def remove_login(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the patient's details")
    if request.method == "POST":
        membership.remove_patient_login(user, patient)
        messages.success(request, _("Login removed."))
        return redirect("devices", patient.pk)
    intro = _("The patient is logged out everywhere and their devices are revoked. Their record stays.")
    return form_page(request, None, _("Remove login"), _("Remove login"), patient=patient, intro=intro, danger=True)
