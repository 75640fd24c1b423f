"""What a patient is told first about a session. Praise is only for one in which the safety policy saw nothing."""

from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from prescriptions.safety import holds, rules, symptoms
from sessions.alerting import key_prefix
from sessions.models import Session
from sessions.results import patient_text
from sessions.results.findings import findings_of
from sessions.results.measures import value_of
from sessions.waiting import wait_of

ADVICE_LASTS = timedelta(days=1)  # it speaks of "today"
MOSTLY_IN_RANGE_PERCENT = 80
MUCH_LONGER_TIMES = 1.5  # only the plan's own minutes are scored, so a good score says nothing of the rest


@dataclass(frozen=True)
class KindWord:
    heading: str
    sentence: str = ""
    is_praise: bool = False


def symptom_advice(session: Session) -> str:
    """The policy's answer to lesser symptoms that came with a recent session. Urgent ones have `urgent_rule`."""
    recent = session.patient.symptom_reports.filter(occurred_at__gt=timezone.now() - ADVICE_LASTS)
    reports = recent.filter(session_id__in=[each.pk for each in _workout(session)])
    fitting = [rule for report in reports if report.symptoms and not (rule := symptoms.rule_of(report)).is_urgent]
    return rules.gravest(*fitting).instructions if fitting else ""


def kind_word(session: Session) -> KindWord:
    if _gives_pause(session):
        return KindWord(_("Your session is saved"))
    if session.kind == Session.Kind.REST:  # praise would read as a verdict on the heart
        return KindWord(_("Thank you for sending this recording"))
    if session.kind != Session.Kind.EXERCISE:
        return KindWord(_("Thank you for doing your test"), _("It helps your care team to set your plan."), True)
    if beyond := _beyond_the_plan(session):
        return KindWord(_("Your session is saved"), beyond)
    if (value_of(session, "completion_percent") or 0) >= MOSTLY_IN_RANGE_PERCENT:
        return KindWord(_("Well done, and thank you"), _("You kept to the pace of your plan."), True)
    return KindWord(_("Thank you for exercising"), _("Every session counts."), True)


def _beyond_the_plan(session: Session) -> str:
    """Doing more than was prescribed earns no praise. A typed workout or a summary has only a mean to go by."""
    if (plan := session.prescription) is None:
        return ""
    if (session.active_s or 0) > MUCH_LONGER_TIMES * (planned_s := 60 * plan.total_minutes):
        return _("It was much longer than the %s in your plan.") % patient_text.spoken_time(planned_s)
    if plan.training and plan.training.high_bpm and (value_of(session, "mean_hr") or 0) > plan.training.high_bpm:
        return _("On average, your heart rate was above your range.")
    return ""


def _workout(session: Session) -> list[Session]:
    return (session.lead or session).recordings


def _gives_pause(session: Session) -> bool:
    """Whether any recording of the workout calls for care, or the patient has advice to follow now."""
    patient, workout = session.patient, _workout(session)
    about_it = Q(*(Q(key__startswith=key_prefix(each)) for each in workout), _connector=Q.OR)
    return (
        any(each.symptoms or each.owner_doubt or (each.run and _shows_trouble(each)) for each in workout)
        or patient.alerts.filter(about_it, urgency__gte=rules.SOON).exists()
        or holds.in_force_at(patient, session.started_at).exists()
        or wait_of(patient) is not None
    )


def _shows_trouble(session: Session) -> bool:
    return (
        bool(patient_text.ceiling_warning(session))
        or patient_text.was_often_above_range(session)
        or any(finding.rule.urgency >= rules.SOON for finding in findings_of(session))
    )
