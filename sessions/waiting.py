"""Whether a patient is to wait before exercising, for everything that would otherwise invite or praise it."""

from dataclasses import dataclass

from accounts.models import Patient
from prescriptions.safety import holds
from sessions.alerting import talk_first_advice


@dataclass(frozen=True)
class Wait:
    talk_first: str = ""  # the advice, unless the notice of a hold, a reading or a call gives it


def wait_of(patient: Patient) -> Wait | None:
    if holds.exercise_advice(patient) or holds.must_call(patient):
        return Wait()
    return Wait(advice) if (advice := talk_first_advice(patient)) else None
