"""A patient's cadence model, fitted from the lessons of their sessions."""

from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile

from django.utils.translation import gettext as _

from accounts.models import Patient
from analytics.guidance.cadence import CadenceModel, Minute, preset, retrain
from prescriptions.models import CadenceLesson
from prescriptions.plans.choices import predicted_maximum_bpm
from prescriptions.readings.medicine_list import rate_limit_on
from prescriptions.screening.risk import screening_of

REMEMBERED_SESSIONS = 15  # each counts 0.7 times as much as the next, so older ones would count for under 1%


@dataclass(frozen=True)
class Learning:
    """`lessons` are those since the model last started afresh, oldest first."""

    preset: CadenceModel
    lessons: list[CadenceLesson]
    restarted_at: datetime | None

    def model(self, after_sessions: int | None = None) -> CadenceModel:
        """As it is now, or as it was after that many of the lessons."""
        remembered = self.lessons[:after_sessions][-REMEMBERED_SESSIONS:]
        return retrain(self.preset, [minutes_of(lesson) for lesson in remembered])


def minutes_of(lesson: CadenceLesson) -> list[Minute]:
    return [Minute(**minute) for minute in lesson.minutes]


def learning_of(patient: Patient) -> tuple[Learning | None, str]:
    """What the model has to go on and no reason, or None and the reason why there is no model."""
    resting_bpm = patient.resting_bpm
    if resting_bpm is None:
        return None, _("The model needs a resting heart rate. Add one to the patient's details.")
    max_bpm = _maximum_bpm(patient, resting_bpm)
    if max_bpm <= resting_bpm:
        return None, _("The resting heart rate is not below the maximum. Check both.")
    restarted_at = rate_limit_on(patient).changed_at
    if opened_at := patient.courses.current().values_list("opened_at", flat=True).first():
        restarted_at = max(restarted_at or opened_at, opened_at)  # the heart is not the one that taught it
    newest_first = list(patient.cadence_lessons.filter(withdrawn=False).reverse())
    # The details page can change these with no entry to date the change, so the sessions themselves must.
    alike = list(
        takewhile(lambda row: (row.beta_blocker, row.paced) == (patient.beta_blocker, patient.pacemaker), newest_first)
    )
    if len(alike) < len(newest_first):
        last_unlike_at = newest_first[len(alike)].started_at
        restarted_at = max(restarted_at or last_unlike_at, last_unlike_at)
    lessons = [row for row in reversed(alike) if row.minutes and not (restarted_at and row.started_at < restarted_at)]
    return Learning(preset(screening_of(patient).ability.value, resting_bpm, max_bpm), lessons, restarted_at), ""


def _maximum_bpm(patient: Patient, resting_bpm: int) -> float:
    plan = patient.prescriptions.in_force()
    max_bpm = plan.inputs.get("max_bpm") if plan else None
    if plan and max_bpm and plan.inputs["patient"]["beta_blocker"] == patient.beta_blocker:
        return max_bpm
    predicted_bpm = predicted_maximum_bpm(patient, resting_bpm)
    # A clinician who prescribes rates above the formula's maximum knows that the patient reaches them.
    return max(predicted_bpm, plan.training.high_bpm or 0) if plan and plan.training else predicted_bpm
