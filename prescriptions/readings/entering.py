"""Entering and striking out results, measurements and medication changes."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, datetime, time

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.details import change_details
from accounts.errors import FieldRefusal
from accounts.models import Patient, User
from prescriptions.locking import lock_for_clinician, lock_sessions
from prescriptions.models import MedicationChange, Reading, TestOrder
from prescriptions.plans import review
from prescriptions.readings import beta_blocker, checking
from prescriptions.readings.known import latest_readings, person_on
from prescriptions.readings.medicines import group_of

Kind = Reading.Kind
# The newest reading of these kinds is also the patient's field of the same name.
ON_THE_RECORD = (Kind.WEIGHT, Kind.RESTING_RATE)


@transaction.atomic
def record_readings(
    clinician: User,
    patient: Patient,
    taken_on: date,
    values: Mapping[str, float],
    diastolic: int | None = None,
    note: str = "",
    time_of_day: time | None = None,
) -> list[Reading]:
    """Stores a day's readings, by `Reading.Kind`, and tells the safety policy. A walk answers its order."""
    lock_for_clinician(clinician, patient)
    check_day(patient, taken_on, "taken_on")
    for kind, value in values.items():
        if fault := checking.impossibility(kind, value, diastolic):
            is_diastolic = kind == Kind.BLOOD_PRESSURE and not checking.impossibility(kind, value, int(value) - 1)
            raise FieldRefusal(fault, "diastolic" if is_diastolic else kind)
    taken_at = datetime.combine(taken_on, time_of_day, patient.zone) if time_of_day else None
    if taken_at is None and taken_on == patient.local_date():
        taken_at = timezone.now()
    person = asdict(person_on(patient, taken_on))
    readings = [
        patient.readings.create(
            entered_by=clinician,
            kind=kind,
            taken_on=taken_on,
            taken_at=taken_at,
            value=value,
            diastolic=diastolic if kind == Kind.BLOOD_PRESSURE else None,
            person=person,
            note=note,
        )
        for kind, value in values.items()
    ]
    latest = latest_readings(patient)
    for reading in readings:
        verdict = checking.tell_policy(reading, values.get(Kind.PULSE) or values.get(Kind.RESTING_RATE))
        # No target may be worked out from a resting rate that is itself a warning.
        if reading == latest[reading.kind] and not (verdict and reading.kind == Kind.RESTING_RATE):
            copy_to_record(patient, reading)
        if reading.kind == Kind.SIX_MINUTE_WALK:
            _complete_order(patient, reading)
    audit.record(clinician, "entered readings", patient)
    review.update_alerts(patient)
    return readings


def check_day(patient: Patient, day: date, field: str) -> None:
    if not patient.birth_date <= day <= patient.local_date():
        raise FieldRefusal(_("Enter a day that has come, in the patient's lifetime. Check the year."), field)


def copy_to_record(patient: Patient, reading: Reading, by: User | None = None) -> None:
    """`by` is who caused it, if not whoever entered the reading."""
    if reading.kind in ON_THE_RECORD:
        value = reading.value if reading.kind == Kind.WEIGHT else round(reading.value)
        change_details(by or reading.entered_by, patient, **{reading.kind: value})


def _complete_order(patient: Patient, walk: Reading) -> None:
    day_ends = datetime.combine(walk.taken_on, time.max, patient.zone)
    orders = patient.test_orders.filter(kind=TestOrder.Kind.SIX_MINUTE_WALK, ordered_at__lte=day_ends)
    orders.filter(completed_at=None, cancelled_at=None).update(completed_at=walk.entered_at)


@transaction.atomic
def record_medication(
    clinician: User,
    patient: Patient,
    changed_on: date,
    medicine: str,
    group: str,
    change: str,
    note: str = "",
    dose: str = "",
) -> MedicationChange:
    """Adds to the list of medicines, changes a dose or stops one.

    A change that limits heart rate restarts the cadence model, and sends the plan for review. If it raises the
    ceiling, the worklist says so.
    """
    lock_sessions(patient)
    lock_for_clinician(clinician, patient)
    check_day(patient, changed_on, "changed_on")
    medicine, group = " ".join(medicine.split()), group_of(medicine, group)
    if not medicine and group != MedicationChange.Group.BETA_BLOCKER:
        raise FieldRefusal(_("Enter the medicine's name."), "medicine")
    beta_blocker.list_the_tick(clinician, patient)
    today = changed_on == patient.local_date()
    with beta_blocker.telling_of_changed_days(clinician, patient):
        entry = patient.medication_changes.create(
            entered_by=clinician,
            changed_at=timezone.now() if today else datetime.combine(changed_on, time.min, patient.zone),
            medicine=medicine,
            group=group,
            change=change,
            note=note,
            dose=dose,
        )
        beta_blocker.follow_the_list(clinician, patient, entry)
    audit.record(clinician, "entered a medication change", patient, entry.pk)
    review.update_alerts(patient)
    return entry


@transaction.atomic
def strike_out(clinician: User, entry: Reading | MedicationChange) -> None:
    """Marks an entry as a mistake, and undoes what it did to the patient's record."""
    patient = entry.patient
    if isinstance(entry, MedicationChange):
        lock_sessions(patient)
    lock_for_clinician(clinician, patient)
    entry.refresh_from_db(fields=["struck_at"])
    if entry.struck_at:
        return
    with beta_blocker.telling_of_changed_days(clinician, patient):
        entry.struck_at = timezone.now()
        entry.save(update_fields=["struck_at"])
        if isinstance(entry, Reading):
            _undo_reading(clinician, patient, entry)
        else:
            _undo_medication(clinician, patient, entry)
    audit.record(clinician, "struck out an entry", patient, entry.pk)
    review.update_alerts(patient)


def _undo_medication(clinician: User, patient: Patient, entry: MedicationChange) -> None:
    """A wrong name or day does not show that no beta-blocker is taken, so an unnamed one stays until it is stopped."""
    change = entry.change if group_of(entry.medicine, entry.group) == MedicationChange.Group.BETA_BLOCKER else None
    if change == MedicationChange.Change.STOPPED:
        beta_blocker.undo_stop(clinician, patient, entry)
    elif entry.medicine:
        was_start = change == MedicationChange.Change.STARTED
        beta_blocker.list_the_tick(clinician, patient, since=entry.changed_at if was_start else None)
    beta_blocker.follow_the_list(clinician, patient, entry)


def _undo_reading(clinician: User, patient: Patient, reading: Reading) -> None:
    checking.take_back(reading)
    if reading.kind == Kind.SIX_MINUTE_WALK:
        patient.test_orders.filter(completed_at=reading.entered_at).update(completed_at=None)
    if reading.kind in ON_THE_RECORD and getattr(patient, reading.kind) == reading.value:
        if earlier := latest_readings(patient).get(reading.kind):
            copy_to_record(patient, earlier, clinician)
        else:
            change_details(clinician, patient, **{reading.kind: (reading.person or {}).get(reading.kind)})
