"""Tells the safety policy what happened in a session."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from statistics import median
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.alerts import clear_alerts, open_urgent
from accounts.languages import in_english
from accounts.models import Patient
from analytics.heart_norms import abnormal_recovery
from analytics.results import Finding
from prescriptions.models import Hold, Reading, SymptomReport
from prescriptions.safety import advice, holds, keys, rules, symptoms, vitals
from prescriptions.safety.acting import Event, act, unfile
from prescriptions.safety.findings import ECTOPY, Context, has_doubled, judge
from prescriptions.safety.limits import Limits, limits_of
from prescriptions.safety.rules import Rule
from sessions import silence
from sessions.models import Session
from sessions.results import verdicts
from sessions.results.findings import findings_of
from sessions.results.lengths import length_in_words
from sessions.results.patient_text import says_to_talk_first
from sessions.results.recovery import recovery_of
from sessions.results.summary import summary_of

RECENT_SESSIONS, BASELINE_SESSIONS = 3, 6
USABLE, alert_on_quiet_patients = silence.USABLE, silence.alert_on_quiet_patients  # where 0.1.0 had them
RESULT = keys.RESULT
OPEN_OR_REVIEWED = Q(closed_at=None) | Q(closed_by__isnull=False)
LONGEST_STRIP_S = 90  # a hand-held or watch ECG takes 30 to 60 s
LEAST_STILL_S = 300
LEAST_SUPERVISED_SHARE = 2 / 3  # of a recording, for it to be that of a class
LONGEST_AWAKE_REST_S = 3600  # a longer rest may be sleep
# What the first version of the analysis called them.
FORMER_NAMES = {
    "ventricular_fibrillation": ("beats_lost",),
    "ventricular_tachycardia": ("beats_lost", "premature_run"),
    "standstill": ("beats_lost", "pause"),
}


def key_prefix(session: Session) -> str:
    return keys.of_session(session.pk)


class Cause(NamedTuple):
    name: str
    rule: Rule
    reason: str
    time_s: float | None = None


def _event(session: Session, cause: Cause, arrived_at: datetime) -> Event:
    url = session.get_absolute_url() if cause.time_s is None else session.url_at(cause.time_s)
    # An undated file is placed at its upload, and nothing in it happened after that.
    undated = session.start_source == Session.StartSource.RECEIVED and not hasattr(session, "stream")
    occurred_at = min(session.started_at + timedelta(seconds=0 if undated else cause.time_s or 0), timezone.now())
    key = key_prefix(session) + RESULT + cause.name
    if cause.rule.holds and _was_closed_as_lesser(session, key):
        key += ":graver"
    return Event(cause.rule, key, cause.reason, url, occurred_at, arrived_at, session.pk, measure=Reading.Kind.PULSE)


def _arrived_at(session: Session) -> datetime:
    """What a bulk re-analysis finds arrives then, so that of old sessions is history."""
    return session.queued_at if session.queued_in_bulk and session.queued_at else session.received_at


def _was_closed_as_lesser(session: Session, key: str) -> bool:
    """Such as a short run that was given its outcome, and has since proved sustained."""
    patient = session.patient
    held = patient.holds.filter(Q(key=key) | Q(key__startswith=key_prefix(session) + keys.AGAIN))
    return patient.alerts.filter(key=key, urgency=rules.URGENT).exclude(outcome="").exists() and not held.exists()


def alert_on_symptoms(session: Session) -> None:
    """For symptoms that were written straight to the session's row. Any that have a report already change nothing."""
    if session.symptoms and not session.withdrawn_at:
        where = {"via": SymptomReport.Via.SESSION, "at": session.started_at, "session_id": session.pk}
        symptoms.report(None, session.patient, session.symptoms, **where)  # type: ignore[arg-type]


@in_english()
def alert_on_failure(session: Session, reason: str) -> None:
    cause = Cause("failed", rules.FAILED_UPLOAD, _("An upload failed. %s") % reason)
    act(session.patient, _event(session, cause, arrived_at=session.started_at))  # however old, it failed today


