"""What a patient says that they feel. A report is added to the record, and its words are never changed."""

from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.audit import Actor
from accounts.languages import in_english
from accounts.models import Device, Patient, User
from prescriptions.locking import take_turn
from prescriptions.models import SymptomReport
from prescriptions.models.safety import Symptom, in_a_sentence, symptom_labels
from prescriptions.safety import holds, keys, rules, vitals
from prescriptions.safety.acting import Event, act, unfile
from prescriptions.safety.limits import news_lasts
from prescriptions.safety.rules import Rule

Via = SymptomReport.Via
GRAVE = frozenset({Symptom.CHEST_PAIN, Symptom.FAINTNESS, Symptom.BLACKOUT, Symptom.BREATHLESSNESS, Symptom.ICD_SHOCK})
# The same words by the same way within this time, while their row is open, are a request that was sent again.
SAME_REPORT = timedelta(hours=1)
UNWELL_FOR = timedelta(hours=12)


def rule_for(symptoms: Collection[str], stopped: bool = False, heart_failure: bool = False) -> Rule:
    """With no symptom and no stop, what was said is a note."""
    if GRAVE.intersection(symptoms):
        return rules.GRAVE_SYMPTOM
    if stopped:
        return rules.STOP_BUTTON
    if heart_failure and Symptom.MORE_BREATHLESS in symptoms:
        return rules.FLUID
    return rules.OTHER_SYMPTOM if symptoms else rules.NOTE


def is_history(report: SymptomReport) -> bool:
    return report.patient.past_events.filter(key=report.row_key).exists()


def rule_of(report: SymptomReport) -> Rule:
    return rule_told(report, report.symptoms, report.stopped)


def rule_told(report: SymptomReport, symptoms: Collection[str], stopped: bool) -> Rule:
    """The row whose advice answers what was just said, which may repeat only a part of the report's episode."""
    if is_history(report):
        return rules.OLD_DATA
    rule = rule_for(symptoms, stopped, vitals.has_heart_failure(report.patient))
    with_odd_rate = symptoms and vitals.odd_rate_near(report.patient, report.occurred_at)
    return rules.gravest(rule, rules.GRAVE_RESTING_RATE) if with_odd_rate else rule


@transaction.atomic
def report(
    actor: Actor | None,
    patient: Patient,
    symptoms: Collection[str] = (),
    note: str = "",
    *,
    via: str,
    at: datetime | None = None,
    session_id: UUID | None = None,
    client_id: str = "",
    stopped: bool = False,
) -> SymptomReport:
    """Stores and alerts, even after discharge. A repeat gives the report that it repeats.

    Reports with one `session_id` or `client_id` are one episode, and share a row while it is open.
    """
    take_turn(patient)
    now = timezone.now()
    new = SymptomReport(
        patient=patient,
        symptoms=[symptom for symptom in Symptom.values if symptom in symptoms],
        note=note.strip(),
        stopped=stopped,
        via=via,
        occurred_at=min(at or now, now),
        session_id=session_id,
        client_id=client_id,
        reported_by=actor if isinstance(actor, User) else None,
        device=actor if isinstance(actor, Device) else None,
    )
    episode = list(_episode_of(new))
    if repeated := _repeated(new, episode, is_timed=at is not None and at <= now):
        return repeated
    new.save()
    audit.record(actor, "reported symptoms" if symptoms or stopped else "left a note", patient, new.pk)
    _alert(new, episode)
    if symptoms or stopped:
        vitals.weigh_symptom(patient, new.occurred_at)
    return new


def _episode_of(new: SymptomReport) -> QuerySet[SymptomReport]:
    reports = new.patient.symptom_reports
    if new.session_id:
        return reports.filter(session_id=new.session_id)
    return reports.filter(client_id=new.client_id) if new.client_id else reports.none()


def _repeated(new: SymptomReport, episode: list[SymptomReport], is_timed: bool) -> SymptomReport | None:
    if episode:
        adds_symptom = set(new.symptoms) - _all_symptoms(episode)
        adds_note = new.note and all(new.note != earlier.note for earlier in episode)
        adds_stop = new.stopped and not any(earlier.stopped for earlier in episode)
        return None if adds_symptom or adds_note or adds_stop else episode[0]
    if new.session_id or new.client_id:
        return None
    alike = new.patient.symptom_reports.filter(via=new.via, session_id=None, note=new.note, stopped=new.stopped)
    open_keys = new.patient.alerts.filter(closed_at=None).values("key")
    cleared_keys = new.patient.holds.exclude(cleared_at=None).values("row_key")
    just_sent = Q(reported_at__gt=new.reported_at - SAME_REPORT, row_key__in=open_keys) & ~Q(row_key__in=cleared_keys)
    same_time = Q(occurred_at=new.occurred_at)
    # An upload that was refused may come again with its time put right.
    alike = alike.filter(same_time if is_timed and new.via != Via.SESSION else same_time | just_sent)
    return next((earlier for earlier in alike if earlier.symptoms == new.symptoms), None)


