"""The forms behind the tests and readings page."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from accounts.access import open_patient, open_record, user_of
from accounts.errors import Refusal
from accounts.views.pages import form_page, posted
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.forms.readings import MedicationForm, OrderForm, ReadingsForm, ResultsForm, VitalsForm, WalkForm
from prescriptions.models import MedicationChange, Reading, TestOrder
from prescriptions.plans import orders
from prescriptions.readings import checking, entering
from prescriptions.safety import rules

VIEWED = "viewed tests and readings"
TITLES = {
    VitalsForm: gettext_lazy("Blood pressure, weight and resting rate"),
    WalkForm: gettext_lazy("Six-minute walk"),
    ResultsForm: gettext_lazy("Clinic results"),
}


def add_readings(request: HttpRequest, patient_id: UUID, form_class: type[ReadingsForm]) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, VIEWED)
    back = reverse("screening" if request.GET.get("then") == "screening" else "readings", args=[patient.pk])
    form = form_class(posted(request), patient=patient, initial={"taken_on": patient.local_date()})
    if form.is_valid():
        data = form.cleaned_data
        with shown_beside_cause(form):
            more = data.get("diastolic"), data["note"], data.get("time_of_day")
            _tell_verdict(request, entering.record_readings(user, patient, data["taken_on"], form.values(), *more))
            return redirect(back)
    return form_page(request, form, TITLES[form_class], _("Save"), patient=patient, cancel_url=back)


def _tell_verdict(request: HttpRequest, readings: list[Reading]) -> None:
    flagged = {reading: rule for reading in readings if (rule := checking.rule_for(reading))}
    if not flagged:
        messages.success(request, _("Saved."))
    for reading, rule in flagged.items():
        shown = rules.OLD_DATA if checking.is_history(reading) else rule
        facts = {"kind": reading.get_kind_display(), "value": reading, "urgency": shown.urgency.label}
        text = _("%(kind)s %(value)s is out of range, and is on the worklist as “%(urgency)s”.") % facts
        text += f" {shown.effect.label}." if shown.effect else ""
        text += " " + _("Tell the patient: %s") % shown.advice(reading.patient.clinic) if shown.told else ""
        messages.add_message(request, messages.ERROR if shown.is_urgent else messages.WARNING, text)


def add_medication(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, VIEWED)
    back = reverse("readings", args=[patient.pk])
    form = MedicationForm(posted(request), initial={"changed_on": patient.local_date()})
    if form.is_valid():
        with shown_beside_cause(form):
            entry = entering.record_medication(user, patient, **form.cleaned_data)
            messages.success(request, _("Saved.") + _beta_blocker_status(entry))
            if entry.group != form.cleaned_data["group"]:
                message = _("%(medicine)s was recognised by its name, and filed as “%(group)s”.")
                messages.warning(request, message % {"medicine": entry.medicine, "group": entry.get_group_display()})
            return redirect(back)
    intro = _("A change that affects heart rate restarts the cadence model, and sends the plan for review.")
    return form_page(request, form, _("Medication change"), _("Save"), patient=patient, intro=intro, cancel_url=back)


def _beta_blocker_status(entry: Reading | MedicationChange) -> str:
    if getattr(entry, "group", "") != MedicationChange.Group.BETA_BLOCKER:
        return ""
    if entry.patient.beta_blocker:
        return " " + _("The patient's details say that they take a beta-blocker. Edit them if that is wrong.")
    return " " + _("The patient's details say that they take no beta-blocker. Edit them if that is wrong.")


def strike_out(request: HttpRequest, entry_id: UUID, model: type[Reading] | type[MedicationChange]) -> HttpResponse:
    user = user_of(request)
    entry: Reading | MedicationChange = open_record(user, model.objects.all(), entry_id, VIEWED)  # type: ignore[assignment]
    back = reverse("readings", args=[entry.patient_id])
    if request.method == "POST":
        entering.strike_out(user, entry)
        messages.success(request, _("Struck out.") + _beta_blocker_status(entry))
        return redirect(back)
    what = f"{entry.get_kind_display()}: {entry}" if isinstance(entry, Reading) else entry
    intro = _("“%s” stays on the page as a mistake, and no longer counts.") % what
    title = _("Strike out")
    return form_page(request, None, title, title, patient=entry.patient, intro=intro, cancel_url=back, danger=True)


def order_test(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, VIEWED)
    back = reverse("readings", args=[patient.pk])
    form = OrderForm(posted(request), initial={"due_on": patient.local_date()})
    if form.is_valid():
        with shown_beside_cause(form):
            orders.order_test(user, patient, **form.cleaned_data)
            messages.success(request, _("Test ordered."))
            return redirect(back)
    return form_page(request, form, _("Order a test"), _("Order test"), patient=patient, cancel_url=back)


@require_POST
def cancel_order(request: HttpRequest, order_id: UUID) -> HttpResponse:
    user = user_of(request)
    order = open_record(user, TestOrder.objects.all(), order_id, VIEWED)
    try:
        orders.cancel_order(user, order)
        messages.success(request, _("Order cancelled."))
    except Refusal as refusal:
        messages.error(request, str(refusal))
    return redirect("readings", order.patient_id)
