"""The rules that put a session's patient on the worklist."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from statistics import median
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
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
RESULT = "result:"


def key_prefix(session: Session) -> str:
    return f"session:{session.pk}:"


class Cause(NamedTuple):
    name: str
    urgency: int
    reason: str
    time_s: float | None = None


def _raise(session: Session, group: str, cause: Cause, quietly: bool = False) -> str:
    key = key_prefix(session) + group + cause.name
    url = session.get_absolute_url() if cause.time_s is None else session.url_at(cause.time_s)
    # An undated file is placed at its upload, and nothing in it happened after that.
    undated = session.start_source == Session.StartSource.RECEIVED
    occurred_at = session.started_at + timedelta(seconds=0 if undated else cause.time_s or 0)
    raise_alert(session.patient, key, cause.urgency, cause.reason, url, occurred_at, quietly)
    return key


def alert_on_symptoms(session: Session) -> None:
    """Does not wait for the analysis: symptoms matter even if the file turns out to be unreadable."""
    if session.symptoms and not session.withdrawn_at:
        urgency = Urgency.URGENT if STOP_AT_ONCE.intersection(session.symptoms) else Urgency.SOON
        reason = _("Reported symptoms: %s.") % ", ".join(session.symptom_labels).lower()
        _raise(session, "symptoms:", Cause("+".join(sorted(session.symptoms)), urgency, reason))


def alert_on_failure(session: Session, reason: str) -> None:
    _raise(session, RESULT, Cause("failed", Urgency.ROUTINE, _("An upload failed. %s") % reason))


def alert_on_results(session: Session, quietly: bool = False) -> None:
    """Makes the session's alerts match its current run; those that an edit has done away with close."""
    if session.withdrawn_at or not session.run:
        return
    summary, thresholds = session.run.summary, Thresholds.of(session.patient.clinic_id)
    causes = [
        *_finding_causes(session, summary["findings"], thresholds),
        *_recovery_causes(session, summary["recovery"], thresholds),
        *_fitness_causes(session, thresholds),
    ]
    keys = [_raise(session, RESULT, cause, quietly) for cause in causes]
    clear_alerts(session.patient, key_prefix(session) + RESULT, keep=keys)
    if not quietly:
        alert_on_symptoms(session)
    if session.patient.sessions.filter(USABLE, started_at__gte=_quiet_since(thresholds)).exists():
        clear_alerts(session.patient, "quiet:")


def _finding_causes(session: Session, findings: list[dict[str, Any]], thresholds: Thresholds) -> Iterator[Cause]:
    """One cause for each kind of finding, pointing at its worst instance."""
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
        yield Cause(kind, urgency, reason, worst["start_s"])


def _is_known(session: Session, kind: str) -> bool:
    return kind == "irregular_rhythm" and session.patient.atrial_fibrillation


def _alike(session: Session) -> QuerySet[Session]:
    """This session and earlier ones of the same kind on the same medication, latest first."""
    beta_blocker = (session.person or {}).get("beta_blocker")
    alike = session.patient.sessions.counted().filter(kind=session.kind, person__beta_blocker=beta_blocker)
    return alike.filter(started_at__lte=session.started_at).order_by("-started_at")


def _recovery_causes(session: Session, recovery: dict[str, Any] | None, thresholds: Thresholds) -> Iterator[Cause]:
    if not recovery or recovery["drop_60s_bpm"] is None or session.kind == Session.Kind.REST:
        return
    end_s = recovery["exercise_end_s"]
    # The same plan too, since a lower training range lowers the drop by itself.
    alike = _alike(session).filter(recovery_followed_by=recovery["followed_by"], prescription=session.prescription)
    drops = alike.filter(recovery_60s_bpm__isnull=False).values_list("recovery_60s_bpm", flat=True)
    drops_bpm: list[Any] = list(drops[: RECENT_SESSIONS + BASELINE_SESSIONS])
    recent, before = drops_bpm[:RECENT_SESSIONS], drops_bpm[RECENT_SESSIONS:]
    if len(before) >= RECENT_SESSIONS and median(before) - max(recent) >= thresholds.recovery_fall_bpm:
        reason = _("HR recovery has fallen from %(before).0f to %(recent).0f bpm in the last three sessions.")
        yield Cause("recovery", Urgency.SOON, reason % {"before": median(before), "recent": median(recent)}, end_s)
    posture: Any = session.kind == Session.Kind.MAXIMAL_TEST and session.recovery_posture
    if posture and (missed := abnormal_recovery(posture, recovery["drop_60s_bpm"], recovery["drop_120s_bpm"])):
        yield Cause("cut_off", Urgency.SOON, _("HR recovery was %s.") % missed[0], end_s)


def _fitness_causes(session: Session, thresholds: Thresholds) -> Iterator[Cause]:
    """Against the best of the last few tests on the same step, so that a slow slide shows too."""
    if session.fitness_index is None:
        return
    order = session.test_order
    same_step = _alike(session).filter(
        test_order__step_height_cm=order.step_height_cm if order else None,
        test_order__ascents_per_min=order.ascents_per_min if order else None,
    )
    indexes: Any = same_step.filter(fitness_index__isnull=False).values_list("fitness_index", flat=True)
    best = max(indexes[: RECENT_SESSIONS + 1])
    if best - session.fitness_index >= thresholds.fitness_fall:
        reason = _("The step-test index has fallen from %(before).0f to %(now).0f.")
        yield Cause("fitness", Urgency.SOON, reason % {"before": best, "now": session.fitness_index})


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
