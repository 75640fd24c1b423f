"""A run's findings after a clinician has confirmed, renamed or rejected them.

A review holds a copy of the finding that it was given on, by which it finds that episode again in any later run.
"""

from dataclasses import dataclass, field, replace
from typing import Literal
from uuid import UUID

import cattrs
from django.db.models import QuerySet

from accounts.prepared import Prepared
from analytics.results import Finding, FindingKind
from prescriptions.safety.findings import with_facts
from sessions.models import Edit, Run, Session
from sessions.models.edit import FindingName
from sessions.results.lengths import length_in_words
from sessions.results.summary import summary_of

Verdict = Literal["", "confirmed", "renamed", "rejected"]
VERDICTS: dict[str, Verdict] = {
    Edit.Kind.CONFIRM_FINDING: "confirmed",
    Edit.Kind.RENAME_FINDING: "renamed",
    Edit.Kind.REJECT_FINDING: "rejected",
}
# What each name is to the safety policy: a kind, and whether its beats are wide.
MEANINGS: dict[str, tuple[FindingKind, bool | None]] = {
    FindingName.VF: ("ventricular_fibrillation", None),
    FindingName.VT: ("ventricular_tachycardia", True),
    FindingName.WIDE_RUN: ("premature_run", True),
    FindingName.SVT: ("sudden_fast_rhythm", False),
    FindingName.NARROW_RUN: ("premature_run", False),
    FindingName.AF: ("irregular_rhythm", None),
    FindingName.STANDSTILL: ("standstill", None),
    FindingName.PAUSE: ("pause", None),
    FindingName.BRADYCARDIA: ("slow_rhythm", None),
    FindingName.COUPLETS: ("couplets", True),
    FindingName.BIGEMINY: ("bigeminy", True),
    FindingName.TRIGEMINY: ("trigeminy", True),
}
# Each of these counts beats through the whole recording, and its times only point at an example.
TALLIES = ("premature_beats", "couplets", "bigeminy", "trigeminy")
LETHAL = ("ventricular_fibrillation", "ventricular_tachycardia", "standstill")
WITHOUT_A_RATE = ("ventricular_fibrillation", "standstill", "pause", *TALLIES)
TACHYCARDIA_BPM = 100
# A review covers what was on the screen, and no episode or count that has since grown by more than this.
MOST_GROWTH = 1.5
SLACK_S = 1.0


@dataclass(frozen=True)
class Review:
    """An entry of `Session.finding_reviews`."""

    edit: str
    verdict: Verdict
    name: str
    finding: Finding


@dataclass(frozen=True, kw_only=True)
class ReviewedFinding(Finding):
    found: Finding = field(repr=False)  # as the analysis gave it
    review: Verdict = ""
    review_edit: str = ""

    @property
    def key(self) -> str:
        """Names it in a form."""
        return f"{self.found.kind}-{round(1000 * self.found.start_s)}"


def stored_reviews(session: Session) -> list[dict[str, object]]:
    """The edits in force, oldest first, as the session's column holds them."""
    edits = session.edits.filter(kind__in=VERDICTS, undone_at=None)
    return [{"edit": str(e.pk), "verdict": VERDICTS[e.kind], "name": e.label, "finding": e.finding} for e in edits]


def fingerprint(session: Session) -> str:
    """Changes with every review, so that a form can tell whether it was shown the findings as they stand."""
    return "-".join(["reviews", *(review["edit"][:8] for review in session.finding_reviews)])


def reviewed_findings(session: Session) -> list[ReviewedFinding]:
    """In order of time, with the rejected ones. The last review of an episode stands."""
    found = list(summary_of(session).findings)
    latest_first = cattrs.structure(session.finding_reviews, list[Review])[::-1] if session.finding_reviews else []
    for review in latest_first:
        if _outlives_its_run(review) and not any(is_same(review.finding, each) for each in found):
            found.append(review.finding)
    listed = []
    for place, finding in enumerate(found):
        last = next((review for review in latest_first if _covers(review, finding, found)), None)
        is_in_the_run = place < len(summary_of(session).findings)
        if is_in_the_run or (last and _outlives_its_run(last)):
            listed.append(_after(finding, last))
    return sorted(listed, key=lambda finding: finding.start_s)


