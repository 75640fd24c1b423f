from uuid import UUID

from django.db.models import QuerySet

from accounts.access import Who, admit
from accounts.audit import Actor
from accounts.prepared import Prepared
from sessions.models import Session


def open_session(actor: Actor, session_id: UUID, action: str, who: Who = Who.CLINICIAN) -> Session:
    """The session with its current run, through the gate."""
    return admit(actor, _with_run.first(session_id), action, who)


def open_for_a_chunk(actor: Actor, session_id: UUID, who: Who) -> Session:
    """As `open_session`, with only the columns that most chunks need. Any other is read when it is used."""
    return admit(actor, _slim.first(session_id), "streamed a session", who)


@Prepared
def _slim(session_id: UUID) -> QuerySet[Session]:
    own = ("device", "kind", "supervised", "started_at", "ceiling_bpm", "ceiling_is_backstop", "test_order")
    sessions = Session.objects.select_related("patient").only(*own, "patient__clinic", "patient__user")
    return sessions.filter(pk=session_id)


@Prepared
def _with_run(session_id: UUID) -> QuerySet[Session]:
    return Session.objects.select_related("run", "patient__clinic").filter(pk=session_id)
