"""Teaches the demo clinic an exercise, and leaves its patient a comment."""

from accounts.models import Patient, User
from sessions.analysis.run import process
from sessions.review import corrections, exercise_examples, signoff

FIRST_SET_S = (1840, 1880)


def seed(clinician: User, patients: dict[str, Patient]) -> None:
    latest, before = patients["improving"].sessions.filter(duration_s__gt=FIRST_SET_S[1]).order_by("-started_at")[:2]
    exercise_examples.teach_exercise(clinician, before, *FIRST_SET_S, name="Sit to stand", reps=10, serves_clinic=True)
    corrections.analyse_again(clinician, latest)
    for session in (before, latest):
        process(session.pk)
    signoff.set_comment(clinician, before, "A simulated comment: this was a steady session. Keep to the same pace.")