@transaction.atomic
@in_english()
def alert_on_results(session: Session, quietly: bool = False) -> None:
    """Makes the session's rows match its current run. Those that an edit has done away with close, unless urgent."""
    if session.withdrawn_at or not session.run:
        return
    patient, limits = session.patient, limits_of(session.patient.clinic_id)
    findings = findings_of(session)
    found = _finding_causes(findings, [finding.rule for finding in findings])
    causes = [
        *(cause for cause in found if not _is_known(session, cause, limits)),
        *_resting_causes(session, limits),
        *_marked_causes(session),
        *_hold_causes(session, limits),
        *_recovery_causes(session, limits),
        *_fitness_causes(session, limits),
    ]
    arrived_at = timezone.now() if quietly else _arrived_at(session)
    told = [act(patient, _event(session, cause, arrived_at), quietly) for cause in causes]
    row_keys = [verdict.row_key for verdict in told]
    for verdict in told:
        if verdict.row_key and not verdict.is_old:
            unfile(patient, verdict.row_key)  # a wrong date may have put it there
    not_found = {key_prefix(session) + RESULT + name for name in ECTOPY}.difference(row_keys)
    loses_ectopy = patient.alerts.filter(OPEN_OR_REVIEWED, key__in=not_found).exists()
    clear_alerts(patient, key_prefix(session) + RESULT, keep=[*row_keys, *_rows_by_former_names(session, causes)])
    if loses_ectopy:
        alert_on_passed_over(patient, quietly)
    if not quietly and all(cause.rule is not rules.HARD_EXERCISE_ON_HOLD for cause in causes):
        alert_on_exercise_during_hold(session)
    if session.supervised and holds.in_force_at(patient, session.started_at).exists():
        _excuse_recordings_of(session)
    silence.end_if_heard_from(patient, limits)


def _excuse_recordings_of(supervised: Session) -> None:
    """A watch's recording of a class may arrive before the sheet does."""
    for other in Session.objects.filter(pk__in=other_recordings(supervised), supervised=False):
        if _was_in_class(other):
            clear_exercise_during_hold(other)
            clear_alerts(other.patient, f"{key_prefix(other)}{RESULT}on_hold")


def _rows_by_former_names(session: Session, causes: Sequence[Cause]) -> list[str]:
    """Urgent rows whose danger is still there under another name, and so must not say that it has gone."""
    names = (name for cause in causes if cause.rule.is_urgent for name in FORMER_NAMES.get(cause.name, ()))
    rows = open_urgent(session.patient).filter(key__in=[key_prefix(session) + RESULT + name for name in names])
    return list(rows.values_list("key", flat=True))


def alert_on_live_findings(session: Session, findings: Sequence[Finding]) -> list[Finding]:
    """Returns the urgent ones of an open stream's findings. The whole analysis later shares their rows."""
    urgent = []
    context = Context(limits_of(session.patient.clinic_id), known_fibrillation=session.patient.atrial_fibrillation)
    for finding in sorted(findings, key=lambda each: each.end_s - each.start_s):  # a row tells of the last
        if (rule := judge(finding, context)).is_urgent:
            event = _event(session, Cause(finding.kind, rule, finding.text, finding.start_s), session.started_at)
            # An episode that began after its row was closed is news.
            closed = session.patient.alerts.filter(closed_by__isnull=False, closed_at__lt=event.occurred_at)
            while row := closed.filter(key=event.key).first():
                event = replace(event, key=f"{key_prefix(session)}{keys.AGAIN}{row.pk}")
            act(session.patient, event)
            urgent.append(finding)
    return urgent


def alert_on_live_rate(session: Session, finding: Finding, rule: Rule) -> None:
    """Opens its row once, so that a clinician can close it while the stream goes on. The analysis rewords it."""
    event = _event(session, Cause(finding.kind, rule, finding.text, finding.start_s), session.received_at)
    if rule.is_urgent and not session.patient.alerts.filter(key=event.key, urgency=rule.urgency).exists():
        act(session.patient, event)


