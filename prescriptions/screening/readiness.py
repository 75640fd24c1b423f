"""The readiness check and its clearance."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.alerts import acknowledge, clear_alerts
from accounts.errors import Refusal
from accounts.languages import in_english
from accounts.models import Patient, User
from prescriptions.locking import lock, lock_for_clinician
from prescriptions.models import Hold, ReadinessCheck
from prescriptions.models.screening import EXPECTED_TOPICS, WARNING_TOPICS, Topic
from prescriptions.safety import holds, rules
from prescriptions.safety.acting import Event, act


def on_hold(patient: Patient) -> bool:
    """Whether exercise must wait for a clinician, for these answers or for any other cause."""
    return holds.on_hold(patient)


@transaction.atomic
def record_readiness(
    user: User, patient: Patient, yes_to: Collection[str], at: datetime | None = None, **answers: Any
) -> ReadinessCheck:
    """Stores a check. `answers` are the aim, habit and note fields of `ReadinessCheck`.

    A yes needs clearance, unless it is to a heart condition or its medicine. One that was cleared before stays cleared,
    unless it is to pain or dizziness. Answering again never lifts a hold: only a clinician does.
    """
    lock(patient)
    if patient.discharged_on:
        raise Refusal(_("The programme has ended, so nobody would read these answers."))
    previous = patient.readiness_checks.first()
    said_before = set(previous.yes_to) if previous else set()
    unsettled = set(previous.to_clear) if previous and not previous.cleared else set()
    to_clear = unsettled | (set(yes_to) - EXPECTED_TOPICS - (said_before - WARNING_TOPICS))
    check = ReadinessCheck(
        patient=patient,
        filled_in_by=user if user.is_clinician else None,
        answered_at=at or timezone.now(),
        yes_to=[topic for topic in Topic.values if topic in yes_to],
        to_clear=[topic for topic in Topic.values if topic in to_clear],
        **answers,
    )
    if previous and previous.cleared is False and not to_clear:
        check.to_clear = [Topic.OTHER.value]  # the clinician's own reason
    check.save()
    audit.record(user, "recorded a readiness check", patient, check.pk)
    _alert(check, [topic for topic in check.yes_to if topic in WARNING_TOPICS - said_before])
    return check


@in_english()
def _alert(check: ReadinessCheck, new_warnings: list[str]) -> None:
    patient, url = check.patient, reverse("screening", args=[check.patient_id])
    times = check.answered_at, check.answered_at  # answers hold until they are cleared, however they are dated
    if new_warnings:
        reason = _("Readiness check: a new yes to %s.") % ", ".join(Topic(t).label.lower() for t in new_warnings)
        act(patient, Event(rules.READINESS_WARNING, f"readiness:symptoms:{check.pk}", reason, url, *times))
    clear_alerts(patient, "readiness:clearance:")
    if check.holds_exercise:
        reason = _("Readiness check awaits clearance. Exercise is on hold until then.")
        act(patient, Event(rules.READINESS_TO_CLEAR, f"readiness:clearance:{check.pk}", reason, url, *times))


@transaction.atomic
@in_english()
def decide_clearance(
    clinician: User, check: ReadinessCheck, cleared: bool, note: str = "", at: datetime | None = None
) -> None:
    """Clears the patient to exercise, or holds them back. Either way the answers have now been read."""
    patient = check.patient
    lock_for_clinician(clinician, patient)
    current = patient.readiness_checks.first()
    if current is None or current != check:
        raise Refusal(_("Newer answers have arrived. Read them before you decide."))
    if not note and (not cleared or current.cleared is False or WARNING_TOPICS.intersection(check.to_clear)):
        raise Refusal(_("Give your reason. It is needed to place or lift a hold, and to clear pain or dizziness."))
    check.cleared, check.decision_note = cleared, note
    check.decided_by, check.decided_at = clinician, at or timezone.now()
    check.save(update_fields=["cleared", "decision_note", "decided_by", "decided_at"])
    audit.record(clinician, "cleared the patient to exercise" if cleared else "put exercise on hold", patient, check.pk)
    if cleared:
        holds.lift(clinician, patient, Hold.Kind.READINESS, note or _("The answers were read and cleared."))
    else:
        url = reverse("screening", args=[patient.pk])
        holds.place(patient, Hold.Kind.READINESS, f"readiness:held:{check.decided_at}", note, url, by=clinician)
    # The clinician has read the answers and given a reason, which is the outcome of their rows.
    rows = patient.alerts.filter(key__startswith="readiness:symptoms:").values_list("pk", flat=True)
    if note:
        acknowledge(clinician, patient, list(rows), note)
    clear_alerts(patient, "readiness:")
