"""Teaches the demo clinic an exercise, and leaves its patient a comment."""

from accounts.models import Patient, User
from sessions import editing, processing, signoff, teaching

FIRST_SET_S = (1840, 1880)


def seed(clinician: User, patients: dict[str, Patient]) -> None:
    latest, before = patients["improving"].sessions.filter(duration_s__gt=FIRST_SET_S[1]).order_by("-started_at")[:2]
    teaching.teach_exercise(clinician, before, *FIRST_SET_S, name="Sit to stand", reps=10, serves_clinic=True)
    editing.analyse_again(clinician, latest)
    for session in (before, latest):
        processing.process(session.pk)
    signoff.set_comment(clinician, before, "A simulated comment: this was a steady session. Keep to the same pace.")