def urgent_rule(session: Session) -> Rule | None:
    """The row whose advice the patient must still follow because of this session, until a clinician has acted."""
    if any(hold.session_id == session.pk for hold in holds.listed(session.patient)):
        return rules.GRAVE_SYMPTOM  # every hold that a session can cause has the same advice
    is_open = open_urgent(session.patient).filter(key__startswith=key_prefix(session)).exists()
    return rules.DANGEROUS_RHYTHM if is_open else None


def talk_first_advice(patient: Patient) -> str:
    """For every page that leads to exercise, while symptoms or an unexplained rate over the ceiling await the team."""
    if symptoms.was_unwell(patient):
        return str(advice.UNWELL_EARLIER)
    rows = patient.alerts.filter(closed_at=None, key__endswith=f":{RESULT}above_ceiling")
    over = patient.sessions.analysed().filter(pk__in=[keys.read(row.key).session_id for row in rows])
    return str(advice.TALK_FIRST) if any(map(says_to_talk_first, over)) else ""


def stop_advice(session: Session) -> str:
    """What the sender of a stream must show if the patient is to stop; otherwise empty."""
    if holds.is_all_clear(session.patient, key_prefix(session)):
        return ""
    if rule := urgent_rule(session):
        return rule.advice(session.patient.clinic)
    return holds.exercise_advice(session.patient) if _is_unsupervised_exercise(session) else ""


def _finding_causes(findings: Sequence[Finding], fitting: Sequence[Rule]) -> Iterator[Cause]:
    """One cause for each kind of finding, pointing at its worst instance."""
    for kind in dict.fromkeys(finding.kind for finding in findings):
        alike = [(finding, rule) for finding, rule in zip(findings, fitting, strict=True) if finding.kind == kind]
        gravest = rules.gravest(*(rule for _finding, rule in alike))
        worst = max((each for each, rule in alike if rule is gravest), key=lambda each: each.end_s - each.start_s)
        more = " " + _("(%d more like it)") % (len(alike) - 1) if len(alike) > 1 else ""
        yield Cause(kind, gravest, worst.text + more, worst.start_s)


def _is_known(session: Session, cause: Cause, limits: Limits) -> bool:
    """Whether another session's row tells of the same lasting condition. Nothing urgent is ever passed over."""
    if cause.rule is rules.KNOWN_RHYTHM:
        told = OPEN_OR_REVIEWED
    elif cause.name in ECTOPY and not cause.rule.is_urgent:
        reviewed = Q(closed_by__isnull=False, closed_at__gt=timezone.now() - timedelta(days=limits.known_days))
        told = Q(closed_at=None) | reviewed
    else:
        return False
    alike = session.patient.alerts.filter(told, key__endswith=f":{RESULT}{cause.name}", urgency__gte=cause.rule.urgency)
    if alike.filter(key__startswith=key_prefix(session)).exists():
        return False
    if cause.rule is rules.KNOWN_RHYTHM:
        return alike.exists()
    # A row whose own finding was since rejected or withdrawn told the team of nothing.
    shown_by = [keys.read(row.key).session_id for row in alike if not has_doubled(row.reason, cause.reason)]
    standing = session.patient.sessions.analysed().filter(pk__in=shown_by)
    return any(finding.kind == cause.name for other in standing for finding in findings_of(other))


@in_english()
def alert_on_passed_over(patient: Patient, quietly: bool = False) -> None:
    """For when a session's rows go unread. Ectopy in other sessions may have opened none because of them."""
    limits = limits_of(patient.clinic_id)
    since = timezone.now() - timedelta(days=limits.known_days)
    lately = patient.sessions.analysed().filter(finding_count__gt=0, received_at__gte=since)
    for session in lately.order_by("received_at"):
        findings = [finding for finding in findings_of(session) if finding.kind in ECTOPY]
        for cause in _finding_causes(findings, [finding.rule for finding in findings]):
            if not (cause.rule.is_urgent or _is_known(session, cause, limits)):
                act(patient, _event(session, cause, _arrived_at(session)), quietly)


