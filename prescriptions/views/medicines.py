"""The list of medicines, for the care team and for the patient."""

from copy import copy
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.access import open_own_record, open_patient, open_record, user_of
from accounts.models import Patient
from accounts.stale import hold_still
from accounts.views.pages import form_page, posted
from prescriptions.forms.medicines import MedicationForm, MedicineChangeForm, NewMedicineForm
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.locking import lock_sessions
from prescriptions.models import MedicationChange
from prescriptions.plans.ceiling import ceiling_at
from prescriptions.readings import entering
from prescriptions.readings.medicine_list import Group, Medicine, all_medicines, medicines_on, rate_limit_on
from prescriptions.readings.medicines import nearest_rate_limiter

VIEWED = "viewed the medicines"


@transaction.atomic
def medicines(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = _opened(request, patient_id)
    form = NewMedicineForm(posted(request), patient)
    if _saved(request, form):
        return redirect("medicines", patient.pk)
    stopped = [medicine for medicine in all_medicines(patient) if medicine.stopped_on]
    context = {
        "patient": patient,
        "form": form,
        "medicines": form.in_force,
        "limit": rate_limit_on(patient),
        "stopped": sorted(stopped, key=lambda medicine: str(medicine.stopped_on), reverse=True),
        "entries": patient.medication_changes.select_related("entered_by"),
    }
    return render(request, "prescriptions/medicines.html", context)


@transaction.atomic
def change(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    """A change to the medicine that `?of=` names by its id, or else any entry."""
    patient = _opened(request, patient_id)
    back, title = reverse("medicines", args=[patient.pk]), _("Medication change")
    intro = _("A change that affects heart rate restarts the cadence model, and sends the plan for review.")
    form = MedicationForm(posted(request), patient, changed_on=patient.local_date())
    if "of" in request.GET:
        listed = next((each for each in all_medicines(patient) if str(each.id or "") == request.GET["of"]), None)
        if listed is None:
            messages.warning(request, _("That medicine is no longer on the list, so nothing was saved."))
            return redirect(back)
        form, title = MedicineChangeForm(posted(request), patient, listed), str(listed)
        intro = f"{intro} {_if_ended(patient, listed)}" if listed.limits_rate else ""
    if _saved(request, form):
        return redirect(back)
    return form_page(request, form, title, _("Save"), patient=patient, intro=intro, cancel_url=back)


def strike_out(request: HttpRequest, entry_id: UUID) -> HttpResponse:
    user = user_of(request)
    entry = open_record(user, MedicationChange.objects.all(), entry_id, VIEWED)
    patient, back = entry.patient, reverse("medicines", args=[entry.patient_id])
    if request.method == "POST":
        was_bpm = ceiling_at(patient).bpm
        entering.strike_out(user, entry)
        messages.success(request, _("Struck out."))
        _tell_effects(request, entry, was_bpm)
        return redirect(back)
    intro = _("“%s” stays on the page as a mistake, and no longer counts.") % entry
    if unnamed := next((each for each in medicines_on(patient) if not each.name and entry in each.entries), None):
        intro = f"{intro} {_if_ended(patient, unnamed)}"
    title = _("Strike out")
    return form_page(request, None, title, title, patient=patient, intro=intro, cancel_url=back, danger=True)


def my_medicines(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), VIEWED)
    return render(request, "prescriptions/my_medicines.html", {"patient": patient, "medicines": medicines_on(patient)})


def _opened(request: HttpRequest, patient_id: UUID) -> Patient:
    patient = open_patient(user_of(request), patient_id, VIEWED)
    if request.method == "POST":
        lock_sessions(patient)
        hold_still(patient)
    return patient


def _if_ended(patient: Patient, medicine: Medicine) -> str:
    """What would become of the ceiling without it."""
    if [each.id for each in medicines_on(patient) if each.is_beta_blocker] != [medicine.id]:
        return ""
    without = copy(patient)
    without.beta_blocker = False
    rates = {"now": ceiling_at(patient).bpm, "then": ceiling_at(without).bpm}
    if rates["then"] <= rates["now"]:
        return ""
    return _("With no beta-blocker, the ceiling would rise from %(now)d to %(then)d bpm.") % rates


def _saved(request: HttpRequest, form: MedicationForm) -> bool:
    if not form.is_valid():
        return False
    was_bpm, stated = ceiling_at(form.patient).bpm, form.cleaned_data["group"]
    with shown_beside_cause(form):
        entry = entering.record_medication(user_of(request), form.patient, **form.cleaned_data)
        messages.success(request, _("Saved."))
        if stated and entry.group != stated:
            message = _("%(medicine)s was recognised by its name, and filed as “%(group)s”.")
            messages.warning(request, message % {"medicine": entry.medicine, "group": entry.get_group_display()})
        if entry.group == Group.OTHER and (near := nearest_rate_limiter(entry.medicine)):
            message = _("If %(typed)s is a slip for %(near)s, which limits heart rate, strike it out and add it again.")
            messages.warning(request, message % {"typed": entry.medicine, "near": near})
        _tell_effects(request, entry, was_bpm)
    return not form.errors


def _tell_effects(request: HttpRequest, entry: MedicationChange, was_bpm: int) -> None:
    rates = {"was": was_bpm, "now": ceiling_at(entry.patient).bpm}
    if rates["now"] > was_bpm:
        messages.warning(request, _("The ceiling rose from %(was)d to %(now)d bpm.") % rates)
    elif rates["now"] < was_bpm:
        messages.info(request, _("The ceiling fell from %(was)d to %(now)d bpm.") % rates)
