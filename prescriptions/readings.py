"""Results, measurements and medication changes that are entered by hand."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime, time, timedelta
from uuid import UUID

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.models import Patient, User
from analytics.guidance.six_minute_walk import predicted_distance_m
from analytics.person import Person
from prescriptions import review
from prescriptions.choices import FieldRefusal
from prescriptions.locking import lock_for_clinician
from prescriptions.models import MedicationChange, Reading, TestOrder

Kind = Reading.Kind
# The newest reading of these kinds is also the patient's field of the same name.
ON_THE_RECORD = (Kind.WEIGHT, Kind.RESTING_RATE)


def latest_readings(patient: Patient) -> dict[str, Reading]:
    """The newest standing reading of each kind."""
    return {reading.kind: reading for reading in patient.readings.filter(struck_at=None).reverse()}


@transaction.atomic
def record_readings(
    clinician: User,
    patient: Patient,
    taken_on: date,
    values: Mapping[str, float],
    diastolic: int | None = None,
    note: str = "",
) -> list[Reading]:
    """Stores a day's readings, by `Reading.Kind`. A walk also answers the order for one."""
    lock_for_clinician(clinician, patient)
    _check_day(patient, taken_on, "taken_on")
    for kind, value in values.items():
        unit, least, most = Reading.SCALES.get(kind, ("", 0, 1))
        if not least <= value <= most:
            message = _("This is %(value)g %(unit)s, but must be from %(least)d to %(most)d. Check the unit.")
            raise FieldRefusal(message % {"value": value, "unit": unit, "least": least, "most": most}, kind)
    if Kind.BLOOD_PRESSURE in values and not (diastolic and diastolic < values[Kind.BLOOD_PRESSURE]):
        raise FieldRefusal(_("Enter a diastolic pressure below the systolic."), "diastolic")
    person = asdict(patient.as_person(taken_on))
    readings = [
        patient.readings.create(
            entered_by=clinician,
            kind=kind,
            taken_on=taken_on,
            value=value,
            diastolic=diastolic if kind == Kind.BLOOD_PRESSURE else None,
            person=person,
            note=note,
        )
        for kind, value in values.items()
    ]
    latest = latest_readings(patient)
    for reading in readings:
        if reading == latest[reading.kind]:
            _copy_to_record(patient, reading)
        if reading.kind == Kind.SIX_MINUTE_WALK:
            _complete_order(patient, reading)
    audit.record(clinician, "entered readings", patient)
    review.update_alerts(patient)
    return readings


def _check_day(patient: Patient, day: date, field: str) -> None:
    if not patient.birth_date <= day <= patient.local_date():
        raise FieldRefusal(_("Enter a day that has come, in the patient's lifetime. Check the year."), field)


def _copy_to_record(patient: Patient, reading: Reading) -> None:
    if reading.kind in ON_THE_RECORD:
        setattr(patient, reading.kind, reading.value if reading.kind == Kind.WEIGHT else round(reading.value))
        patient.save(update_fields=[reading.kind])


def _complete_order(patient: Patient, walk: Reading) -> None:
    day_ends = datetime.combine(walk.taken_on, time.max, patient.zone)
    orders = patient.test_orders.filter(kind=TestOrder.Kind.SIX_MINUTE_WALK, ordered_at__lte=day_ends)
    orders.filter(completed_at=None, cancelled_at=None).update(completed_at=walk.entered_at)


@transaction.atomic
def record_medication(
    clinician: User, patient: Patient, changed_on: date, medicine: str, group: str, change: str, note: str = ""
) -> MedicationChange:
    """Stores a change. One that limits heart rate restarts the cadence model, and sends the plan for review."""
    lock_for_clinician(clinician, patient)
    _check_day(patient, changed_on, "changed_on")
    today = changed_on == patient.local_date()
    entry = patient.medication_changes.create(
        entered_by=clinician,
        changed_at=timezone.now() if today else datetime.combine(changed_on, time.min, patient.zone),
        medicine=medicine,
        group=group,
        change=change,
        note=note,
    )
    if group == MedicationChange.Group.BETA_BLOCKER:
        _follow_beta_blockers(patient)
    audit.record(clinician, "entered a medication change", patient, entry.pk)
    review.update_alerts(patient)
    return entry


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


def _follow_beta_blockers(patient: Patient) -> None:
    """Goes medicine by medicine, so that a switch from one to another may be entered in either order."""
    changes = patient.medication_changes.filter(group=MedicationChange.Group.BETA_BLOCKER, struck_at=None)
    last_change = {entry.medicine.casefold(): entry.change for entry in changes.reverse()}
    if last_change:
        patient.beta_blocker = any(change != MedicationChange.Change.STOPPED for change in last_change.values())
        patient.save(update_fields=["beta_blocker"])


@transaction.atomic
def strike_out(clinician: User, entry: Reading | MedicationChange) -> None:
    """Marks an entry as a mistake, and undoes what it did to the patient's record."""
    patient = entry.patient
    lock_for_clinician(clinician, patient)
    if not type(entry).objects.filter(pk=entry.pk, struck_at=None).update(struck_at=timezone.now()):
        return
    if isinstance(entry, Reading):
        _undo_reading(patient, entry)
    elif entry.group == MedicationChange.Group.BETA_BLOCKER:
        if entry.change == MedicationChange.Change.STOPPED:
            patient.beta_blocker = True
            patient.save(update_fields=["beta_blocker"])
        _follow_beta_blockers(patient)
    audit.record(clinician, "struck out an entry", patient, entry.pk)
    review.update_alerts(patient)


def _undo_reading(patient: Patient, reading: Reading) -> None:
    if reading.kind == Kind.SIX_MINUTE_WALK:
        patient.test_orders.filter(completed_at=reading.entered_at).update(completed_at=None)
    if reading.kind in ON_THE_RECORD and getattr(patient, reading.kind) == reading.value:
        if earlier := latest_readings(patient).get(reading.kind):
            _copy_to_record(patient, earlier)
        else:
            setattr(patient, reading.kind, (reading.person or {}).get(reading.kind))
            patient.save(update_fields=[reading.kind])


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

    @classmethod
    def of(
        cls, day: date, metres: float, person: Person, session_id: UUID | None = None, estimated: bool = False
    ) -> "Walk":
        predicted_m, reason = predicted_distance_m(person)
        percent = 100 * metres / predicted_m if predicted_m else None
        return cls(day, metres, percent, session_id, predicted_m, reason, estimated)


def typed_walks(patient: Patient) -> list[Walk]:
    """The six-minute walks that were entered by hand, oldest first."""
    walks = patient.readings.filter(kind=Kind.SIX_MINUTE_WALK, struck_at=None).reverse()
    return [Walk.of(walk.taken_on, walk.value, Person(**walk.person or {})) for walk in walks]
