from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.access import Who, list_patients, open_patient, user_of
from accounts.fields import shown_on
from accounts.views.pages import form_page, posted
from portal.operations import erasure


class RecordNumberForm(forms.Form):
    record_number = forms.CharField(label=_("Patient's record number"))


def search(request: HttpRequest) -> HttpResponse:
    patients = list_patients(user_of(request), "looked for a patient to erase", Who.ADMINISTRATOR)
    form = RecordNumberForm(posted(request))
    if form.is_valid():
        if patient := patients.filter(record_number__iexact=form.cleaned_data["record_number"]).first():
            return redirect("erase", patient.pk)
        form.add_error("record_number", _("No patient of this clinic has that record number."))
    return render(request, "portal/erase_search.html", {"form": form})


def confirm(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "opened the erasure page", Who.ADMINISTRATOR)
    form = RecordNumberForm(posted(request))
    if form.is_valid() and form.cleaned_data["record_number"].casefold() != patient.record_number.casefold():
        form.add_error("record_number", _("This is not their record number. Nothing was erased."))
    if form.is_valid():
        with shown_on(form):
            erasure.erase(user, patient)
            messages.success(request, _("The patient, their login and their files have been erased."))
            return redirect("erase-search")
    intro = _(
        "This removes %(name)s (%(number)s) with every plan, session and file. It cannot be undone. "
        "Type the record number to confirm."
    ) % {"name": patient.name, "number": patient.record_number}
    context = {"intro": intro, "danger": True, "cancel_url": reverse("erase-search")}
    return form_page(request, form, _("Erase a patient"), _("Erase for good"), **context)
