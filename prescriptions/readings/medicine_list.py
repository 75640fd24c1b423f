"""A patient's medicines on any day, and the one rule for whether they limit heart rate.

The list is read from the entries (`MedicationChange`) in one query, or in none if `medication_changes` is prefetched.
`Patient.beta_blocker` is a copy of today's answer, for queries and the API: `beta_blocker.py` keeps it so.
A beta-blocker that was ticked and never named is an entry with no name. It stays until it is stopped, or named by
a later entry for a beta-blocker that was being taken on or after the day of the tick.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from uuid import UUID

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from accounts.models import Patient
from accounts.prepared import Prepared, as_prefetched
from prescriptions.models import MedicationChange
from prescriptions.readings.medicines import group_of, same_name

Change, Group = MedicationChange.Change, MedicationChange.Group


@dataclass(frozen=True)
class Medicine:
    """One unbroken spell of one medicine. It is in force from `started_on` to the day before `stopped_on`."""

    name: str  # empty for a beta-blocker that nobody has named
    group: str
    started_on: date | None  # None if it began before anyone recorded it
    stopped_on: date | None = None
    entries: tuple[MedicationChange, ...] = ()  # oldest first

    def __str__(self) -> str:
        return f"{self.label} {self.dose}".strip()

    @property
    def label(self) -> str:
        return self.name or _("Beta-blocker (not named)")

    @property
    def dose(self) -> str:
        """As last entered. Empty if it is not known, as after a change that did not give the new one."""
        for entry in reversed(self.entries):
            if entry.dose or entry.change in (Change.RAISED, Change.LOWERED):
                return entry.dose
        return ""

    @property
    def dose_changed_on(self) -> date | None:
        changes = [entry for entry in self.entries if entry.change in (Change.RAISED, Change.LOWERED)]
        return changes[-1].changed_on if changes else None

    @property
    def id(self) -> UUID | None:
        """That of its first entry. None for a tick that a program set behind the list's back."""
        return self.entries[0].pk if self.entries else None

    @property
    def is_beta_blocker(self) -> bool:
        return self.group == Group.BETA_BLOCKER

    @property
    def limits_rate(self) -> bool:
        return self.group in (Group.BETA_BLOCKER, Group.RATE_LIMITING)

    def is_taken_on(self, day: date) -> bool:
        return (self.started_on or date.min) <= day < (self.stopped_on or date.max)


@dataclass(frozen=True)
class RateLimit:
    """Whether medicines limit a patient's heart rate on a day."""

    medicines: list[Medicine]  # those that do
    since: date | None  # without a break; None if none does, or if it began before anyone recorded it
    changed_at: datetime | None  # the last start, stop or new dose of any such: earlier rates are not comparable

    @property
    def is_limited(self) -> bool:
        return bool(self.medicines)

    @property
    def beta_blocker(self) -> bool:
        return any(medicine.is_beta_blocker for medicine in self.medicines)


@Prepared
def _entries(patient_id: UUID) -> QuerySet[MedicationChange]:
    return MedicationChange.objects.filter(patient=patient_id)


def prefetch_medicines(patient: Patient) -> None:
    """For a page that asks about them more than once."""
    as_prefetched(patient, "medication_changes", _entries(patient.pk))


def medicines_on(patient: Patient, day: date | None = None) -> list[Medicine]:
    """Those in force on a day, by default today, with that day's doses. Those that limit heart rate come first."""
    return _in_force(all_medicines(patient), day or patient.local_date())


def rate_limit_on(patient: Patient, day: date | None = None) -> RateLimit:
    day = day or patient.local_date()
    limiting = [medicine for medicine in all_medicines(patient) if medicine.limits_rate]
    in_force = _in_force(limiting, day)
    entries = [entry for medicine in limiting for entry in medicine.entries if entry.changed_on <= day]
    changed_at = max((entry.changed_at for entry in entries if entry.change != Change.TAKING), default=None)
    return RateLimit(in_force, _unbroken_since(limiting, day) if in_force else None, changed_at)


def rate_limiting_entries(patient: Patient) -> list[MedicationChange]:
    """Those of named medicines, which a prescriber must have seen. Oldest first for each medicine."""
    named = [medicine for medicine in all_medicines(patient) if medicine.name and medicine.limits_rate]
    return [entry for medicine in named for entry in medicine.entries]


