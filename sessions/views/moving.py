"""Saying whose a session is."""

from uuid import UUID

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.access import list_patients, open_patient, user_of
from accounts.errors import Refusal
from accounts.models import Patient, User
from prescriptions.safety import holds
from sessions.access import open_session
from sessions.models import Session
from sessions.recordings import ownership
from sessions.review import moving
from sessions.views.review import session_action
from sessions.views.session import VIEWED

MOST_OFFERED = 10


def move(request: HttpRequest, session_id: UUID) -> HttpResponse:
    user = user_of(request)
    session = open_session(user, session_id, VIEWED)
    first = session.patient
    if request.method == "POST":
        try:
            moving.move(user, session, _chosen(request, user))
        except Refusal as refusal:
            messages.error(request, str(refusal))
        else:
            messages.success(request, _("Moved from %s. It is being analysed again.") % first.name)
            if holds.on_hold(first):
                messages.warning(
                    request, _("%s is still on hold. Clear it if this session was the cause.") % first.name
                )
            return redirect(session)
    search = request.GET.get("q", "").replace("\0", "").strip()
    context = {
        "patient": first,
        "session": session,
        "search": search,
        "found": _matching(user, search, first) if search else [],
        "twins": ownership.twins(session).select_related("patient"),
    }
    return render(request, "sessions/review/move.html", context)


def _chosen(request: HttpRequest, user: User) -> Patient:
    try:
        return open_patient(user, UUID(request.POST.get("to", "")), "viewed the patient's details")
    except (ValueError, Http404) as error:
        raise Refusal(_("Choose the patient whose session this is.")) from error


def _matching(user: User, search: str, but: Patient) -> list[Patient]:
    others = list_patients(user, "searched for a patient").exclude(pk=but.pk)
    return list(
        others.filter(Q(name__icontains=search) | Q(record_number__iexact=search)).order_by("name")[:MOST_OFFERED]
    )


@session_action()
def confirm_owner(request: HttpRequest, user: User, session: Session) -> str:
    ownership.confirm(user, session)
    return _("Kept in this patient's record.")
