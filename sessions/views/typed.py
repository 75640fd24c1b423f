"""Typing in a workout, and putting one right."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.access import Who, open_patient, user_of
from accounts.fields import shown_on
from accounts.views.pages import posted
from sessions.models import Session
from sessions.recordings import feedback, typed
from sessions.recordings.typed_form import TypedForm
from sessions.views.saying import say_what_was_kept


def enter(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    user = user_of(request)
    patient = open_patient(user, patient_id, "opened the page for typing in a workout", Who.CLINICIAN_OR_PATIENT)
    with timezone.override(patient.zone):
        form = TypedForm(posted(request), user)
        is_valid = form.is_valid()
        said = feedback.said_in(request.POST, form.start())
        heard = typed.hear(user, patient, form.workout() if is_valid else None, said)
        if is_valid:
            with shown_on(form):
                supervised = form.cleaned_data.get("supervised", False)
                session, is_new = typed.enter(user, patient, form.workout(), heard, supervised)
                if not is_new:
                    messages.info(request, _("This workout had been typed in already. Here it is."))
                return redirect(session)
        say_what_was_kept(request, heard)
        return render(request, "sessions/typed.html", {"form": form, "patient": patient})


def correct(request: HttpRequest, session: Session, heard: feedback.Heard) -> HttpResponse:
    """Stands in for the details page, which has passed the gate and heard any symptoms."""
    user = user_of(request)
    with timezone.override(session.patient.zone):
        form = TypedForm(posted(request), user, typed.as_typed(session), session.supervised)
        if form.is_valid():
            with shown_on(form):
                typed.correct(user, session, form.workout(), form.cleaned_data.get("supervised", session.supervised))
                return redirect(session)
        say_what_was_kept(request, heard)
        return render(request, "sessions/typed.html", {"form": form, "patient": session.patient, "session": session})
