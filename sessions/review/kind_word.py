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

ADVICE_LASTS = timedelta(days=1)  # it speaks of "today"
MOSTLY_IN_RANGE_PERCENT = 80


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
    if (value_of(session, "completion_percent") or 0) >= MOSTLY_IN_RANGE_PERCENT:
        return KindWord(_("Well done, and thank you"), _("You kept to the pace of your plan."), True)
    return KindWord(_("Thank you for exercising"), _("Every session counts."), True)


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
        or bool(holds.exercise_advice(patient))
        or holds.must_call(patient)
    )


def _shows_trouble(session: Session) -> bool:
    return (
        bool(patient_text.ceiling_warning(session))
        or patient_text.was_often_above_range(session)
        or any(finding.rule.urgency >= rules.SOON for finding in findings_of(session))
    )
