"""A clinician overrules the rhythm: relabels beats, confirms, renames or rejects findings, and pins strips."""

from dataclasses import asdict

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from accounts.errors import Refusal
from accounts.models import User
from analytics.results import NO_GROUP
from sessions.analysis.arrays import StoredSeries
from sessions.models import Edit, Run, Session
from sessions.models.edit import BeatKind, FindingName
from sessions.results.reviews import ReviewedFinding, reviewed_findings
from sessions.review.corrections import SAME_BEAT_S, open_for_editing, save_edit

Kind = Edit.Kind
MOST_PINS = 40
SAME_STRIP_S = 1.0


@transaction.atomic
def relabel_beat(user: User, session: Session, time_s: float, kind: str) -> None:
    stored = _beats_to_relabel(session, time_s, kind)
    beat_s = stored.times("beats_s")[_beat_at(stored, time_s)]
    save_edit(user, session, Kind.RELABEL_BEAT, float(beat_s), label=kind)


@transaction.atomic
def relabel_group(user: User, session: Session, time_s: float, kind: str, seen_count: int) -> None:
    """The group of the beat at that time. It is kept as its beats' times, as another run may group them otherwise."""
    stored = _beats_to_relabel(session, time_s, kind)
    if (groups := stored.beat_groups()) is None:
        raise Refusal(_("An earlier version analysed this recording. Analyse it again to group its beats."))
    group = groups[_beat_at(stored, time_s)]
    beats_s = stored.times("beats_s")[groups == group]
    if group == NO_GROUP:
        raise Refusal(_("That beat belongs to no group. Relabel it on the strip."))
    if len(beats_s) != seen_count:
        raise Refusal(_("The groups changed after this page was shown. Look at them again."))
    facts = {"label": kind, "beats_s": beats_s.round(3).tolist(), "beat_count": len(beats_s)}
    save_edit(user, session, Kind.RELABEL_GROUP, float(beats_s[0]), **facts)


def _beats_to_relabel(session: Session, time_s: float, kind: str) -> StoredSeries:
    if kind not in BeatKind.values:
        raise Refusal(_("Choose a kind of beat from the list."))
    return StoredSeries(_with_ecg(open_for_editing(session, time_s)))


def _with_ecg(run: Run) -> Run:
    if "ecg" not in run.waveforms:
        raise Refusal(_("This recording has no ECG."))
    return run


def _beat_at(stored: StoredSeries, time_s: float) -> int:
    apart_s = np.abs(stored.times("beats_s") - time_s)
    if apart_s.min(initial=np.inf) > SAME_BEAT_S:
        raise Refusal(_("No beat is marked there."))
    return int(apart_s.argmin())


@transaction.atomic
def confirm_finding(user: User, session: Session, key: str) -> None:
    finding = _finding(session, key)
    if finding.review in ("confirmed", "renamed"):
        raise Refusal(_("That finding has already been confirmed."))
    _review(user, session, Kind.CONFIRM_FINDING, finding)


@transaction.atomic
def rename_finding(user: User, session: Session, key: str, name: str) -> None:
    """The safety policy judges it by its new name."""
    if name not in FindingName.values:
        raise Refusal(_("Choose a rhythm from the list."))
    finding = _finding(session, key)
    if finding.found.kind == "premature_beats":
        raise Refusal(_("This finding is a count of beats. Relabel the beats to change it."))
    _review(user, session, Kind.RENAME_FINDING, finding, name)


@transaction.atomic
def reject_finding(user: User, session: Session, key: str) -> None:
    """An urgent row that it opened stays open, and a hold stays in force, until a clinician ends them."""
    finding = _finding(session, key)
    if finding.review == "rejected":
        raise Refusal(_("That finding has already been rejected."))
    _review(user, session, Kind.REJECT_FINDING, finding)


def _finding(session: Session, key: str) -> ReviewedFinding:
    open_for_editing(session, 0)
    if found := next((finding for finding in reviewed_findings(session) if finding.key == key), None):
        return found
    raise Refusal(_("The findings changed after this page was shown. Look at them again."))


def _review(user: User, session: Session, kind: str, finding: ReviewedFinding, name: str = "") -> None:
    save_edit(user, session, kind, max(0, finding.start_s), label=name, finding=asdict(finding.found))


@transaction.atomic
def pin_strip(user: User, session: Session, time_s: float, caption: str = "") -> None:
    """Puts the strip that starts at that time in the report."""
    _with_ecg(open_for_editing(session, time_s))
    pins = session.edits.filter(kind=Kind.PIN_STRIP, undone_at=None)
    if pins.filter(start_s__gt=time_s - SAME_STRIP_S, start_s__lt=time_s + SAME_STRIP_S).exists():
        raise Refusal(_("This strip is already in the report."))
    if pins.count() >= MOST_PINS:
        raise Refusal(_("A report holds at most %d pinned strips. Undo one first.") % MOST_PINS)
    save_edit(user, session, Kind.PIN_STRIP, time_s, note=caption.strip())
