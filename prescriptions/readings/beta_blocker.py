"""Keeps `Patient.beta_blocker` and the list of medicines in step, whichever of them was written to."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from datetime import datetime

from django.dispatch import Signal, receiver
from django.utils import timezone

from accounts.details import beta_blocker_ticked, change_details
from accounts.models import Patient, User
from prescriptions.models import MedicationChange
from prescriptions.plans import review
from prescriptions.readings.medicine_list import Change, Group, Medicine, has_beta_blocker, listed

# Sent with `user`, `patient`, and their beta-blockers `before` and `after`, so that the sessions of those days follow.
days_changed = Signal()


def _listed(patient: Patient) -> list[Medicine]:
    return listed(patient.medication_changes.order_by())  # never from a prefetch, which a write outdates


@contextmanager
def telling_of_changed_days(user: User, patient: Patient) -> Iterator[None]:
    """Around a change to the list, which may reach into the past."""
    before = [medicine for medicine in _listed(patient) if medicine.is_beta_blocker]
    yield
    after = [medicine for medicine in _listed(patient) if medicine.is_beta_blocker]
    if after != before:
        days_changed.send(Patient, user=user, patient=patient, before=before, after=after)


def _enter(user: User, patient: Patient, name: str, change: str, at: datetime | None = None) -> MedicationChange:
    return patient.medication_changes.create(
        entered_by=user, changed_at=at or timezone.now(), medicine=name, group=Group.BETA_BLOCKER, change=change
    )


def list_the_tick(user: User, patient: Patient, since: datetime | None = None) -> None:
    """Gives a tick that no entry explains an entry of its own, so that no other entry can end it by accident."""
    if since and patient.beta_blocker and not has_beta_blocker(_listed(patient)):
        _enter(user, patient, "", Change.STARTED, since)
    if patient.beta_blocker and not has_beta_blocker(_listed(patient)):
        _enter(user, patient, "", Change.TAKING)


def undo_stop(user: User, patient: Patient, stop: MedicationChange) -> None:
    """A stop that was a medicine's only entry may have been all that was left of a tick."""
    others = patient.medication_changes.filter(struck_at=None, medicine__iexact=stop.medicine)
    if not others.exists() and not has_beta_blocker(_listed(patient)):
        _enter(user, patient, "", Change.TAKING)


def follow_the_list(user: User, patient: Patient, cause: MedicationChange) -> None:
    takes_one = has_beta_blocker(_listed(patient))
    if takes_one != patient.beta_blocker:
        before = copy(patient)
        change_details(user, patient, beta_blocker=takes_one)
        review.report_raised_ceiling(before, patient, cause)


@receiver(beta_blocker_ticked)
def _follow_the_tick(user: User, patient: Patient, **_others: object) -> None:
    """Unticking stops every beta-blocker on the list today."""
    if patient.beta_blocker:
        list_the_tick(user, patient)
        return
    names = [medicine.name for medicine in _listed(patient) if has_beta_blocker([medicine])]
    stops = [_enter(user, patient, name, Change.STOPPED) for name in names or [""]]
    before = copy(patient)
    before.beta_blocker = True
    review.report_raised_ceiling(before, patient, stops[0])
