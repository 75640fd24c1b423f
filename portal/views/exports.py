"""The clinician's Exports tab, the patient's own data, and the downloads behind them."""

from collections.abc import Callable
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_safe

from accounts.access import Who, open_own_record, open_patient, user_of
from accounts.errors import Refusal
from accounts.models import Patient, User
from accounts.views.pages import page_of
from portal.dashboards.progress import first_day_of
from portal.exports import downloads
from portal.views.patients import RangeForm
from sessions.access import open_session
from sessions.models import Session


@require_safe
def exports(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, downloads.OPENED)
    whole = {"since": first_day_of(patient), "until": patient.local_date()}
    return _exports_page(request, patient, RangeForm(initial=whole))


def _exports_page(request: HttpRequest, patient: Patient, form: RangeForm, status: int = 200) -> HttpResponse:
    page = page_of(request, patient.sessions.counted().order_by("-started_at"), 10)
    return render(request, "portal/exports.html", {"patient": patient, "form": form, "page": page}, status=status)


@require_safe
def my_data(request: HttpRequest) -> HttpResponse:
    patient = open_own_record(user_of(request), downloads.OPENED)
    size_bytes = sum(patient.sessions.standing().values_list("size_bytes", flat=True))
    return render(request, "portal/my_data.html", {"patient": patient, "size_bytes": size_bytes})


@require_GET
def progress_report(request: HttpRequest, patient_id: UUID) -> HttpResponseBase:
    user, form = user_of(request), RangeForm(request.GET)
    patient = open_patient(user, patient_id, downloads.OPENED)
    if not form.is_valid():
        return _exports_page(request, patient, form, status=400)
    try:
        return downloads.progress_report(user, patient, *form.days(first_day_of(patient), patient.local_date()))
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect("exports", patient.pk)


@require_GET
def of_patient(
    request: HttpRequest, patient_id: UUID, download: Callable[[User, Patient], HttpResponseBase]
) -> HttpResponseBase:
    user = user_of(request)
    patient = open_patient(user, patient_id, downloads.OPENED, Who.CLINICIAN_OR_PATIENT)
    try:
        return download(user, patient)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect("exports", patient.pk) if user.is_clinician else redirect("my-data")


@require_GET
def of_session(
    request: HttpRequest, session_id: UUID, download: Callable[[User, Session], HttpResponseBase]
) -> HttpResponseBase:
    user = user_of(request)
    session = open_session(user, session_id, downloads.OPENED)
    try:
        return download(user, session)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(session)
