"""What a session is held to."""

from prescriptions.plans.ceiling import ceiling_under
from sessions.models import Session


def settle_plan(session: Session) -> None:
    """Sets the plan and the ceiling that applied when it started. The caller saves them."""
    session.prescription = session.patient.prescriptions.in_force(session.started_at)
    ceiling = ceiling_under(session.prescription, session.patient, session.started_at)
    session.ceiling_bpm, session.ceiling_is_backstop = ceiling.bpm, ceiling.is_backstop
