"""What a reader does to a session. Scripts get JSON; a plain form post goes back to the page with a message."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.forms import Form
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from accounts.access import Who, list_patients, open_patient, open_record, user_of
from accounts.errors import Refusal
from accounts.fields import shown_on
from accounts.models import User
from accounts.views.pages import form_page, page_of, posted
from sessions.access import open_session
from sessions.models import Edit, Session
from sessions.review import corrections, exercise_examples, signoff
from sessions.review.forms import CommentForm, EditForm, MethodsForm, SignOffForm, TeachForm, WithdrawForm, first_error
from sessions.views.session import FILES_UNREAD, VIEWED, json_error

Action = Callable[[HttpRequest, User, Session], str]


def _answer(request: HttpRequest, act: Callable[[], str], back: Any) -> HttpResponse:
    """`act` returns the sentence that says what was done."""
    by_script = request.headers.get("Accept") == "application/json"
    try:
        done = act()
    except (Refusal, FileNotFoundError) as error:
        reason = str(error if isinstance(error, Refusal) else FILES_UNREAD)
        if by_script:
            return json_error(reason)
        messages.error(request, reason)
    else:
        if by_script:
            return JsonResponse({"message": done})
        messages.success(request, done)
    return redirect(back)


def session_action(who: Who = Who.CLINICIAN) -> Callable[[Action], Callable[..., HttpResponse]]:
    def decorate(action: Action) -> Callable[..., HttpResponse]:
        @require_POST
        @wraps(action)
        def view(request: HttpRequest, session_id: UUID) -> HttpResponse:
            user = user_of(request)
            session = open_session(user, session_id, VIEWED, who)
            return _answer(request, lambda: action(request, user, session), session)

        return view

    return decorate


def valid(form: Form) -> Form:
    if not form.is_valid():
        raise Refusal(first_error(form))
    return form


@session_action()
def edit(request: HttpRequest, user: User, session: Session) -> str:
    asked = valid(EditForm(request.POST)).cleaned_data
    kind, _colon, label = asked["change"].partition(":")
    start_s, end_s = asked["start"], asked["end"]
    match kind:
        case Edit.Kind.ADD_BEAT:
            corrections.add_beat(user, session, start_s)
        case Edit.Kind.REMOVE_BEAT:
            corrections.remove_beat(user, session, start_s)
        case Edit.Kind.NOISE:
            corrections.mark_noise(user, session, start_s, end_s)
        case Edit.Kind.EXERCISE_END:
            corrections.move_exercise_end(user, session, start_s)
        case Edit.Kind.STAGE_START:
            corrections.move_stage_start(user, session, int(label), start_s)
        case Edit.Kind.ACTIVITY:
            corrections.correct_activity(user, session, start_s, end_s, label)
            return _("Corrected the activity. With enough movement data, it also trains this patient's own model.")
    return f"{Edit.Kind(kind).label}."


@require_POST
def undo_edit(request: HttpRequest, edit_id: UUID) -> HttpResponse:
    user = user_of(request)
    undone = open_record(user, Edit.objects.select_related("session"), edit_id, VIEWED)

    def undo() -> str:
        corrections.undo(user, undone)
        return _("The correction is undone.")

    from_list = "from_list" in request.POST
    back = redirect("session-corrections", undone.patient_id).url if from_list else undone.session
    return _answer(request, undo, back)


@require_safe
def activity_corrections(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the activity corrections")
    edits = patient.edits.filter(kind=Edit.Kind.ACTIVITY, undone_at=None, session__withdrawn_at=None)
    page = page_of(request, edits.select_related("session", "made_by").order_by("-made_at"))
    return render(request, "sessions/review/corrections.html", {"patient": patient, "page": page})


@session_action()
def reanalyse(request: HttpRequest, user: User, session: Session) -> str:
    chosen = {stage: name for stage, name in valid(MethodsForm(request.POST)).cleaned_data.items() if name}
    corrections.reanalyse(user, session, session.methods | chosen)
    return _("Asked for a new analysis.")


@session_action(Who.CLINICIAN_OR_PATIENT)
def teach(request: HttpRequest, user: User, session: Session) -> str:
    asked = valid(TeachForm(request.POST)).cleaned_data
    example = exercise_examples.teach_exercise(
        user, session, asked["start"], asked["end"], asked["name"], asked["reps"], asked["serves_clinic"]
    )
    return _("“%s” will now be looked for, in this session and in new ones.") % example.name


@session_action()
@transaction.atomic
def comment(request: HttpRequest, user: User, session: Session) -> str:
    signoff.lock(session)
    signoff.set_comment(user, session, valid(CommentForm(request.POST, session)).cleaned_data["comment"])
    return _("The patient can now see the comment.") if session.comment else _("The session has no comment.")


@session_action()
@transaction.atomic
def sign_off(request: HttpRequest, user: User, session: Session) -> str:
    signoff.lock(session)
    asked = valid(SignOffForm(request.POST, session)).cleaned_data
    signoff.set_comment(user, session, asked["comment"])
    signoff.sign_off(user, session, asked["run"], asked["alert"])
    return _("Signed off.")


@session_action()
def reopen(request: HttpRequest, user: User, session: Session) -> str:
    with transaction.atomic():
        signoff.void_sign_off(user, session)
    return _("The session is open for review again.")


@require_safe
def next_unreviewed(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    url = signoff.next_unreviewed_url(user, list_patients(user, "looked for a session to review"))
    if "signed" in request.GET:
        messages.success(request, _("The last session was signed off. This is the next.") if url else _("Signed off."))
    if not url:
        messages.info(request, _("No session is waiting for review."))
    return redirect(url or "home")


def withdraw(request: HttpRequest, session_id: UUID) -> HttpResponse:
    user = user_of(request)
    session = open_session(user, session_id, VIEWED)
    form = WithdrawForm(posted(request))
    if form.is_valid():
        with shown_on(form):
            signoff.withdraw(user, session, form.cleaned_data["reason"])
            return redirect(session)
    intro = _(
        "It will leave every trend, total and report, its alerts will close, and the patient will no longer see its "
        "results. The files are kept, and you can restore it."
    )
    page = {"patient": session.patient, "intro": intro, "cancel_url": session.get_absolute_url(), "danger": True}
    return form_page(request, form, _("Withdraw this session"), _("Withdraw"), **page)


@session_action()
def restore(request: HttpRequest, user: User, session: Session) -> str:
    signoff.restore(user, session)
    return _("The session is restored.")
