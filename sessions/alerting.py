"""The rules that put a session's patient on the worklist."""

from datetime import datetime, timedelta
from statistics import median
from typing import Any

from django.db.models import Exists, OuterRef, Q, Subquery
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts.alerts import clear_alerts, raise_alert
from accounts.models import Alert, Clinic, Thresholds
from analytics.heart_norms import abnormal_recovery
from sessions.models import Session
from sessions.models.session import STOP_AT_ONCE

Urgency = Alert.Urgency
# A session counts as usable for monitoring when at least this share of it has a heart rate.
USABLE = Q(run__isnull=False, withdrawn_at=None, usable_share__gte=0.5)
RECENT_SESSIONS, BASELINE_SESSIONS = 3, 6


def key_prefix(session: Session) -> str:
    return f"session:{session.pk}:"


def _raise(session: Session, cause: str, urgency: int, reason: str, time_s: float | None = None) -> str:
    key = key_prefix(session) + cause
    url = session.get_absolute_url() if time_s is None else session.url_at(time_s)
    raise_alert(session.patient, key, urgency, reason, url, session.started_at + timedelta(seconds=time_s or 0))
    return key


def alert_on_symptoms(session: Session) -> None:
    """Does not wait for the analysis: symptoms matter even if the file turns out to be unreadable."""
    if session.symptoms:
        urgency = Urgency.URGENT if STOP_AT_ONCE.intersection(session.symptoms) else Urgency.SOON
        _raise(session, "symptoms", urgency, _("Symptoms: %s") % ", ".join(session.symptom_labels).lower())


def alert_on_failure(session: Session, reason: str) -> None:
    _raise(session, "result:failed", Urgency.ROUTINE, _("Upload failed: %s") % reason)


def alert_on_results(session: Session) -> None:
    """Makes the session's alerts match its current run; those that an edit has done away with close."""
    if session.withdrawn_at or not session.run:
        return
    thresholds = Thresholds.of(session.patient.clinic_id)
    causes = [
        *_finding_causes(session, session.run.summary["findings"], thresholds),
        *_fall_causes(session, thresholds),
    ]
    keys = [_raise(session, f"result:{cause}", *details) for cause, *details in causes]
    clear_alerts(session.patient, key_prefix(session) + "result:", keep=keys)
    alert_on_symptoms(session)
    if session.patient.sessions.filter(USABLE, started_at__gte=_quiet_since(thresholds)).exists():
        clear_alerts(session.patient, "quiet:")


def _finding_causes(session: Session, findings: list[dict[str, Any]], thresholds: Thresholds) -> list[Any]:
    """One cause for each kind of finding, pointing at its worst instance."""
    causes = []
    for kind in dict.fromkeys(finding["kind"] for finding in findings):
        alike = [finding for finding in findings if finding["kind"] == kind]
        worst = max(alike, key=lambda finding: (finding["urgent"], finding["end_s"] - finding["start_s"]))
        urgency, reason = Urgency.URGENT if worst["urgent"] else Urgency.SOON, worst["text"]
        if kind == "above_ceiling":
            seconds = session.above_ceiling_s or 0
            if seconds < thresholds.ceiling_s:
                continue
            urgency = Urgency.URGENT if seconds >= thresholds.urgent_ceiling_s else Urgency.SOON
        elif not worst["urgent"] and (kind == "premature_beats" or _is_known(session, kind)):
            urgency = Urgency.ROUTINE
        if len(alike) > 1:
            reason += " " + _("(%d more like it)") % (len(alike) - 1)
        causes.append((kind, urgency, reason, worst["start_s"]))
    return causes


def _is_known(session: Session, kind: str) -> bool:
    return kind == "irregular_rhythm" and session.patient.atrial_fibrillation


def _fall_causes(session: Session, thresholds: Thresholds) -> list[Any]:
    """Compares like with like: the same kind of session, the same medication, and the same ending or step."""
    causes: list[Any] = []
    assert session.run
    alike = session.patient.sessions.counted().filter(
        kind=session.kind,
        started_at__lte=session.started_at,
        person__beta_blocker=(session.person or {}).get("beta_blocker"),
    )
    alike = alike.order_by("-started_at")
    if session.recovery_60s_bpm is not None:
        end_s = session.run.summary["recovery"]["exercise_end_s"]
        same_ending = alike.filter(recovery_followed_by=session.recovery_followed_by, recovery_60s_bpm__isnull=False)
        # A lower training range lowers the drop by itself.
        same_effort = same_ending.filter(prescription=session.prescription)
        drops = list(same_effort.values_list("recovery_60s_bpm", flat=True)[: RECENT_SESSIONS + BASELINE_SESSIONS])
        recent, before = drops[:RECENT_SESSIONS], drops[RECENT_SESSIONS:]
        if (
            len(before) >= RECENT_SESSIONS
            and median(before) - max(median(recent), recent[0]) >= thresholds.recovery_fall_bpm
        ):
            reason = _("HR recovery has fallen from %(before).0f to %(recent).0f bpm over the last three sessions.")
            causes.append(
                ("recovery", Urgency.SOON, reason % {"before": median(before), "recent": median(recent)}, end_s)
            )
        if session.kind == Session.Kind.MAXIMAL_TEST and session.recovery_posture:
            if abnormal_recovery(session.recovery_posture, session.recovery_60s_bpm, session.recovery_120s_bpm):
                causes.append(
                    ("cut_off", Urgency.SOON, _("HR recovery is at or under the cut-off for this test."), end_s)
                )
    if session.fitness_index is not None:
        order = session.test_order
        same_step = alike.exclude(pk=session.pk).filter(
            fitness_index__isnull=False,
            test_order__step_height_cm=order and order.step_height_cm,
            test_order__ascents_per_min=order and order.ascents_per_min,
        )
        previous = same_step.values_list("fitness_index", flat=True).first()
        if previous is not None and previous - session.fitness_index >= thresholds.fitness_fall:
            reason = _("The step-test index has fallen from %(before).0f to %(now).0f.")
            causes.append(("fitness", Urgency.SOON, reason % {"before": previous, "now": session.fitness_index}))
    return causes


def _quiet_since(thresholds: Thresholds) -> datetime:
    return timezone.now() - timedelta(days=thresholds.quiet_days)


def alert_on_quiet_patients() -> None:
    """Patients with a plan and no usable session. One silence alerts once, however long it lasts."""
    usable = Session.objects.filter(USABLE, patient=OuterRef("pk")).order_by("-started_at")
    for clinic in Clinic.objects.all():
        since = _quiet_since(Thresholds.of(clinic.pk))
        enrolled = clinic.patients.filter(discharged_on=None, prescriptions__effective_at__lt=since).distinct()
        quiet = enrolled.exclude(Exists(usable.filter(started_at__gte=since)))
        for patient in quiet.annotate(last_on=Subquery(usable.values("local_date")[:1])):
            key = f"quiet:{patient.last_on}"
            if patient.alerts.filter(key=key).exists():
                continue
            if patient.last_on:
                reason = _("No usable session since %s.") % date_format(patient.last_on, "j M Y")
            else:
                reason = _("No usable session since the plan began.")
            raise_alert(patient, key, Urgency.SOON, reason, patient.get_absolute_url())