def _marked_causes(session: Session) -> Iterator[Cause]:
    """A press of a recorder's event button, or words in its file, are the patient's note."""
    if events := summary_of(session).events:
        reason = _("Marked in the recording: %s") % "; ".join(dict.fromkeys(event.text for event in events))
        yield Cause("marked", rules.NOTE, reason, events[0].time_s)


def _was_at_rest(session: Session) -> bool:
    """By its kind, or because a movement sensor saw nothing, unless the patient may have been on a bike."""
    if session.kind == Session.Kind.REST:
        return True
    summary = summary_of(session)
    on_bike = "cycle" in (summary.sport, session.prescription and session.prescription.exercise_type)
    still_s = sum(bout.end_s - bout.start_s for bout in summary.activities if bout.label == "still")
    is_still = still_s >= max(LEAST_STILL_S, 0.95 * (session.duration_s or 0))
    return session.kind == Session.Kind.EXERCISE and is_still and not (on_bike or session.cycle_watts)


def _resting_causes(session: Session, limits: Limits) -> Iterator[Cause]:
    if session.mean_hr is None or not _was_at_rest(session):
        return
    duration_s = session.duration_s or 0
    rule = vitals.resting_rate_rule(session.patient, session.mean_hr, session.started_at, limits)
    if rule is None:
        vitals.note_normal(session.patient, Reading.Kind.PULSE, session.started_at)
    elif session.mean_hr > limits.rest_low_bpm or duration_s <= LONGEST_AWAKE_REST_S:
        reason = _("A mean of %(bpm).0f bpm over %(length)s at rest.")
        yield Cause("resting_rate", rule, reason % {"bpm": session.mean_hr, "length": length_in_words(duration_s)})


def _is_unsupervised_exercise(session: Session) -> bool:
    at_clinic = session.supervised or (session.test_order is not None and not session.test_order.allowed_at_home)
    return session.kind != Session.Kind.REST and not (at_clinic or session.is_clinic_test)


def _broken_hold(session: Session) -> Hold | None:
    """The oldest hold that the session went against."""
    is_strip = session.duration_s is not None and session.duration_s <= LONGEST_STRIP_S
    if is_strip or not _is_unsupervised_exercise(session):
        return None
    hold = holds.in_force_at(session.patient, session.started_at).exclude(session_id=session.pk).first()
    return None if hold is None or _was_in_class(session) else hold


def _was_in_class(session: Session) -> bool:
    """Whether a supervised workout that is linked to it accounts for most of it, as for a watch worn in a class."""
    linked = session.patient.sessions.filter(pk__in=other_recordings(session), supervised=True)
    return linked.filter(duration_s__gte=LEAST_SUPERVISED_SHARE * (session.duration_s or 0)).exists()


def _hold_causes(session: Session, limits: Limits) -> Iterator[Cause]:
    if not _broken_hold(session):
        return
    training = session.prescription.training if session.prescription else None
    above_s = session.above_ceiling_s or 0
    highest_bpm = session.peak_hr or session.mean_hr or 0  # a typed workout or a summary may have a mean alone
    if training and training.high_bpm and highest_bpm > training.high_bpm:
        rate = verdicts.stored_rate(session)
        if rate is None or (session.mean_hr or 0) > training.high_bpm:
            above_s = limits.ceiling_s
        else:
            above_s = verdicts.seconds_from(rate, training.high_bpm + 1)
    if above_s >= limits.ceiling_s:
        reason = _("Exercised during a hold, above the training range, up to %.0f bpm.") % highest_bpm
        yield Cause("on_hold", rules.HARD_EXERCISE_ON_HOLD, reason)


@in_english()
def alert_on_exercise_during_hold(session: Session) -> None:
    if hold := _broken_hold(session):
        reason = _("Exercised during a hold. The hold is for: %s") % hold.reason
        url, times = session.get_absolute_url(), (session.started_at, _arrived_at(session))
        act(session.patient, Event(rules.EXERCISE_ON_HOLD, keys.of_exercise_during(hold.pk), reason, url, *times))


