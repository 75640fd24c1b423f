"""Uploading in the browser, and putting right what was said about an upload."""

from uuid import UUID

from django.contrib import messages
from django.core.files.storage import default_storage
from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.access import Who, open_patient, user_of
from accounts.fields import shown_on
from accounts.models import Patient
from accounts.sentences import translated
from accounts.stale import hold_still
from accounts.views.pages import form_page, posted
from analytics.limits import MAX_UPLOAD_BYTES
from sessions.access import open_session
from sessions.centre.entering import recording_details
from sessions.middleware import check_whole
from sessions.recordings import feedback, intake
from sessions.recordings.details import Details, amend, complete_from_repeat
from sessions.recordings.forms import AmendForm, QuestionForm, UploadForm
from sessions.views import typed
from sessions.views.saying import say_what_was_kept


def upload(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "opened the upload page", Who.CLINICIAN_OR_PATIENT)
    with timezone.override(patient.zone):
        form = UploadForm(posted(request), request.FILES or None, user=user, initial=_expected(request, patient))
        files = request.FILES.getlist("recordings")
        is_valid = form.is_valid()
        start = form.cleaned_data.get("started_at") if form.is_bound else None
        heard = intake.hear_upload(user, patient, files, feedback.said_in(request.POST, start))
        if is_valid:
            details = form.details(form.fields)
            with shown_on(form, "recordings"):
                check_whole(request)
                session, is_new = intake.receive(user, patient, files, heard=heard, **details)
                if not is_new:
                    passed_over = complete_from_repeat(user, session, details)
                    again = _("This recording had been uploaded already. Here it is.")
                    messages.info(request, " ".join([again, *passed_over]))
                if session.withdrawn_at:
                    say_what_was_kept(request, heard)
                return redirect(session)
        say_what_was_kept(request, heard)
        context = {"form": form, "patient": patient, "limit_bytes": MAX_UPLOAD_BYTES, "too_large": intake.too_large()}
        return render(request, "sessions/upload.html", context)


def _expected(request: HttpRequest, patient: Patient) -> Details:
    """A recording that is attached from a class's sheet starts with what the sheet says."""
    usual = Details(placement=patient.placement)
    try:
        line = patient.attendances.filter(pk=UUID(request.GET.get("class", ""))).first()
    except ValueError:
        return usual
    return usual | recording_details(line) if line else usual


def details(request: HttpRequest, session_id: UUID) -> HttpResponse:
    user = user_of(request)
    session = open_session(user, session_id, "viewed a session's details", Who.CLINICIAN_OR_PATIENT)
    heard = feedback.hear(user, session.patient, feedback.said_in(request.POST), session)
    if hasattr(session, "attendance"):
        say_what_was_kept(request, heard)
        if user.is_clinician:
            return redirect(session.attendance.centre_class)
        messages.info(request, _("Your care team entered this class. Tell them if something in it is wrong."))
        return redirect(session)
    if session.is_self_reported:
        return typed.correct(request, session, heard)
    with timezone.override(session.patient.zone), transaction.atomic():
        hold_still(session)
        form = AmendForm(posted(request), user=user, session=session)
        if form.is_valid():
            amend(user, session, **form.changes())
            return redirect(session)
        say_what_was_kept(request, heard)
        return render(request, "sessions/amend.html", {"form": form, "patient": session.patient, "session": session})


def question(request: HttpRequest, session_id: UUID) -> HttpResponse:
    user = user_of(request)
    session = open_session(user, session_id, "viewed a session's details", Who.CLINICIAN_OR_PATIENT)
    form = QuestionForm(posted(request), session=session)
    if form.is_valid():
        amend(user, session, **form.changes())
        return redirect(session)
    context = {"patient": session.patient, "intro": translated(session.error), "cancel_url": session.get_absolute_url()}
    return form_page(request, form, _("A question about this file"), _("Read the file again"), **context)


def original(request: HttpRequest, session_id: UUID, file_id: UUID) -> FileResponse:
    session = open_session(user_of(request), session_id, "downloaded an original file", Who.CLINICIAN_OR_PATIENT)
    if session.withdrawn_at and not user_of(request).is_clinician:  # it may be someone else's
        raise Http404
    file = get_object_or_404(session.files, pk=file_id)
    stored = default_storage.open(file.path)
    return FileResponse(stored, as_attachment=True, filename=file.name, content_type="application/octet-stream")
