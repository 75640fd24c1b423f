"""A session's findings, as every page, report and API lists them."""

from dataclasses import dataclass, field

from django.utils.translation import gettext_lazy as _

from analytics.results import Finding
from prescriptions.safety.rules import Rule
from sessions.models import Session
from sessions.results.summary import summary_of
from sessions.results.verdicts import rules_for

TITLES = {
    "above_ceiling": _("Above the ceiling"),
    "pause": _("Pause"),
    "slow_rhythm": _("Slow rhythm"),
    "sudden_fast_rhythm": _("Sudden fast rhythm"),
    "premature_beats": _("Premature beats"),
    "premature_run": _("Run of premature beats"),
    "irregular_rhythm": _("Irregular rhythm"),
    "beats_lost": _("Beats lost"),
    "ventricular_fibrillation": _("Possible ventricular fibrillation"),
    "ventricular_tachycardia": _("Possible ventricular tachycardia"),
    "standstill": _("Possible standstill"),
    "couplets": _("Couplets"),
    "bigeminy": _("Bigeminy"),
    "trigeminy": _("Trigeminy"),
}


@dataclass(frozen=True, kw_only=True)
class SessionFinding(Finding):
    """Its `urgent` is the safety policy's verdict, in place of the library's."""

    rule: Rule
    session: Session = field(repr=False)
    number: int  # from 1, in order of time


@dataclass(frozen=True)
class FindingGroup:
    kind: str
    title: str
    findings: list[SessionFinding]


def findings_of(session: Session) -> list[SessionFinding]:
    """In order of time."""
    by_time = sorted(summary_of(session).findings, key=lambda finding: finding.start_s)
    return [
        SessionFinding(**vars(finding) | {"urgent": rule.is_urgent}, rule=rule, session=session, number=number)
        for number, (finding, rule) in enumerate(zip(by_time, rules_for(session, by_time), strict=True), 1)
    ]


def finding_groups(session: Session) -> list[FindingGroup]:
    """By kind: the most urgent kinds first, and within a kind the most urgent, then by time."""
    ordered = sorted(findings_of(session), key=lambda finding: -finding.rule.urgency)
    return [
        FindingGroup(kind, str(TITLES[kind]), [finding for finding in ordered if finding.kind == kind])
        for kind in dict.fromkeys(finding.kind for finding in ordered)
    ]
