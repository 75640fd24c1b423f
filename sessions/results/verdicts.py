"""The safety policy's verdict on each of a session's findings. Pages, reports and the worklist all ask here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytics.recording import Series, Span
from analytics.results import Finding
from prescriptions.safety.findings import Context, ceiling_passed_bpm, judge
from prescriptions.safety.limits import limits_of
from prescriptions.safety.rules import Rule
from sessions.analysis.arrays import StoredSeries
from sessions.models import Session
from sessions.results.summary import summary_of


def rules_for(session: Session, findings: Sequence[Finding]) -> list[Rule]:
    """The row of the policy that fits each finding of the session's current run."""
    if not findings:
        return []
    context = Context(
        limits_of(session.patient.clinic_id),
        source=summary_of(session).sources.heart_rate or "ecg",
        known_fibrillation=session.patient.atrial_fibrillation,
        over_ceiling_s=session.above_ceiling_s or 0,
        ceiling_is_backstop=session.ceiling_is_backstop,
    )
    rate = stored_rate(session) if any(finding.kind == "above_ceiling" for finding in findings) else None
    return [judge(finding, _with_time_far_over(context, finding, rate)) for finding in findings]


def _with_time_far_over(context: Context, finding: Finding, rate: Series | None) -> Context:
    if rate is None or (ceiling_bpm := ceiling_passed_bpm(finding)) is None:
        return context
    seconds = seconds_from(rate, ceiling_bpm + context.limits.surge_bpm, (finding.start_s, finding.end_s))
    return replace(context, far_over_ceiling_s=seconds)


def stored_rate(session: Session) -> Series | None:
    """None if the run's arrays cannot be read, and the caller then falls back to a stricter rule."""
    assert session.run
    stored = StoredSeries.if_kept(session.run)
    return stored.series("heart_rate") if stored else None


def seconds_from(rate: Series, bpm: float, span_s: Span = (0, np.inf)) -> int:
    """How long the rate, which has a value a second, was `bpm` or more as a reader sees it."""
    during = (rate.times_s >= span_s[0]) & (rate.times_s <= span_s[1])
    return int(np.sum(np.round(rate.values[during]) >= bpm))
