"""What the readings and medication changes on record say about a patient."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from uuid import UUID

from accounts.models import Patient
from analytics.guidance.six_minute_walk import predicted_distance_m
from analytics.person import Person
from analytics.results import Range
from prescriptions.models import MedicationChange, Reading
from prescriptions.readings.medicines import group_of


def latest_readings(patient: Patient) -> dict[str, Reading]:
    """The newest standing reading of each kind."""
    return {reading.kind: reading for reading in patient.readings.filter(struck_at=None).reverse()}


def rate_limiting_changes(patient: Patient) -> list[MedicationChange]:
    """Newest first. The name counts too, as an entry may have been filed under the wrong group."""
    standing = patient.medication_changes.filter(struck_at=None)
    return [entry for entry in standing if group_of(entry.medicine, entry.group) != MedicationChange.Group.OTHER]


def takes_rate_limiter(patient: Patient) -> bool:
    last_change = {entry.medicine.casefold(): entry.change for entry in reversed(rate_limiting_changes(patient))}
    return any(change != MedicationChange.Change.STOPPED for change in last_change.values())


def person_on(patient: Patient, day: date) -> Person:
    """The patient's details, with any beta-blocker change that was entered for a later day undone."""
    changes = patient.medication_changes.filter(group=MedicationChange.Group.BETA_BLOCKER, struck_at=None)
    day_ends = datetime.combine(day + timedelta(days=1), time.min, patient.zone)
    later = {entry.medicine.casefold(): entry.change for entry in changes.filter(changed_at__gte=day_ends)}
    if not later:
        return patient.as_person(day)
    earlier = {entry.medicine.casefold(): entry.change for entry in changes.filter(changed_at__lt=day_ends).reverse()}
    taken = [change != MedicationChange.Change.STARTED for change in later.values()]
    taken += [change != MedicationChange.Change.STOPPED for change in earlier.values()]
    return replace(patient.as_person(day), beta_blocker=any(taken))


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


def typed_walks(patient: Patient) -> list[Walk]:
    """The six-minute walks that were entered by hand, oldest first."""
    walks = patient.readings.filter(kind=Reading.Kind.SIX_MINUTE_WALK, struck_at=None).reverse()
    return [Walk.of(walk.taken_on, walk.value, Person(**walk.person or {})) for walk in walks]
