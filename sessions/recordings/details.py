"""Changes to what was said about a session."""

from typing import Any

from django.db import transaction

from accounts import audit
from accounts.audit import Actor
from sessions import alerting
from sessions.analysis import queue
from sessions.models import Session

FEEDBACK = {"effort", "symptoms", "patient_note"}


@transaction.atomic
def amend(actor: Actor, session: Session, **details: Any) -> None:
    """Saves `Session` fields. A change voids the sign-off, and one that the figures depend on analyses again."""
    current = Session.objects.select_for_update().get(pk=session.pk)
    changes = {name: value for name, value in details.items() if getattr(current, name) != value}
    if not changes:
        return
    if "started_at" in changes:
        changes |= {
            "start_source": Session.StartSource.STATED,
            "local_date": session.patient.local_date(changes["started_at"]),
        }
    Session.objects.filter(pk=session.pk).update(**changes, signed_by=None, signed_at=None)
    audit.record(actor, "changed a session's details", session.patient, session.pk)
    session.refresh_from_db()
    alerting.alert_on_symptoms(session)
    if changes.keys() - FEEDBACK and session.status != Session.Status.RECORDING:
        queue.request_analysis(session)


def complete_from_repeat(actor: Actor, session: Session, details: dict[str, Any]) -> None:
    """The same files have come again. They may bring an answer or a symptom; they overwrite nothing that is known."""
    blank = {name for name in (*FEEDBACK, "file_zone") if getattr(session, name) in (None, "", [])}
    news = {name: value for name, value in details.items() if name in blank and value not in (None, "", [])}
    if session.symptoms and set(details.get("symptoms", ())) - set(session.symptoms):
        news["symptoms"] = sorted({*session.symptoms, *details["symptoms"]})
    if session.start_source == Session.StartSource.RECEIVED and details.get("started_at"):
        news["started_at"] = details["started_at"]
    if session.status == Session.Status.FAILED and details.get("read_hints"):
        news["read_hints"] = session.read_hints | details["read_hints"]
    amend(actor, session, **news)
