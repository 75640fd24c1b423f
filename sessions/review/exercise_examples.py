"""Turns a stretch of a session into an example of an exercise."""

from django.db import transaction

from accounts.errors import Refusal
from accounts.models import User
from analytics.errors import AnalyticsError
from prescriptions.models import ExerciseExample
from prescriptions.plans import examples
from sessions.analysis.extracts import motion_between
from sessions.models import Session
from sessions.review import corrections


def teach_exercise(
    user: User, session: Session, start_s: float, end_s: float, name: str, reps: int, serves_clinic: bool = False
) -> ExerciseExample:
    """The stretch holds one set of `reps`. The session is analysed again, so that its other sets are found at once."""
    from analytics.exercises import learn_exercise  # heavy

    end_s = corrections.checked_end(session, start_s, end_s)
    name = examples.usual_spelling(session.patient, name)
    try:
        motion = motion_between(session, start_s, end_s)
        exercise = learn_exercise(name, motion, reps, start_s=start_s, end_s=end_s, placement=session.placement)
    except AnalyticsError as error:
        raise Refusal(str(error)) from error
    with transaction.atomic():
        example = examples.add_example(
            user,
            session.patient,
            name=name,
            placement=session.placement,
            reps=reps,
            learned=exercise.to_dict(),
            serves_clinic=serves_clinic,
            session_id=session.pk,
        )
        corrections.analyse_again(user, session)
    return example
