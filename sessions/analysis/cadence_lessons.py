"""What a finished session teaches the patient's cadence model."""

from dataclasses import asdict

from analytics.analysis import Analysis
from analytics.guidance.cadence import Minute, usable_minutes
from prescriptions.models import CadenceLesson, Prescription
from sessions.models import Session

ON_THE_LEVEL = ("walk", "run")
LEAST_LEVEL_S = 50


def learn_from(session: Session, analysis: Analysis) -> None:
    """Keeps one lesson a session, so that a fresh analysis replaces the last and never adds to it."""
    person = session.person or {}
    lesson = {
        "patient_id": session.patient_id,
        "started_at": session.started_at,
        "minutes": [asdict(minute) for minute in _level_minutes(session, analysis)],
        "beta_blocker": person.get("beta_blocker", False),
        "paced": person.get("paced", False),
        "withdrawn": session.withdrawn_at is not None,
    }
    CadenceLesson.objects.update_or_create(session_id=session.pk, defaults=lesson)


def follow_withdrawal(session: Session) -> None:
    """Stops or resumes counting the session's minutes, after it was withdrawn or restored."""
    CadenceLesson.objects.filter(session_id=session.pk).update(withdrawn=session.withdrawn_at is not None)


def _level_minutes(session: Session, analysis: Analysis) -> list[Minute]:
    """Pedalling, stairs, a step or a slope give another heart rate at the same cadence."""
    is_a_walk = session.kind == Session.Kind.SIX_MINUTE_WALK
    # Under a cycling plan, what looks like walking is too often pedalling.
    cycles = session.prescription and session.prescription.exercise_type == Prescription.Type.CYCLE
    on_foot = is_a_walk or (session.kind == Session.Kind.EXERCISE and not cycles)
    if not on_foot or session.cycle_watts or session.grade_percent:
        return []
    minutes = usable_minutes(analysis.heart.rate, analysis.motion.cadence)
    level = [activity for activity in analysis.motion.activities if activity.label in ON_THE_LEVEL]

    def level_s(minute: Minute) -> float:
        return sum(max(0, min(span.end_s, minute.start_s + 60) - max(span.start_s, minute.start_s)) for span in level)

    return [minute for minute in minutes if level_s(minute) >= LEAST_LEVEL_S]
