"""A worker's job: file -> recording -> analysis -> stored run."""

import logging
import math
import uuid
from collections.abc import Callable
from functools import partial

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

import analytics
from analytics.analysis import VERSION, Analysis
from analytics.errors import AmbiguityError, AnalyticsError, NotOneWorkoutError
from analytics.recording import Recording
from analytics.warming import warm_up as warm_up
from prescriptions.models import TestOrder
from sessions import alerting
from sessions.analysis import arrays, cadence_lessons, gait_lessons, queue
from sessions.analysis.arguments import SETTLED_FIELDS, analysis_arguments, place_in_time
from sessions.models import Run, Session
from sessions.recordings import ownership
from sessions.recordings.imports import exports
from sessions.recordings.linking import relink
from sessions.recordings.originals import read_recording
from sessions.recordings.storage import delete_folder, patient_folder, subfolders
from sessions.results import six_minute_walk
from sessions.results.columns import fill_columns
from sessions.results.voiding import void_sign_off

logger = logging.getLogger(__name__)

DONE = {"status": Session.Status.DONE, "claim": None, "error": "", "question": None}


def process(session_id: uuid.UUID | str) -> None:
    """Analyses a queued session here and now. It does nothing for any other."""
    if session := queue.claim(session_id):
        _attempt(session)


def process_next(lane: str) -> None:
    """Analyses the lane's next session, if there is one, so a message may be delivered twice."""
    if session := queue.claim_next(lane):
        _attempt(session, longest_s=settings.LONG_RECORDING_S if lane == queue.SHORT else math.inf)


def _attempt(session: Session, longest_s: float = math.inf) -> None:
    try:
        with queue.heartbeat(session):
            if (recording := _read_or_import(session)) is None:
                return
            if recording.duration_s > longest_s:
                queue.pass_to_long_lane(session, recording.duration_s)
            else:
                void_if_changed = partial(_void_if_changed, session, _signed_figures(session))
                analyse_and_store(session, recording, queue.still_held(session), also=void_if_changed)
    except AmbiguityError as error:
        queue.fail(session, str(error), {"field": error.field, "choices": list(error.choices)})
    except AnalyticsError as error:
        queue.fail(session, str(error))
    except Exception:
        logger.exception("Attempt %d at session %s failed", session.attempts, session.pk)
        queue.retry_or_fail(session)


def _signed_figures(session: Session) -> object:
    return (session.run.summary, session.ceiling_bpm) if session.signed_at and session.run else None


def _void_if_changed(session: Session, signed: object) -> None:
    if session.signed_at and _signed_figures(session) != signed:
        void_sign_off(None, session)


def _read_or_import(session: Session) -> Recording | None:
    """None for an export or a table of readings, which goes to an import. What has been analysed before is kept."""
    may_import = not (session.run_id or session.withdrawn_at)
    try:
        recording = read_recording(session)
    except NotOneWorkoutError as error:
        if not may_import:
            raise
        exports.take_over(session, queue.still_held(session), str(error))
        return None
    if recording.from_export and may_import:
        return exports.take_the_rest(session, queue.still_held(session), recording)
    return recording


def analyse_and_store(
    session: Session,
    recording: Recording,
    row: QuerySet[Session],
    quietly: bool = False,
    also: Callable[[], None] = lambda: None,
) -> bool:
    """Whether the run was kept, which it is only if `row` still finds the session when the analysis has ended.

    `also` is called in the run's transaction. `quietly` reopens no acknowledged alert, and sends no mail.
    """
    place_in_time(session, recording)
    gait_lessons.learn_from_corrections(session, recording)
    analysis = analytics.analyze(recording, **analysis_arguments(session, recording))
    run = Run(session=session, version=VERSION, methods=analysis.methods, summary=analysis.summary())
    runs_folder = f"{patient_folder(session.patient_id)}/runs/{session.pk}"
    run.folder = f"{runs_folder}/{run.pk}"
    run.waveforms = arrays.write(run.folder, recording, analysis)
    unused = {run.folder}
    with transaction.atomic():
        if kept := row.select_for_update().exists():
            # While the row is locked, any other folder is the last run's or what a worker that died left behind.
            unused = {*subfolders(runs_folder), *session.runs.values_list("folder", flat=True)} - {run.folder}
            run.save()
            session.run = run
            settled = {name: getattr(session, name) for name in (*SETTLED_FIELDS, *fill_columns(session))}
            row.update(**settled, **DONE, run=run)
            session.refresh_from_db()
            _follow_up(session, analysis, quietly)
            ownership.question(session, recording.birth_date, quietly)
            also()
    for folder in unused:
        delete_folder(folder)
    return kept


def _follow_up(session: Session, analysis: Analysis, quietly: bool) -> None:
    """In the run's own transaction, so that each of these happens exactly once."""
    if session.test_order_id and six_minute_walk.has_test_result(session) and not session.withdrawn_at:
        TestOrder.objects.filter(pk=session.test_order_id).update(completed_at=session.started_at)
    relink(session)
    alerting.alert_on_results(session, quietly)
    cadence_lessons.learn_from(session, analysis)