def all_medicines(patient: Patient) -> list[Medicine]:
    """Past and present. A tick that no entry explains counts as a beta-blocker."""
    medicines = listed(patient.medication_changes.all())
    if patient.beta_blocker and not has_beta_blocker(medicines):
        medicines.append(Medicine("", Group.BETA_BLOCKER, None))
    return medicines


def superseded_entries(patient: Patient) -> list[MedicationChange]:
    """Those that gave a medicine its id at some time, and no longer do: struck out, named, or preceded since."""
    entries = list(patient.medication_changes.all())
    once: set[UUID | None] = set()
    for at in {at for entry in entries for at in (entry.entered_at, entry.struck_at) if at}:
        known = [
            entry for entry in entries if entry.entered_at <= at and not (entry.struck_at and entry.struck_at <= at)
        ]
        once |= {medicine.id for medicine in _spells(known)}
    gone = once - {medicine.id for medicine in listed(entries)}
    return [entry for entry in entries if entry.pk in gone]


def has_beta_blocker(medicines: Iterable[Medicine]) -> bool:
    return any(medicine.is_beta_blocker and not medicine.stopped_on for medicine in medicines)


def listed(entries: Iterable[MedicationChange]) -> list[Medicine]:
    """What the entries alone say. Of two on one day, the later entered stands."""
    return _spells(entry for entry in entries if not entry.struck_at)


def _spells(standing: Iterable[MedicationChange]) -> list[Medicine]:
    medicines: list[Medicine] = []
    latest: dict[str, int] = {}
    for entry in sorted(standing, key=lambda entry: (entry.changed_on, entry.entered_at)):
        name, day = same_name(entry.medicine), entry.changed_on
        group = group_of(entry.medicine, entry.group)
        before = medicines[latest[name]] if name in latest else None
        if before is None or (before.stopped_on and entry.change != Change.STOPPED):
            latest[name] = len(medicines)
            medicines.append(Medicine(entry.medicine, group, day if before or entry.change == Change.STARTED else None))
        spell = medicines[latest[name]]
        medicines[latest[name]] = replace(
            spell,
            group=min(spell.group, group, key=_gravity),
            stopped_on=day if entry.change == Change.STOPPED else None,
            entries=(*spell.entries, entry),
        )
    named = [medicine for medicine in medicines if medicine.name]
    unnamed = [_until_named(medicine, named) for medicine in medicines if not medicine.name]
    return [*named, *filter(None, unnamed)]


def _gravity(group: str) -> tuple[bool, bool]:
    """A medicine that any entry filed as limiting stays so."""
    return group != Group.BETA_BLOCKER, group != Group.RATE_LIMITING


def _until_named(unnamed: Medicine, named: list[Medicine]) -> Medicine | None:
    """What is left of a tick once a named beta-blocker explains it: the days of the programme before that began."""
    tick = unnamed.entries[-1]
    starts = [
        medicine.started_on or date.min
        for medicine in named
        if medicine.is_beta_blocker
        and (medicine.stopped_on or date.max) >= tick.changed_on
        and max(entry.entered_at for entry in medicine.entries) >= tick.entered_at
    ]
    if unnamed.stopped_on or not starts:
        return unnamed
    ticked_from = unnamed.started_on or tick.patient.enrolled_on
    return replace(unnamed, stopped_on=min(starts)) if min(starts) > ticked_from else None


def _in_force(medicines: list[Medicine], day: date) -> list[Medicine]:
    found = []
    for medicine in medicines:
        if medicine.is_taken_on(day):
            by_then = tuple(entry for entry in medicine.entries if entry.changed_on <= day)
            # One that was already being taken is taken to have had the dose at which it was first listed.
            noted = tuple(entry for entry in medicine.entries[:1] if entry.change == Change.TAKING)
            found.append(replace(medicine, entries=by_then or noted))
    return sorted(found, key=lambda medicine: (_gravity(medicine.group), same_name(medicine.label)))


def _unbroken_since(medicines: list[Medicine], day: date) -> date | None:
    since = day
    for medicine in sorted(medicines, key=lambda medicine: medicine.stopped_on or date.max, reverse=True):
        if (medicine.stopped_on or date.max) >= since:
            since = min(since, medicine.started_on or date.min)
    return None if since == date.min else since
