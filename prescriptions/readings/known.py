"""What the readings and medication changes on record say about a patient."""

from dataclasses import dataclass, replace
from datetime import date
from uuid import UUID

from django.db.models import QuerySet

from accounts.models import Patient
from accounts.prepared import Prepared
from analytics.guidance.six_minute_walk import predicted_distance_m
from analytics.person import Person
from analytics.results import Range
from prescriptions.models import Reading
from prescriptions.readings.medicine_list import rate_limit_on


def latest_readings(patient: Patient) -> dict[str, Reading]:
    """The newest standing reading of each kind."""
    return {reading.kind: reading for reading in patient.readings.filter(struck_at=None).reverse()}


def person_on(patient: Patient, day: date) -> Person:
    """The patient's details, with the beta-blocker of that day."""
    return replace(patient.as_person(day), beta_blocker=rate_limit_on(patient, day).beta_blocker)


@dataclass(frozen=True)
class Walk:
    """A six-minute walk. `reason` says why it has no percent of predicted."""

    day: date
    metres: float
    percent_of_predicted: float | None
    session_id: UUID | None
    predicted_m: float | None
    reason: str
    estimated: bool = False  # from the sensor, not typed
    likely: Range | None = None  # of an estimate

    @classmethod
    def of(
        cls, day: date, metres: float, person: Person, session_id: UUID | None = None, estimated: bool = False
    ) -> "Walk":
        predicted_m, reason = predicted_distance_m(person)
        percent = 100 * metres / predicted_m if predicted_m else None
        return cls(day, metres, percent, session_id, predicted_m, reason, estimated)


@Prepared
def _walks(patient_id: UUID) -> QuerySet[Reading]:
    return Reading.objects.filter(patient=patient_id, kind=Reading.Kind.SIX_MINUTE_WALK, struck_at=None).reverse()


def typed_walks(patient: Patient) -> list[Walk]:
    """The six-minute walks that were entered by hand, oldest first."""
    return [Walk.of(walk.taken_on, walk.value, Person(**walk.person or {})) for walk in _walks(patient.pk)]
