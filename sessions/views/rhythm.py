"""The rhythm tools of the session page: what they are sent, and what a clinician does with them."""

from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.models import User
from sessions.access import open_session
from sessions.charts import beats, disclosure
from sessions.models import Session
from sessions.review import rhythm_edits
from sessions.review.forms import DisclosureForm, FindingForm, PinForm, RelabelForm, first_error
from sessions.review.outstanding import still_to_settle
from sessions.views.review import session_action, valid
from sessions.views.session import FILES_UNREAD, VIEWED_SIGNALS, json_error

LINES_A_PAGE = 10


def _analysed(request: HttpRequest, session_id: UUID, with_ecg: bool = True) -> Session:
    session = open_session(user_of(request), session_id, VIEWED_SIGNALS)
    if not session.run or (with_ecg and "ecg" not in session.run.waveforms):
        raise Http404
    return session


def _being_replaced() -> HttpResponse:
    return json_error(str(FILES_UNREAD))


@require_safe
@gzip_page
def groups(request: HttpRequest, session_id: UUID) -> HttpResponse:
    session = _analysed(request, session_id)
    assert session.run
    try:
        found = beats.beat_groups(session.run)
    except FileNotFoundError:
        return _being_replaced()
    context = {"session": session, "groups": found, "kinds": beats.kind_names(), "size": (beats.WIDTH, beats.HEIGHT)}
    return render(request, "sessions/review/beat_groups.html", context)


@require_safe
@gzip_page
def scatter(request: HttpRequest, session_id: UUID) -> HttpResponse:
    session = _analysed(request, session_id, with_ecg=False)
    assert session.run
    try:
        return JsonResponse(beats.rr_scatter(session.run), json_dumps_params={"separators": (",", ":")})
    except FileNotFoundError:
        return _being_replaced()


@require_safe
@gzip_page
def full_disclosure(request: HttpRequest, session_id: UUID) -> HttpResponse:
    """The page of lines that holds the time asked for."""
    session, form = _analysed(request, session_id), DisclosureForm(request.GET)
    if not form.is_valid():
        return json_error(first_error(form))
    try:
        whole = disclosure.Disclosure(session)
        wanted = min(int((form.cleaned_data["at"] or 0) // disclosure.LINE_S), whole.count - 1)
        first = wanted - wanted % LINES_A_PAGE
        lines = [whole.line(number) for number in range(first, min(first + LINES_A_PAGE, whole.count))]
    except FileNotFoundError:
        return _being_replaced()
    context = {
        "session": session,
        "lines": lines,
        "pages_s": [number * disclosure.LINE_S for number in range(0, whole.count, LINES_A_PAGE)],
        "size": (disclosure.WIDTH, disclosure.HEIGHT),
        "line_s": disclosure.LINE_S,
    }
    return render(request, "sessions/review/disclosure.html", context)


@session_action()
def relabel(request: HttpRequest, user: User, session: Session) -> str:
    asked = valid(RelabelForm(request.POST)).cleaned_data
    if asked["group_of"] is None:
        rhythm_edits.relabel_beat(user, session, asked["start"], asked["kind"])
        return _("Relabelled a beat.")
    rhythm_edits.relabel_group(user, session, asked["start"], asked["kind"], asked["group_of"])
    return _("Relabelled %d beats.") % asked["group_of"]


@session_action()
def review_finding(request: HttpRequest, user: User, session: Session) -> str:
    asked = valid(FindingForm(request.POST)).cleaned_data
    if asked["verdict"] == "confirm":
        rhythm_edits.confirm_finding(user, session, asked["finding"])
        return _("Confirmed the finding.")
    if asked["verdict"] == "rename":
        rhythm_edits.rename_finding(user, session, asked["finding"], asked["name"])
        done = _("Renamed the finding.")
    else:
        rhythm_edits.reject_finding(user, session, asked["finding"])
        done = _("Rejected the finding.")
    return f"{done} {still_to_settle(session)}".strip()


@session_action()
def pin(request: HttpRequest, user: User, session: Session) -> str:
    asked = valid(PinForm(request.POST)).cleaned_data
    rhythm_edits.pin_strip(user, session, asked["start"], asked["caption"])
    return _("Pinned the strip to the report.")