def _covers(review: Review, finding: Finding, found: list[Finding]) -> bool:
    """While the very finding that was reviewed is there, the review says nothing of one close beside it."""
    return review.finding == finding or (is_same(review.finding, finding) and review.finding not in found)


def _outlives_its_run(review: Review) -> bool:
    """A clinician's word on an episode stands if the analysis loses it. A count follows the beats, or the ceiling."""
    is_count = review.finding.kind in (*TALLIES, "above_ceiling")
    return review.verdict == "renamed" or (review.verdict == "confirmed" and not is_count)


def is_same(earlier: Finding, later: Finding) -> bool:
    """Whether a later run's finding is one that was seen before, or a part of it."""
    if _family(earlier) != _family(later):
        return False
    if later.kind in TALLIES:
        return not (earlier.beats and later.beats) or later.beats <= MOST_GROWTH * earlier.beats
    shared_s = min(earlier.end_s + SLACK_S, later.end_s) - max(earlier.start_s - SLACK_S, later.start_s)
    return MOST_GROWTH * shared_s >= later.end_s - later.start_s


def _family(finding: Finding) -> tuple[str, bool]:
    """Analysis versions differ in what they call a wide run and a long pause."""
    finding = with_facts(finding)
    if finding.kind in (*TALLIES, "premature_run"):
        is_wide = " wide " in finding.text if finding.wide is None else finding.wide
        return "ventricular_tachycardia" if finding.kind == "premature_run" and is_wide else finding.kind, is_wide
    return "pause" if finding.kind == "standstill" else finding.kind, finding.kind == "ventricular_tachycardia"


def _after(found: Finding, review: Review | None) -> ReviewedFinding:
    if review is None:
        return ReviewedFinding(**vars(found), found=found)
    finding = found
    if review.verdict == "renamed":
        finding = renamed(found, review.name)
    elif review.verdict == "confirmed":
        finding = replace(found, text=f"{found.text} Confirmed on review.")
    return ReviewedFinding(**vars(finding), found=found, review=review.verdict, review_edit=review.edit)


def renamed(found: Finding, name: str) -> Finding:
    """It keeps the facts that still apply. The words are English, as those of the analysis are."""
    found, (kind, wide) = with_facts(found), MEANINGS[name]
    rate_bpm = None if kind in WITHOUT_A_RATE else found.rate_bpm
    if kind == "ventricular_tachycardia" and rate_bpm and rate_bpm < TACHYCARDIA_BPM:
        rate_bpm = None  # the clinician has overruled the beats that gave it
    is_rate_unknown = rate_bpm is None and kind in ("sudden_fast_rhythm", "slow_rhythm")
    beats = None if kind in WITHOUT_A_RATE or found.kind in TALLIES else found.beats
    text = f"{FindingName(name).label} over {length_in_words(found.end_s - found.start_s)}"
    text += f", at {rate_bpm:.0f} bpm." if rate_bpm else "."
    urgent = kind in LETHAL or (is_rate_unknown and found.urgent)
    text += " Named on review."
    return Finding(kind, found.start_s, found.end_s, text, urgent, rate_bpm, beats, None, wide, found.estimated)


@Prepared
def _last_run_before(session_id: UUID, version: int) -> QuerySet[Run]:
    return Run.objects.filter(session=session_id, version__lt=version).order_by("-created_at")[:1]


def newly_found(session: Session) -> list[Finding]:
    """What this version of the analysis finds, and the last earlier one did not."""
    assert session.run
    earlier = _last_run_before.first(session.pk, session.run.version)
    if earlier is None:
        return []
    known = summary_of(earlier).findings
    return [each for each in summary_of(session).findings if not any(is_same(old, each) for old in known)]
