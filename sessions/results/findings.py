"""A session's findings, as every page, report and API lists them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from django.utils.translation import gettext_lazy as _

from analytics.recording import Span
from analytics.results import Finding
from analytics.spans import merge
from prescriptions.safety.rules import Rule
from sessions.models import Session
from sessions.models.edit import FindingName
from sessions.results.reviews import LETHAL, ReviewedFinding, reviewed_findings
from sessions.results.summary import summary_of
from sessions.results.verdicts import rules_for

TITLES = {
    "above_ceiling": _("Above the ceiling"),
    "pause": _("Pause"),
    "slow_rhythm": _("Slow rhythm"),
    "sudden_fast_rhythm": _("Sudden fast rhythm"),
    "premature_beats": _("Premature beats"),
    "premature_run": _("Run of premature beats"),
    "irregular_rhythm": _("Possible atrial fibrillation"),
    "beats_lost": _("Beats lost"),
    "ventricular_fibrillation": _("Possible ventricular fibrillation"),
    "ventricular_tachycardia": _("Possible ventricular tachycardia"),
    "standstill": _("Possible standstill"),
    "couplets": _("Couplets"),
    "bigeminy": _("Bigeminy"),
    "trigeminy": _("Trigeminy"),
}
FEWEST_IN_SIGHT = 2
CERTAIN_TITLES = {
    "ventricular_fibrillation": FindingName.VF.label,
    "ventricular_tachycardia": FindingName.VT.label,
    "irregular_rhythm": FindingName.AF.label,
    "standstill": FindingName.STANDSTILL.label,
}


@dataclass(frozen=True, kw_only=True)
class SessionFinding(ReviewedFinding):
    """Its `urgent` is the safety policy's verdict, in place of the library's."""

    rule: Rule
    session: Session = field(repr=False)
    number: int  # from 1, in order of time


@dataclass(frozen=True)
class FindingGroup:
    kind: str
    title: str
    findings: list[SessionFinding]

    @property
    def in_sight(self) -> list[SessionFinding]:
        """The first few, and every urgent one: a danger is never folded away."""
        return self.findings[: max(FEWEST_IN_SIGHT, sum(finding.urgent for finding in self.findings))]

    @property
    def folded(self) -> list[SessionFinding]:
        return self.findings[len(self.in_sight) :]


def findings_of(session: Session) -> list[SessionFinding]:
    """In order of time, as a clinician has left them: none that was rejected, and a renamed one by its new name."""
    by_time = [finding for finding in reviewed_findings(session) if finding.review != "rejected"]
    return [
        SessionFinding(**vars(replace(finding, urgent=rule.is_urgent)), rule=rule, session=session, number=number)
        for number, (finding, rule) in enumerate(zip(by_time, rules_for(session, by_time), strict=True), 1)
    ]


def rejected_findings(session: Session) -> list[ReviewedFinding]:
    return [finding for finding in reviewed_findings(session) if finding.review == "rejected"]


def shaded_spans(session: Session) -> list[Span]:
    """The unusable time that an ECG is greyed for."""
    return noise_in(summary_of(session).unusable_s, findings_of(session))


def noise_in(unusable_s: Iterable[Span], findings: Iterable[Finding]) -> list[Span]:
    """Fibrillation and standstill give no heart rate, but are no noise."""
    lethal = merge((finding.start_s, finding.end_s) for finding in findings if finding.kind in LETHAL)
    spans = []
    for start_s, end_s in unusable_s:
        for from_s, to_s in lethal:
            if from_s < end_s and to_s > start_s:
                spans.append((start_s, from_s))
                start_s = to_s
        spans.append((start_s, end_s))
    return [(start_s, end_s) for start_s, end_s in spans if end_s > start_s]


def finding_groups(session: Session) -> list[FindingGroup]:
    """By kind: the most urgent kinds first, and within a kind the most urgent, then by time."""
    ordered = sorted(findings_of(session), key=lambda finding: -finding.rule.urgency)
    by_kind: dict[str, list[SessionFinding]] = {}
    for finding in ordered:
        by_kind.setdefault(finding.kind, []).append(finding)
    return [FindingGroup(kind, _title(kind, alike), alike) for kind, alike in by_kind.items()]


def _title(kind: str, alike: list[SessionFinding]) -> str:
    is_certain = kind in CERTAIN_TITLES and all(finding.review for finding in alike)
    return str((CERTAIN_TITLES if is_certain else TITLES)[kind])
