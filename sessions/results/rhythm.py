"""The rhythm summary and its burdens, as a clinician's review of the findings leaves them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from django.utils.translation import gettext as _

from analytics.results import Burden, Finding, Pause, RhythmSummary
from analytics.spans import inside
from sessions.models import Session
from sessions.results.reviews import ReviewedFinding, reviewed_findings
from sessions.results.summary import Summary, summary_of

FIBRILLATION = "irregular_rhythm"
RUN_KINDS = ("ventricular_tachycardia", "premature_run")


def rhythm_of(session: Session) -> RhythmSummary | None:
    summary = summary_of(session)
    if summary.rhythm is None or not session.finding_reviews:
        return summary.rhythm
    findings = reviewed_findings(session)
    standing = [finding for finding in findings if finding.review != "rejected"]
    # What the run found and the review took away, and what the review added to it.
    gone = [each.found for each in findings if each.review in ("rejected", "renamed")]
    gone = [finding for finding in gone if finding in summary.findings]
    gained = [each for each in standing if each.review == "renamed" or each.found not in summary.findings]
    rhythm = summary.rhythm
    if any(finding.kind == FIBRILLATION for finding in (*gone, *gained)):
        rhythm = _with_fibrillation(rhythm, summary, [each for each in standing if each.kind == FIBRILLATION])
    if any(map(_is_pause, (*gone, *gained))):
        pauses = [Pause(each.start_s, each.end_s - each.start_s) for each in standing if _is_pause(each)]
        rhythm = replace(rhythm, longest_pause=max(pauses, key=lambda pause: pause.length_s, default=None))
    for wide in (True, False):
        rhythm = _with_runs(rhythm, wide, standing, gone, gained)
    return _without_rejected_counts(rhythm, gone)


def _is_pause(finding: Finding) -> bool:
    return finding.kind in ("pause", "standstill")


def _with_fibrillation(rhythm: RhythmSummary, summary: Summary, episodes: Sequence[Finding]) -> RhythmSummary:
    middles_s = np.arange(0.5, summary.duration_s)
    usable_s = middles_s[~inside(middles_s, summary.unusable_s)]
    fibrillating = inside(usable_s, [(episode.start_s, episode.end_s) for episode in episodes])

    def between(burden: Burden, start_s: float, end_s: float) -> Burden:
        during = fibrillating[slice(*np.searchsorted(usable_s, [start_s, end_s]))]
        is_known = burden.fibrillation is not None and len(during)
        return replace(burden, fibrillation=float(during.mean())) if is_known else burden

    stages = tuple(replace(each, burden=between(each.burden, each.start_s, each.end_s)) for each in rhythm.stages)
    return replace(rhythm, burden=between(rhythm.burden, 0, np.inf), stages=stages)


def _runs_among(findings: Sequence[Finding], wide: bool) -> list[Finding]:
    return [each for each in findings if each.kind in RUN_KINDS and each.wide is wide]


def _with_runs(
    rhythm: RhythmSummary,
    wide: bool,
    standing: Sequence[ReviewedFinding],
    gone: Sequence[Finding],
    gained: Sequence[ReviewedFinding],
) -> RhythmSummary:
    count = rhythm.wide_runs if wide else rhythm.narrow_runs
    fewer, more = len(_runs_among(gone, wide)), len(_runs_among(gained, wide))
    if count is None or not (fewer or more):
        return rhythm
    count = max(0, count - fewer + more)
    measured = [run for each in _runs_among(standing, wide) if (run := each.as_run())]
    longest = max(measured, key=lambda run: run.beats, default=None)
    if wide:
        return replace(rhythm, wide_runs=count, longest_wide_run=longest)
    return replace(rhythm, narrow_runs=count, longest_narrow_run=longest)


def _without_rejected_counts(rhythm: RhythmSummary, gone: Sequence[Finding]) -> RhythmSummary:
    """A rejected count is wrong, but only relabelling its beats can tell the right one."""
    widths = {finding.wide for finding in gone if finding.kind == "premature_beats"}

    def trusted(burden: Burden) -> Burden:
        wide, narrow = (None if True in widths else burden.wide), (None if False in widths else burden.narrow)
        return replace(burden, wide=wide, narrow=narrow)

    stages = tuple(replace(stage, burden=trusted(stage.burden)) for stage in rhythm.stages)
    couplets = None if any(finding.kind == "couplets" for finding in gone) else rhythm.wide_couplets
    return replace(rhythm, burden=trusted(rhythm.burden), stages=stages, wide_couplets=couplets)


def burden_of(session: Session) -> Burden:
    rhythm = rhythm_of(session)
    return rhythm.burden if rhythm else Burden()


def is_count_rejected(session: Session, wide: bool) -> bool:
    return bool(session.finding_reviews) and any(
        each.review == "rejected" and each.kind == "premature_beats" and (" wide " in each.text) == wide
        for each in reviewed_findings(session)
    )


def premature_count(session: Session, wide: bool) -> float | None:
    count = summary_of(session).numbers.get("premature_wide" if wide else "premature_narrow")
    return None if is_count_rejected(session, wide) else count


def why_no_count(session: Session, wide: bool) -> str:
    if is_count_rejected(session, wide):
        return _("The count was rejected on review. Relabelling the beats gives a new one.")
    return ""


def why_no_summary(session: Session) -> str:
    summary = summary_of(session)
    if summary.rhythm is None and summary.sources.heart_rate:
        return _("An earlier version analysed this recording. Analyse it again for its rhythm summary.")
    return ""


def why_no_burden(session: Session, wide: bool) -> str:
    is_counted = "premature_wide" in summary_of(session).numbers
    return why_no_count(session, wide) or (why_no_summary(session) if is_counted else "")


def why_no_fibrillation_burden(session: Session) -> str:
    summary = summary_of(session)
    if summary.sources.heart_rate == "hr":
        return _("A device's heart rate cannot show an irregular rhythm.")
    return _("No beats were clear enough to judge the rhythm.") if summary.rhythm else why_no_summary(session)
