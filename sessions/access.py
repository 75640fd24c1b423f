from uuid import UUID

from accounts.access import Who, open_record
from accounts.audit import Actor
from sessions.models import Session


def open_session(actor: Actor, session_id: UUID, action: str, who: Who = Who.CLINICIAN) -> Session:
    """The session with its current run, through the gate."""
    return open_record(actor, Session.objects.select_related("run"), session_id, action, who)
