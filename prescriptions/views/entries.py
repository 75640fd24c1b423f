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
from prescriptions.course.courses import event_without_course
from prescriptions.course.current import current_course
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.forms.readings import OrderForm, ReadingsForm, ResultsForm, VitalsForm, WalkForm
from prescriptions.models import Reading, TestOrder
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
            tell_verdict(request, entering.record_readings(user, patient, data["taken_on"], form.values(), *more))
            if form.values().get(Reading.Kind.EVENT) and event_without_course(current_course(patient)):
                return redirect("course-new", patient.pk)
            return redirect(back)
    return form_page(request, form, TITLES[form_class], _("Save"), patient=patient, cancel_url=back)


def tell_verdict(request: HttpRequest, readings: list[Reading]) -> None:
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


def strike_out(request: HttpRequest, entry_id: UUID) -> HttpResponse:
    user = user_of(request)
    entry = open_record(user, Reading.objects.all(), entry_id, VIEWED)
    back = reverse("readings", args=[entry.patient_id])
    if request.method == "POST":
        entering.strike_out(user, entry)
        messages.success(request, _("Struck out."))
        return redirect(back)
    intro = _("“%s” stays on the page as a mistake, and no longer counts.") % f"{entry.get_kind_display()}: {entry}"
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
