"""A clinician's corrections. Each is audited, voids a sign-off and is applied to the results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import Refusal
from accounts.models import User
from analytics.errors import AnalyticsError
from analytics.options import Options
from sessions import alerting
from sessions.analysis import queue
from sessions.analysis.arrays import StoredSeries
from sessions.models import Edit, Run, Session
from sessions.models.edit import Activity
from sessions.results.columns import fill_columns
from sessions.results.summary import summary_of
from sessions.review import signoff

Kind = Edit.Kind
# Marks closer than this are the same heartbeat.
SAME_BEAT_S = 0.1
# Pages show whole seconds, so a typed end may be that much past the real one.
END_SLACK_S = 1.0


@transaction.atomic
def add_beat(user: User, session: Session, time_s: float) -> None:
    """Putting back a beat that was removed undoes the removal."""
    open_for_editing(session, time_s)
    if removal := _edit_near(session, Kind.REMOVE_BEAT, time_s):
        undo(user, removal)
    elif _edit_near(session, Kind.ADD_BEAT, time_s) or _detected_beat(session, time_s) is not None:
        raise Refusal(_("A beat is already marked there."))
    else:
        save_edit(user, session, Kind.ADD_BEAT, time_s)


@transaction.atomic
def remove_beat(user: User, session: Session, time_s: float) -> None:
    """Removes the beat nearest that time. Removing one that was added undoes the addition."""
    open_for_editing(session, time_s)
    if addition := _edit_near(session, Kind.ADD_BEAT, time_s):
        undo(user, addition)
    elif (beat_s := _detected_beat(session, time_s)) is None or _edit_near(session, Kind.REMOVE_BEAT, beat_s):
        raise Refusal(_("No beat is marked there."))
    else:
        save_edit(user, session, Kind.REMOVE_BEAT, beat_s)


@transaction.atomic
def mark_noise(user: User, session: Session, start_s: float, end_s: float) -> None:
    open_for_editing(session, start_s)
    save_edit(user, session, Kind.NOISE, start_s, end_s=checked_end(session, start_s, end_s))


@transaction.atomic
def move_exercise_end(user: User, session: Session, time_s: float) -> None:
    open_for_editing(session, time_s)
    save_edit(user, session, Kind.EXERCISE_END, time_s)


@transaction.atomic
def move_stage_start(user: User, session: Session, position: int, time_s: float) -> None:
    """Later stages follow it, unless their own start was marked."""
    stages = summary_of(open_for_editing(session, time_s)).completion
    if not 0 <= position < len(stages):
        raise Refusal(_("This session has no such stage."))
    moved_s = {int(edit.label): edit.start_s for edit in session.edits.filter(kind=Kind.STAGE_START, undone_at=None)}
    if position and time_s <= moved_s.get(position - 1, stages[position - 1].start_s):
        raise Refusal(_("A stage must start after the one before it."))
    if any(later > position and start_s <= time_s for later, start_s in moved_s.items()):
        raise Refusal(_("A later stage was set to start before that time. Move that one first."))
    save_edit(user, session, Kind.STAGE_START, time_s, label=str(position))


@transaction.atomic
def correct_activity(user: User, session: Session, start_s: float, end_s: float, label: str) -> Edit:
    """Relabels a stretch. If it is long enough, the analysis also learns the patient's own gait from it."""
    if label not in Activity.values:
        raise Refusal(_("Choose an activity from the list."))
    open_for_editing(session, start_s)
    return save_edit(user, session, Kind.ACTIVITY, start_s, end_s=checked_end(session, start_s, end_s), label=label)


@transaction.atomic
def undo(user: User, edit: Edit) -> None:
    signoff.lock(edit.session)
    if not Edit.objects.filter(pk=edit.pk, undone_at=None).update(undone_at=timezone.now(), undone_by=user):
        raise Refusal(_("That correction has already been undone."))
    audit.record(user, "undid a correction", edit.patient, edit.pk)
    _apply(user, edit)


@transaction.atomic
def reanalyse(user: User, session: Session, methods: Mapping[str, str]) -> None:
    """Analyses the files again by these methods. Corrections are kept, and a failed session gets another try."""
    signoff.lock(session)
    if session.status == Session.Status.RECORDING:
        raise Refusal(_("This session is still being recorded."))
    try:
        Options(methods=methods)
    except AnalyticsError as error:
        raise Refusal(str(error)) from error
    session.methods = {stage: name for stage, name in methods.items() if name != "default"}
    session.save(update_fields=["methods"])
    audit.record(user, "re-analysed a session", session.patient, session.pk)
    analyse_again(user, session)


def analyse_again(user: User, session: Session) -> None:
    """Call it in the transaction that changed an input of the analysis."""
    signoff.void_sign_off(user, session)
    queue.request_analysis(session)


def require_results(session: Session, time_s: float) -> Run:
    """The current run, if the session may be corrected at that time."""
    if session.withdrawn_at:
        raise Refusal(_("This session has been withdrawn. Restore it before changing it."))
    if not session.run:
        raise Refusal(_("This session has no results yet."))
    if not 0 <= time_s <= summary_of(session).duration_s:
        raise Refusal(_("That time is outside the recording."))
    return session.run


def checked_end(session: Session, start_s: float, end_s: float) -> float:
    duration_s = summary_of(require_results(session, start_s)).duration_s
    if end_s > duration_s + END_SLACK_S:
        raise Refusal(_("The stretch ends after the recording does."))
    if not start_s < min(end_s, duration_s):
        raise Refusal(_("The stretch must end after it starts."))
    return min(end_s, duration_s)


def open_for_editing(session: Session, time_s: float) -> Run:
    signoff.lock(session)
    return require_results(session, time_s)


def save_edit(user: User, session: Session, kind: str, start_s: float, **details: Any) -> Edit:
    edit = session.edits.create(patient=session.patient, kind=kind, start_s=start_s, made_by=user, **details)
    audit.record(user, "corrected a session", session.patient, edit.pk)
    _apply(user, edit)
    return edit


def _apply(user: User, edit: Edit) -> None:
    session = edit.session
    if edit.kind not in Edit.AFTER_ANALYSIS:
        analyse_again(user, session)
        return
    signoff.void_sign_off(user, session)
    if edit.finding and session.run:
        session.save(update_fields=fill_columns(session))
        alerting.alert_on_results(session)


def _edit_near(session: Session, kind: str, time_s: float) -> Edit | None:
    around = (time_s - SAME_BEAT_S, time_s + SAME_BEAT_S)
    near = session.edits.filter(kind=kind, undone_at=None, start_s__range=around)
    return min(near, key=lambda edit: abs(edit.start_s - time_s), default=None)


def _detected_beat(session: Session, time_s: float) -> float | None:
    run = require_results(session, time_s)
    if summary_of(run).sources.heart_rate != "rr" and "ecg" not in run.waveforms:
        raise Refusal(_("This recording has no ECG, so its beats cannot be changed."))
    beats_s = StoredSeries(run).times("beats_s")
    near_s = beats_s[np.abs(beats_s - time_s) <= SAME_BEAT_S]
    return float(near_s[np.abs(near_s - time_s).argmin()]) if len(near_s) else None
