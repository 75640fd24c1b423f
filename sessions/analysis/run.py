"""A worker's job: file -> recording -> analysis -> stored run."""

import logging
import math
import uuid
from collections.abc import Callable
from importlib import import_module
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

import analytics
from analytics.analysis import VERSION, Analysis
from analytics.errors import AmbiguityError, AnalyticsError
from analytics.recording import Recording
from prescriptions.models import TestOrder
from sessions import alerting
from sessions.analysis import arrays, cadence_lessons, queue
from sessions.analysis.arguments import SETTLED_FIELDS, analysis_arguments, place_in_time
from sessions.models import Run, Session
from sessions.recordings.originals import read_recording
from sessions.recordings.storage import delete_folder, patient_folder, subfolders
from sessions.results import six_minute_walk

logger = logging.getLogger(__name__)

SUMMARY_COLUMNS = (
    "duration_s",
    "usable_share",
    "mean_hr",
    "peak_hr",
    "resting_hr",
    "above_ceiling_s",
    "mean_mets",
    "peak_mets",
    "met_minutes",
    "kcal",
    "steps",
    "distance_m",
    "uncalibrated_distance_m",
)
# Below this share of the training time with a known outcome, a percentage would be a guess.
LEAST_KNOWN_TRAINING = 0.5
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
            recording = read_recording(session)
            if recording.duration_s > longest_s:
                queue.pass_to_long_lane(session, recording.duration_s)
            else:
                analyse_and_store(session, recording, queue.still_held(session))
    except AmbiguityError as error:
        queue.fail(session, str(error), {"field": error.field, "choices": list(error.choices)})
    except AnalyticsError as error:
        queue.fail(session, str(error))
    except Exception:
        logger.exception("Attempt %d at session %s failed", session.attempts, session.pk)
        queue.retry_or_fail(session)


def warm_up() -> None:
    """Loads the readers and the compiled kernels, by analysing a simulated minute."""
    from analytics.simulation import Bout, Physiology, simulate

    import_module("analytics.formats.reading")
    analytics.analyze(simulate(Physiology(), [Bout("walk", 60, speed_kmh=4)]).recording)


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
            settled = {name: getattr(session, name) for name in SETTLED_FIELDS}
            row.update(**settled, **_columns(session, run.summary), **DONE, run=run)
            session.refresh_from_db()
            _follow_up(session, analysis, quietly)
            also()
    for folder in unused:
        delete_folder(folder)
    return kept


def _follow_up(session: Session, analysis: Analysis, quietly: bool) -> None:
    """In the run's own transaction, so that each of these happens exactly once."""
    if session.test_order_id and six_minute_walk.has_test_result(session) and not session.withdrawn_at:
        TestOrder.objects.filter(pk=session.test_order_id).update(completed_at=session.started_at)
    alerting.alert_on_results(session, quietly)
    cadence_lessons.learn_from(session, analysis)


def _columns(session: Session, summary: dict[str, Any]) -> dict[str, Any]:
    recovery = summary["recovery"] or {}
    return {name: summary[name] for name in SUMMARY_COLUMNS} | {
        "recovery_60s_bpm": recovery.get("drop_60s_bpm"),
        "recovery_120s_bpm": recovery.get("drop_120s_bpm"),
        "recovery_followed_by": recovery.get("followed_by", ""),
        "fitness_index": (summary["step_test"] or {}).get("index"),
        "completion_percent": _training_completion(session, summary),
        "mets_source": summary["sources"]["mets"][:200],
        "finding_count": len(summary["findings"]),
    }


def _training_completion(session: Session, summary: dict[str, Any]) -> float | None:
    """The percentage of training time in range. Time lost by stopping or moving on early is missed; noise is not."""
    training = [stage for stage in summary["completion"] if stage["kind"] == "training" and stage["low_bpm"]]
    trained_min = sum(max(0, min(stage["end_s"], summary["duration_s"]) - stage["start_s"]) for stage in training) / 60
    measured_min = sum(stage["below_min"] + stage["within_min"] + stage["above_min"] for stage in training)
    if not session.prescription or not measured_min or measured_min < LEAST_KNOWN_TRAINING * trained_min:
        return None
    prescribed_min = sum(stage.minutes for stage in session.prescription.stages.filter(kind="training"))
    share_in_range = sum(stage["within_min"] for stage in training) / measured_min
    return round(100 * share_in_range * min(1, trained_min / prescribed_min), 1)