def _all_symptoms(reports: Iterable[SymptomReport]) -> set[str]:
    return {symptom for each in reports for symptom in each.symptoms}


def _key_prefix(report: SymptomReport) -> str:
    if report.session_id:
        return keys.of_session(report.session_id) + keys.SYMPTOMS
    return f"symptoms:{report.client_id or report.pk}:"


def _url(report: SymptomReport) -> str:
    if report.session_id:
        return reverse("session", args=[report.session_id])
    return reverse("safety", args=[report.patient_id]) + "#symptoms"


def _alert(new: SymptomReport, episode: list[SymptomReport]) -> None:
    """What is new decides the urgency and the hold. The row tells all of the episode that nobody has closed."""
    patient, prefix = new.patient, _key_prefix(new)
    open_keys = set(patient.alerts.filter(key__startswith=prefix, closed_at=None).values_list("key", flat=True))
    unread = [new, *(earlier for earlier in episode if earlier.row_key in open_keys)]
    added = set(new.symptoms) - _all_symptoms(episode)
    stopped = new.stopped and not any(earlier.stopped for earlier in episode)
    rule = rule_for(added, stopped, vitals.has_heart_failure(patient))
    key, reason = f"{prefix}{new.pk}", _in_words(unread)
    event = Event(rule, key, reason, _url(new), new.occurred_at, session_id=new.session_id, joins=prefix)
    new.row_key = act(patient, event).row_key
    new.save(update_fields=["row_key"])
    patient.alerts.filter(key=new.row_key, closed_at=None).update(reason=reason[:500], changed_at=timezone.now())
    holds.reword(patient, new.row_key, reason)


@in_english()
def _in_words(reports: list[SymptomReport]) -> str:
    labels = in_a_sentence(symptom_labels(_all_symptoms(reports)))
    notes = " ".join(dict.fromkeys(" ".join(each.note.split()) for each in reports if each.note))
    parts = []
    if any(each.stopped for each in reports):
        parts.append(_("Pressed the stop button.") if labels else _("Pressed the stop button, and named no symptom."))
    if labels:
        parts.append(_("Reported symptoms: %s.") % labels)
    if notes:
        parts.append(_("Note: “%s”") % notes)
    return " ".join(parts)


@transaction.atomic
def correct_time(patient: Patient, client_id: str, at: datetime) -> None:
    """Of an episode that staff had misdated. What that filed as history, and is not, goes to the policy afresh."""
    take_turn(patient)
    _redate(patient, list(patient.symptom_reports.filter(client_id=client_id).reverse()), at)


@transaction.atomic
def follow_start(patient: Patient, session_id: UUID, started_at: datetime) -> None:
    """After a session's start was corrected. A patient can do that, so it never makes a report older."""
    take_turn(patient)
    too_early = patient.symptom_reports.filter(session_id=session_id, occurred_at__lt=started_at)
    _redate(patient, list(too_early.reverse()), started_at)


def _redate(patient: Patient, episode: list[SymptomReport], at: datetime) -> None:
    """`episode` is oldest first."""
    now = timezone.now()
    at = min(at, now)
    for rows in (patient.alerts, patient.past_events):
        rows.filter(key__in=[each.row_key for each in episode]).update(occurred_at=at)
    is_news = now - at <= news_lasts(patient.clinic_id)
    for place, each in enumerate(episode):
        each.occurred_at = at
        each.save(update_fields=["occurred_at"])
        if is_news and unfile(patient, each.row_key):
            _alert(each, episode[:place])
    if is_news and any(each.is_unwell for each in episode):
        vitals.weigh_symptom(patient, at)


@transaction.atomic
def attach(report: SymptomReport, session_id: UUID) -> bool:
    """Ties a report that was stored ahead of its upload to the session that the upload became, unless it has one."""
    patient, loose_key = report.patient, report.row_key
    take_turn(patient)
    if not patient.symptom_reports.filter(pk=report.pk, session_id=None).update(session_id=session_id):
        return False
    report.session_id = session_id
    report.row_key = f"{_key_prefix(report)}{report.pk}"
    report.save(update_fields=["row_key"])
    if loose_key:  # later reports of its episode may share the row
        patient.symptom_reports.filter(row_key=loose_key).update(row_key=report.row_key, session_id=session_id)
        patient.holds.filter(row_key=loose_key).update(row_key=report.row_key, session_id=session_id)
    moved = {"key": report.row_key, "url": _url(report)}
    patient.alerts.filter(key=loose_key).update(**moved)
    patient.holds.filter(key=loose_key).update(**moved, row_key=report.row_key, session_id=session_id)
    patient.past_events.filter(key=loose_key).update(**moved, session_id=session_id)
    return True


def was_unwell(patient: Patient) -> bool:
    """Whether symptoms reported in the last hours still wait for the care team."""
    open_keys = patient.alerts.filter(closed_at=None).values("key")
    recent = patient.symptom_reports.filter(row_key__in=open_keys, occurred_at__gt=timezone.now() - UNWELL_FOR)
    return any(each.is_unwell for each in recent)
