"""Changing a patient's details, and the history that each change leaves."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby

from django.db import models, transaction
from django.dispatch import Signal
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from accounts import audit
from accounts.languages import in_english
from accounts.models import Patient, User

NOT_DETAILS = {"id", "clinic", "user", "simulated"}
UNITS = {"height_cm": "cm", "weight_kg": "kg", "resting_bpm": "bpm"}

# Sent with `patient`, so that the apps above this one can ask whether the plan still fits.
details_changed = Signal()
# Sent with `user` and `patient` when saving the details ticks or unticks it, so that the list of medicines follows.
beta_blocker_ticked = Signal()


@dataclass(frozen=True)
class Difference:
    what: str
    before: str
    after: str


@dataclass(frozen=True)
class Revision:
    """What one person changed at one time."""

    at: datetime
    by: User | None
    differences: list[Difference]


def _fields() -> dict[str, models.Field]:
    return {field.name: field for field in Patient._meta.concrete_fields if field.name not in NOT_DETAILS}


@transaction.atomic
@in_english()
def change_details(user: User | None, patient: Patient, **values: object) -> None:
    """Saves these `Patient` fields and no others. `user` is None for a device."""
    for name, value in values.items():
        setattr(patient, name, value)
    stored, now = Patient.objects.select_for_update().get(pk=patient.pk), timezone.now()
    changed = [name for name in values if getattr(stored, name) != getattr(patient, name)]
    patient.save(update_fields=changed)
    for name in changed:
        before, after = _in_words(stored, name), _in_words(patient, name)
        patient.detail_changes.create(changed_at=now, changed_by=user, field=name, before=before, after=after)


def choose_language(user: User, language: str) -> None:
    """A user's own choice."""
    if user.is_staff:
        user.language = language
        user.save(update_fields=["language"])
    else:
        change_details(user, user.patient, language=language)
        audit.record(user, "chose their language", user.patient)


def note_session(user: User, patient: Patient, before: str, after: str) -> None:
    """For a session that has left this record or joined it."""
    patient.detail_changes.create(changed_by=user, field="session", before=before, after=after)


def details_of(patient: Patient) -> dict[str, object]:
    return {name: getattr(patient, name) for name in _fields()}


def details_in_words(patient: Patient, names: Iterable[str]) -> dict[str, str]:
    """By label."""
    return {_label(name): _in_words(patient, name) for name in names}


def _label(name: str) -> str:
    field = _fields().get(name)
    return capfirst(str(field.verbose_name)) if field else _("Session")


def _in_words(patient: Patient, name: str) -> str:
    value = getattr(patient, name)
    if value in (None, ""):
        return ""
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, date):
        return date_format(value, "j M Y")
    if name in UNITS:
        return f"{value:g} {UNITS[name]}"
    return str(getattr(patient, f"get_{name}_display")() if _fields()[name].choices else value)


def history(patient: Patient) -> list[Revision]:
    """Newest first."""
    changes = patient.detail_changes.select_related("changed_by").order_by("-changed_at", "pk")
    return [
        Revision(at, by, [Difference(_label(change.field), change.before, change.after) for change in together])
        for (at, by), together in groupby(changes, lambda change: (change.changed_at, change.changed_by))
    ]
