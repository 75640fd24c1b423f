"""Enrolling one patient or many, and the list of those who are not yet set up."""

from dataclasses import astuple
from datetime import timedelta

from django import forms
from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from accounts.access import Who, list_patients, require_staff, user_of
from accounts.fields import shown_on
from accounts.views.pages import page_of, posted
from portal.enrolment import enrolling, sheets, steps
from portal.enrolment.columns import COLUMNS
from portal.enrolment.preview import Preview, enrol_ready, preview
from portal.enrolment.template import XLSX, blank_workbook

PREVIEW_LASTS = timedelta(hours=12)


class SheetForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("List of patients"),
        help_text=gettext_lazy("CSV or .xlsx, with a row of headings and a patient in each row."),
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"}),
    )


def enrol(request: HttpRequest) -> HttpResponse:
    user = require_staff(user_of(request), Who.CLINICIAN)
    form = enrolling.EnrolmentForm(posted(request), user)
    if form.is_valid():
        enrolling.enrol(user, form.instance, form.referral())
        messages.success(request, _("Patient enrolled."))
        return redirect("screening", form.instance.pk) if "then_screen" in request.POST else redirect(form.instance)
    return render(request, "accounts/patient_form.html", {"form": form})


def enrol_many(request: HttpRequest) -> HttpResponse:
    """The sheet travels in the preview's own form, so that nothing of it is stored until it is confirmed."""
    user = require_staff(user_of(request), Who.CLINICIAN)
    form, salt = SheetForm(posted(request), request.FILES or None), f"enrol-many:{user.pk}"
    if "sheet" in request.POST:
        try:
            sheet = sheets.Sheet(*signing.loads(request.POST["sheet"], salt=salt, max_age=PREVIEW_LASTS))
        except signing.BadSignature:
            messages.warning(request, _("That preview is too old, and nobody was enrolled. Choose the file again."))
            return redirect("enrol-many")
        return _preview(request, sheet, salt)
    if form.is_valid():
        with shown_on(form, "file"):
            return _preview(request, sheets.read_sheet(form.cleaned_data["file"].read(sheets.MOST_BYTES + 1)), salt)
    return render(request, "enrolment/choose_file.html", {"form": form, "most": sheets.MOST_PATIENTS})


def _preview(request: HttpRequest, sheet: sheets.Sheet, salt: str) -> HttpResponse:
    user = user_of(request)
    shown = preview(user, list_patients(user, "previewed a list of patients to enrol"), sheet, request.POST.dict())
    if confirmed := request.POST.get("confirm"):
        if confirmed == shown.fingerprint:
            return _enrol_all(request, shown)
        if shown.ready or not shown.passed_over:
            messages.warning(request, _("Nobody was enrolled, as the list below is not the one that you confirmed."))
        else:
            messages.info(request, _("These patients are enrolled already."))
    context = {
        "preview": shown,
        "notes": sheet.notes,
        "sheet": signing.dumps(astuple(sheet), salt=salt, compress=True),
        "column_choices": [(name, column.label) for name, column in COLUMNS.items()],
    }
    return render(request, "enrolment/preview.html", context)


def _enrol_all(request: HttpRequest, shown: Preview) -> HttpResponse:
    count = enrol_ready(user_of(request), shown)
    messages.success(request, ngettext("%d patient enrolled.", "%d patients enrolled.", count) % count)
    if left := [str(row.number) for row in shown.held_back]:
        told = ngettext(
            "Row %s was left out. Mend it, and send the whole file again.",
            "Rows %s were left out. Mend them, and send the whole file again.",
            len(left),
        )
        messages.warning(request, told % ", ".join(left))
    return redirect("setting-up")


def template(request: HttpRequest) -> HttpResponse:
    """A workbook, unlike CSV, can keep leading zeros and offer each column's choices."""
    require_staff(user_of(request), Who.CLINICIAN)
    disposition = {"Content-Disposition": 'attachment; filename="patients.xlsx"'}
    return HttpResponse(blank_workbook(), XLSX, headers=disposition)


def setting_up(request: HttpRequest) -> HttpResponse:
    patients = steps.half_set_up(list_patients(user_of(request), "viewed the patients who are being set up"))
    page = page_of(request, patients.order_by("-enrolled_on", "name", "pk"), 50)
    rows = [(patient, steps.set_up_of(patient)) for patient in page]
    return render(request, "enrolment/setting_up.html", {"page": page, "rows": rows})
