"""Messages for the patient, and messages and calls for the team."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts import contacts
from accounts.access import open_own_record, open_patient, open_record, user_of
from accounts.fields import shown_on
from accounts.models import Call, Patient
from accounts.views.pages import page_of, posted
from portal.contact import calls, messaging
from portal.contact.forms import CallForm, MessageForm, PatientMessageForm, ids_in
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.models import SymptomReport
from prescriptions.models.safety import Symptom
from prescriptions.safety import rules, symptoms

MESSAGES_A_PAGE = 15
CALLS_SHOWN = 5


def my_messages(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    patient = open_own_record(user, "viewed their messages")
    form, report = PatientMessageForm(posted(request)), None
    # Read past the form, so that no fault in it can cost a symptom.
    text = request.POST.get("text", "").replace("\0", "").strip()
    if ticked := [symptom for symptom in request.POST.getlist("symptoms") if symptom in Symptom.values]:
        report = symptoms.report(user, patient, ticked, text, via=SymptomReport.Via.MESSAGE)
    if text:
        with shown_on(form, "text"):
            messaging.write_to_team(user, patient, text, report)
            if not report:
                return redirect(f"{request.path}?sent")
    if report:
        return redirect(reverse("my-symptoms", query={"sent": report.pk}))
    page = page_of(request, patient.messages.select_related("clinician"), MESSAGES_A_PAGE)
    new_ids = [message.pk for message in page if message.clinician and not message.read_at]
    messaging.mark_read_by_patient(patient, new_ids)
    context = {
        "patient": patient,
        "form": form,
        "page": page,
        "new": [message for message in page if message.pk in new_ids],
        "earlier": [message for message in page if message.pk not in new_ids],
        "rule": rules.NOTE if "sent" in request.GET else None,
        "handouts": contacts.handouts_offered(patient).select_related("leaflet").defer("leaflet__text"),
    }
    return render(request, "contact/my_messages.html", context)


def conversation(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    """Opening the page marks nothing as read: a reply does, or the button."""
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the messages and calls")
    form = MessageForm(posted(request))
    if "read" in request.POST:
        messaging.mark_read_by_team(user, patient, ids_in(request.POST, "shown"))
        return redirect("messages", patient.pk)
    if form.is_valid():
        with shown_on(form, "text"):
            messaging.write_to_patient(user, patient, form.cleaned_data["text"])
            messaging.mark_read_by_team(user, patient, ids_in(request.POST, "shown"))
            messages.success(request, _("Sent. The patient's email says only that there is a message."))
            return redirect("messages", patient.pk)
    return _team_page(request, patient, form, CallForm(prefix="call"))


@require_POST
def log_call(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the messages and calls")
    form = CallForm(request.POST, prefix="call")
    with timezone.override(patient.zone):
        if form.is_valid():
            with shown_beside_cause(form):
                calls.log(user, patient, **form.cleaned_data)
                messages.success(request, _("The call is logged."))
                return redirect("messages", patient.pk)
        return _team_page(request, patient, MessageForm(), form)


@require_POST
def strike_call(request: HttpRequest, call_id: UUID) -> HttpResponse:
    user = user_of(request)
    call = open_record(user, Call.objects.all(), call_id, "viewed the messages and calls")
    calls.strike_out(user, call)
    return redirect("messages", call.patient_id)


def _team_page(request: HttpRequest, patient: Patient, form: MessageForm, call_form: CallForm) -> HttpResponse:
    page = page_of(request, patient.messages.select_related("clinician"), MESSAGES_A_PAGE)
    context = {
        "patient": patient,
        "form": form,
        "call_form": call_form,
        "page": page,
        "unread": [message for message in page if not message.clinician and not message.read_at],
        "calls": patient.calls.select_related("clinician")[:CALLS_SHOWN],
        "last_contact": contacts.last_contact(patient),
    }
    return render(request, "contact/messages.html", context)
