"""Importing a whole export, and reading what became of it."""

from typing import TypedDict
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from accounts.access import Who, open_patient, open_record, user_of
from accounts.errors import Refusal
from accounts.fields import shown_on
from accounts.views.pages import page_of, posted
from analytics.limits import MAX_EXPORT_BYTES
from sessions.middleware import check_whole
from sessions.models import Copy, Import
from sessions.recordings.forms import QuestionForm
from sessions.recordings.imports import exports
from sessions.recordings.imports.forms import ImportForm
from sessions.recordings.imports.report import report_of


class State(TypedDict):
    status: str
    percent: int
    url: str


def _state_of(job: Import) -> State:
    return {"status": job.status, "percent": job.percent, "url": reverse("import-state", args=[job.pk])}


def _open(request: HttpRequest, import_id: UUID) -> Import:
    return open_record(user_of(request), Import.objects.all(), import_id, "viewed an import", Who.CLINICIAN_OR_PATIENT)


def new(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "opened the import page", Who.CLINICIAN_OR_PATIENT)
    form = ImportForm(posted(request), request.FILES or None, patient=patient)
    if form.is_valid():
        with shown_on(form, "files"):
            check_whole(request)
            return redirect(exports.start(user, patient, form.cleaned_data["files"], form.window()))
    context = {"form": form, "patient": patient, "limit_bytes": MAX_EXPORT_BYTES, "too_large": exports.too_large()}
    return render(request, "sessions/imports/new.html", context | {"baseline_days": exports.BASELINE.days})


def report(request: HttpRequest, import_id: UUID) -> HttpResponse:
    """Its progress, and then its report. A POST tries one that failed again, with the answer to its question."""
    job = _open(request, import_id)
    form = QuestionForm(posted(request), session=job) if job.question else None
    if request.method == "POST" and (form is None or form.is_valid()):
        try:
            exports.try_again(user_of(request), job, form.hints() if form else {})
        except Refusal as refusal:
            messages.error(request, str(refusal))
        return redirect(job)
    found = report_of(job)
    sessions = job.patient.sessions.standing().filter(pk__in=found.session_ids)
    linked = (
        Copy.objects.filter(session__in=sessions).count() + sessions.filter(copies__isnull=False).distinct().count()
    )
    context = {
        "job": job,
        "patient": job.patient,
        "state": _state_of(job),
        "form": form,
        "report": found,
        "counts": [
            (_("Workouts and heart traces"), found.workouts),
            (_("Readings"), found.readings),
            (_("Days of steps"), found.step_days),
        ],
        "linked": linked,
        "page": page_of(request, sessions.prefetch_related("copies__session").order_by("-started_at"), 10),
        "deleted_on": job.received_at + exports.KEPT_FOR,
    }
    return render(request, "sessions/imports/report.html", context)


@require_safe
def state(request: HttpRequest, import_id: UUID) -> HttpResponse:
    return JsonResponse(_state_of(_open(request, import_id)))
