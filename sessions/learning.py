"""What a finished session teaches the patient's cadence model."""

from analytics.analysis import Analysis
from sessions.models import Session


def learn_from(session: Session, analysis: Analysis) -> None:
    pass
