"""Confirming the plan's usual workload in one tap."""

from django.http import HttpRequest
from django.utils.translation import gettext as _

from accounts.access import Who
from accounts.errors import Refusal
from accounts.models import User
from sessions.models import Session
from sessions.recordings.details import amend
from sessions.results.wanted import confirmable_workload
from sessions.views.review import session_action


@session_action(Who.CLINICIAN_OR_PATIENT)
def confirm_usual(request: HttpRequest, user: User, session: Session) -> str:
    if not session.workload_is_usual:  # a second tap changes nothing
        if session.withdrawn_at or not (usual := confirmable_workload(session)):
            raise Refusal(_("This session has a workload already, or its plan has no usual one that fits it."))
        amend(
            user,
            session,
            treadmill_kmh=usual.treadmill_kmh,
            grade_percent=usual.grade_percent or None,
            cycle_watts=usual.cycle_watts,
            workload_is_usual=True,
        )
    return _("Thank you. The session will use the plan's usual settings.")