def clear_exercise_during_hold(session: Session) -> None:
    """For a session that leaves the record, or proves supervised. Any other that broke the hold reopens the row."""
    patient = session.patient
    rows = patient.alerts.filter(key__startswith=keys.HOLDS, url=session.get_absolute_url())
    row_keys = list(rows.values_list("key", flat=True))
    for key in row_keys:
        clear_alerts(patient, key)
    if row_keys and (hold := patient.holds.filter(pk__in=map(keys.hold_in, row_keys)).first()):
        during = patient.sessions.analysed().filter(started_at__gt=hold.placed_at)
        for other in during.exclude(pk=session.pk).order_by("started_at"):
            alert_on_exercise_during_hold(other)


def other_recordings(session: Session) -> list[UUID]:
    return [each.pk for each in (session.lead or session).recordings if each.pk != session.pk]


def alert_on_each(session_ids: Sequence[UUID]) -> None:
    """For the recordings that stay when one of a workout leaves. Its row may have stood for their findings too."""
    for session in Session.objects.filter(pk__in=session_ids).order_by("received_at"):
        alert_on_results(session)


def _alike(session: Session) -> QuerySet[Session]:
    """This session and earlier ones of the same kind, course and medication, latest first."""
    beta_blocker = (session.person or {}).get("beta_blocker")
    alike = session.patient.sessions.counted().filter(kind=session.kind, person__beta_blocker=beta_blocker)
    if session.lead:  # its workout's place in a trend is judged once
        return alike.none()
    event_between = session.patient.courses.filter(
        opened_at__gt=OuterRef("started_at"), opened_at__lte=session.started_at
    )
    return alike.filter(~Exists(event_between), started_at__lte=session.started_at).order_by("-started_at")


def _recovery_causes(session: Session, limits: Limits) -> Iterator[Cause]:
    recovery = recovery_of(session)
    if not recovery or recovery.drop_60s_bpm is None:
        return
    end_s = recovery.exercise_end_s
    # The same plan too, since a lower training range lowers the drop by itself.
    alike = _alike(session).filter(recovery_followed_by=recovery.followed_by, prescription=session.prescription)
    drops = alike.filter(recovery_60s_bpm__isnull=False).values_list("recovery_60s_bpm", flat=True)
    drops_bpm: list[Any] = list(drops[: RECENT_SESSIONS + BASELINE_SESSIONS])
    recent, before = drops_bpm[:RECENT_SESSIONS], drops_bpm[RECENT_SESSIONS:]
    if len(before) >= RECENT_SESSIONS and median(before) - max(recent) >= limits.recovery_fall_bpm:
        reason = _("HR recovery has fallen from %(before).0f to %(recent).0f bpm in the last three sessions.")
        reason %= {"before": median(before), "recent": median(recent)}
        yield Cause("recovery", rules.FALLING_RECOVERY, reason, end_s)
    posture: Any = session.kind == Session.Kind.MAXIMAL_TEST and session.recovery_posture
    if posture and (missed := abnormal_recovery(posture, recovery.drop_60s_bpm, recovery.drop_120s_bpm)):
        yield Cause("cut_off", rules.FALLING_RECOVERY, _("HR recovery was %s.") % missed[0], end_s)


def _fitness_causes(session: Session, limits: Limits) -> Iterator[Cause]:
    """Against the best of the last few tests on the same step, so that a slow slide shows too."""
    if session.fitness_index is None:
        return
    order = session.test_order
    same_step = _alike(session).filter(
        test_order__step_height_cm=order.step_height_cm if order else None,
        test_order__ascents_per_min=order.ascents_per_min if order else None,
    )
    indexes: Any = same_step.filter(fitness_index__isnull=False).values_list("fitness_index", flat=True)
    best = max(indexes[: RECENT_SESSIONS + 1], default=session.fitness_index)
    if best - session.fitness_index >= limits.fitness_fall:
        reason = _("The step-test index has fallen from %(before).0f to %(now).0f.")
        yield Cause("fitness", rules.FALLING_FITNESS, reason % {"before": best, "now": session.fitness_index})
