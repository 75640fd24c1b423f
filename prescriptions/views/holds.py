"""Holds, for clinicians: the clinic's list, one patient's holds and symptoms, and clearance."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.access import list_patients, open_patient, open_record, user_of
from accounts.fields import shown_on
from accounts.views.pages import form_page, page_of, posted
from prescriptions.forms.safety import ClearHoldForm, ReasonForm
from prescriptions.models import Hold
from prescriptions.safety import holds

VIEWED = "viewed holds and symptoms"
MOST_LISTED = 200


def index(request: HttpRequest) -> HttpResponse:
    patients = list_patients(user_of(request), "viewed the holds").filter(discharged_on=None)
    in_force = Hold.objects.filter(patient__in=patients, cleared_at=None).select_related("patient")
    return render(request, "safety/holds.html", {"page": page_of(request, in_force)})


def of_patient(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, VIEWED)
    form = ReasonForm(posted(request), _("Why exercise must wait"))
    if form.is_valid():
        with shown_on(form, "why"):
            holds.place_by_hand(user, patient, form.cleaned_data["why"])
            messages.success(request, _("Exercise is on hold."))
            return redirect("safety", patient.pk)
    context = {
        "patient": patient,
        "form": form,
        "holds": patient.holds.select_related("placed_by", "cleared_by").order_by("-placed_at")[:MOST_LISTED],
        "deferrals": holds.deferrals(patient),
        "page": page_of(request, patient.symptom_reports.select_related("reported_by", "device"), 20),
        "past_events": patient.past_events.order_by("-urgency", "-occurred_at")[:MOST_LISTED],
    }
    return render(request, "safety/patient.html", context)


def clear(request: HttpRequest, hold_id: UUID) -> HttpResponse:
    user = user_of(request)
    hold = open_record(user, Hold.objects.all(), hold_id, VIEWED)
    back = reverse("safety", args=[hold.patient_id])
    form = ClearHoldForm(posted(request), hold)
    if form.is_valid():
        with shown_on(form, "why"):
            holds.clear(user, hold, form.cleaned_data["why"])
            if holds.on_hold(hold.patient):
                messages.warning(request, _("Hold cleared. Another is still in force."))
            else:
                messages.success(request, _("Hold cleared. The patient may exercise."))
            return redirect(back)
    context = {"patient": hold.patient, "intro": _("The hold is for: %s") % hold.reason, "cancel_url": back}
    return form_page(request, form, _("Clear the hold"), _("Clear to exercise"), **context)
