"""Carries out a row of the table: the worklist's row, the hold, and the wait for a normal repeat."""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from uuid import UUID

from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts.alerts import clear_alerts, raise_alert
from accounts.languages import in_english
from accounts.models import Patient
from prescriptions.locking import take_turn
from prescriptions.safety import holds, rules
from prescriptions.safety.limits import news_lasts
from prescriptions.safety.rules import Effect, Rule

OLD_KEY = "old:"


@dataclass(frozen=True)
class Event:
    """Something that happened, with the row of the table that fits it."""

    rule: Rule
    key: str  # names the event, so that telling of it again changes nothing
    reason: str  # for the clinician
    url: str
    occurred_at: datetime = field(default_factory=timezone.now)
    arrived_at: datetime = field(default_factory=timezone.now)
    session_id: UUID | None = None
    joins: str = ""  # an open row whose key begins with this has the same cause, and takes the event in
    measure: str = ""  # the `Reading.Kind` of which a normal repeat ends "no session now"


@dataclass(frozen=True)
class Verdict:
    rule: Rule
    row_key: str
    is_old: bool = False


@transaction.atomic
@in_english()
def act(patient: Patient, event: Event, quietly: bool = False) -> Verdict:
    """`quietly`, for re-analysis in bulk, reopens no row and sends no mail."""
    rule = event.rule
    if not rule.opens_row:
        return Verdict(rule, "")
    take_turn(patient)
    is_old = event.arrived_at - event.occurred_at > news_lasts(patient.clinic_id)
    # Bulk re-analysis reopens nothing, so what it finds graver than a clinician knew joins the history's one row.
    if is_old or (quietly and patient.alerts.filter(key=event.key, closed_by__isnull=False).exists()):
        _file_as_history(patient, event)
        return Verdict(rule, event.key, is_old=True)
    open_rows = patient.alerts.filter(closed_at=None)
    joined = open_rows.filter(key__startswith=event.joins).first() if event.joins else None
    row_key = joined.key if joined else event.key
    reason = _with_other_readings(event, joined.reason) if joined and event.measure else event.reason
    latest = max(event.occurred_at, joined.occurred_at) if joined else event.occurred_at
    raise_alert(patient, row_key, rule.urgency, reason, event.url, latest, quietly)
    # A row that a clinician has already closed was weighed then, and is no ground for a hold today.
    if rule.holds and open_rows.filter(key=row_key).exists():
        holds.place(patient, rule.effect, event.key, event.reason, event.url, event.session_id, row_key)
        holds.reword(patient, row_key, reason)
    if rule.effect == Effect.NOT_NOW:
        _defer(patient, event, row_key)
    return Verdict(rule, row_key)


def _with_other_readings(event: Event, told: str) -> str:
    """A repeat must not hide the reading before it, which may have been worse."""
    if event.reason in told:
        return told
    also = _("Also:")
    return f"{event.reason} {also} {told.replace(f' {also}', '')}"


def next_day_begins(patient: Patient, at: datetime) -> datetime:
    return datetime.combine(patient.local_date(at) + timedelta(days=1), time.min, patient.zone)


def _defer(patient: Patient, event: Event, row_key: str) -> None:
    details = {"measure": event.measure, "reason": event.reason[:500], "row_key": row_key, "url": event.url}
    times = {"since": event.occurred_at, "until": next_day_begins(patient, event.occurred_at)}
    patient.deferrals.get_or_create(key=event.key, defaults={**details, **times})


def _file_as_history(patient: Patient, event: Event) -> None:
    """All that comes before someone has looked shares one row, however many requests bring it."""
    told = patient.alerts.filter(key=event.key, urgency__gte=event.rule.urgency)
    if event.rule.urgency < rules.OLD_DATA.urgency or told.exclude(closed_at__isnull=False, closed_by=None).exists():
        return
    if patient.past_events.filter(key=event.key, urgency__lt=event.rule.urgency).exists():
        unfile(patient, event.key)  # it has proved graver than was told
    row = patient.alerts.filter(key__startswith=OLD_KEY, closed_at=None).first()
    details = {"urgency": event.rule.urgency, "reason": event.reason[:500], "url": event.url}
    past, is_new = patient.past_events.get_or_create(
        key=event.key, defaults={**details, "occurred_at": event.occurred_at, "session_id": event.session_id}
    )
    if not is_new:
        return
    past.row_key = row.key if row else f"{OLD_KEY}{past.pk}"
    past.save(update_fields=["row_key"])
    _tell_of_history(patient, past.row_key)


@in_english()
def _tell_of_history(patient: Patient, row_key: str) -> None:
    together = patient.past_events.filter(row_key=row_key).order_by("-urgency", "-occurred_at")
    if not (count := together.count()):
        clear_alerts(patient, OLD_KEY, keep=patient.past_events.values_list("row_key", flat=True))
        return
    reason = ngettext(
        "Old data holds %(count)d event to review: %(gravest)s",
        "Old data holds %(count)d events to review, among them: %(gravest)s",
        count,
    ) % {"count": count, "gravest": together[0].reason}
    raise_alert(patient, row_key, rules.OLD_DATA.urgency, reason, reverse("safety", args=[patient.pk]) + "#old")


def unfile(patient: Patient, key: str) -> bool:
    """Takes an event out of history, if it is there, so that it can be told again as news."""
    if (past := patient.past_events.filter(key=key).first()) is None:
        return False
    past.delete()
    _tell_of_history(patient, past.row_key)
    return True
