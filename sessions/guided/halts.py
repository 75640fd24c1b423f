"""Tells the safety policy when the page's guard stopped the beat. The analysis may come much later, or see less."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import TypedDict
from uuid import UUID

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.languages import in_english
from accounts.models import Patient
from prescriptions.safety import keys, rules
from prescriptions.safety.acting import Event, act
from prescriptions.safety.guiding import rule_for_halt
from prescriptions.safety.limits import limits_of
from sessions.alerting import key_prefix
from sessions.models import Session

REASONS = {
    "rate_low": _("Guided exercise stopped for a slow rate: the strap read %(bpm)d bpm."),
    "rate_fell": _("Guided exercise stopped for a sudden fall in rate: the strap read %(bpm)d bpm after it."),
    "still_low": _("Guided exercise ended, as the rate stayed low at rest: the strap last read %(bpm)d bpm."),
    "rest": _("Guided exercise called for rest over the ceiling: the strap read %(bpm)d bpm."),
    "lost_high": _("Guided exercise stopped, as the strap was lost at %(bpm)d bpm, over the ceiling."),
    "still_lost": _("Guided exercise ended, as the strap was lost at %(bpm)d bpm and did not come back."),
    "far_over_ceiling": _("Guided exercise ended far over the ceiling: the strap read %(bpm)d bpm."),
    "still_over_ceiling": _("Guided exercise ended, as the rate stayed over the ceiling at rest: %(bpm)d bpm."),
}
TOO_SLOW = ("rate_low", "rate_fell", "still_low")


class Halt(TypedDict):
    code: str
    time_s: int
    bpm: int


@in_english()
def tell_policy(session: Session, halts: Iterable[Halt]) -> None:
    """A session has one row for a slow rate and one for a fast one. Each tells of its gravest halt."""
    limits = limits_of(session.patient.clinic_id)
    by_key: dict[str, list[Event]] = {}
    for halt in halts:
        rule, is_slow = rule_for_halt(halt["code"], halt["bpm"], limits), halt["code"] in TOO_SLOW
        key = key_prefix(session) + keys.HALT + ("slow" if is_slow else "fast")
        at = min(session.started_at + timedelta(seconds=halt["time_s"]), timezone.now())
        reason, url = REASONS[halt["code"]] % halt, session.url_at(halt["time_s"])
        by_key.setdefault(key, []).append(Event(rule, key, reason, url, at, session_id=session.pk))
    for events in by_key.values():
        gravest = rules.gravest(*(event.rule for event in events))
        act(session.patient, next(event for event in reversed(events) if event.rule is gravest))


def halted_sessions(patient: Patient, since: datetime) -> set[UUID]:
    rows = patient.alerts.filter(key__startswith=keys.SESSIONS, key__contains=f":{keys.HALT}", occurred_at__gt=since)
    return {keys.read(key).session_id for key in rows.values_list("key", flat=True)}
