"""A worker's job: export -> sessions, readings and steps -> report. It can be begun again at any point."""

import logging
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path

from django.core.files.storage import FileSystemStorage, default_storage
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import Refusal
from accounts.models import Patient
from analytics.errors import AmbiguityError, AnalyticsError
from analytics.formats.items import DailySteps, Item, Progress, Reading, Skipped, Window, Workout
from analytics.options import ReadHints
from sessions.analysis import queue
from sessions.models import Import, Session
from sessions.recordings import intake, packing
from sessions.recordings.imports import jobs, readings, steps, workouts
from sessions.recordings.imports.report import Report
from sessions.recordings.storage import delete_folder, patient_folder

logger = logging.getLogger(__name__)

PROGRESS_EVERY_S = 1


class ClaimLost(Exception):
    """Another worker has the import, or its patient has been erased."""


def process_next(lane: str) -> None:
    if not (job := jobs.claim_next(lane)):
        return
    try:
        with queue.renewing(jobs.still_held(job)), _local_paths(job) as paths:
            importer = _Importer(job)
            importer.take_all(paths)
            _finish(job, importer.days, importer.report)
    except ClaimLost:
        pass
    except AmbiguityError as error:
        jobs.fail(job, str(error), {"field": error.field, "choices": list(error.choices)})
    except intake.StorageUnavailable:
        jobs.retry_or_fail(job)
    except (AnalyticsError, Refusal) as error:
        jobs.fail(job, str(error))
    except Exception:
        logger.exception("Attempt %d at import %s failed", job.attempts, job.pk)
        jobs.retry_or_fail(job)
    if not Patient.objects.filter(pk=job.patient_id).exists():
        delete_folder(patient_folder(job.patient_id))


@contextmanager
def _local_paths(job: Import) -> Iterator[list[Path]]:
    if not (job.paths and all(default_storage.exists(path) for path in job.paths)):  # a backup holds no export
        raise Refusal(_("The files are no longer here. Import them again."))
    if isinstance(default_storage, FileSystemStorage):
        yield [Path(default_storage.path(path)) for path in job.paths]
        return
    with tempfile.TemporaryDirectory(prefix="steadybeat-") as folder:
        copies = [Path(folder, str(position), name) for position, name in enumerate(job.names)]
        for path, copy in zip(job.paths, copies, strict=True):
            copy.parent.mkdir()
            with default_storage.open(path) as stored, copy.open("wb") as file:
                shutil.copyfileobj(stored, file)
        yield copies


def _finish(job: Import, days: list[DailySteps], report: Report) -> None:
    with transaction.atomic():
        steps.take_days(job.patient, days, report)  # here, or a later attempt would count them as already there
        if not jobs.still_held(job).update(status=Import.Status.DONE, claim=None, percent=100, report=asdict(report)):
            raise ClaimLost
        audit.record(None, "finished an import", job.patient, job.pk)
    jobs.delete_files(job)


class _Importer:
    def __init__(self, job: Import) -> None:
        self.job, self.patient, self.report = job, job.patient, Report()
        self.actor = job.device or job.sent_by or job.patient.clinician
        self.began_at = job.began_at or timezone.now()
        self.readings: list[Reading] = []
        self.days: list[DailySteps] = []
        self.shown_at = -float("inf")
        # The workout that the export was sent as, which has its session already.
        self.uploaded = packing.stored(job.upload) if job.upload and not job.upload.is_archive else None

    def take_all(self, paths: list[Path]) -> None:
        from analytics.formats.exports import stream_export  # the web process starts without the readers

        hints = ReadHints(**{"zone": self.patient.time_zone, **self.job.read_hints})
        with closing(stream_export(*paths, hints=hints, window=Window(self.job.since, self.job.until))) as items:
            for item in items:
                self._take(item)
        self._take_readings()

    def _take(self, item: Item) -> None:
        match item:
            case Progress(share):
                self._show(share)
            case Reading():
                self.readings.append(item)
            case Workout():
                self._take_readings()  # a dangerous one does not wait for years of workouts
                self._take_workout(item)
            case DailySteps():
                self.days.append(item)
            case Skipped(name, reason):
                self.report.skip(name, reason)

    def _show(self, share: float) -> None:
        if time.monotonic() - self.shown_at < PROGRESS_EVERY_S:
            return
        self.shown_at = time.monotonic()
        if not jobs.still_held(self.job).update(percent=min(99, int(100 * share))):
            raise ClaimLost

    def _take_readings(self) -> None:
        if self.readings:
            readings.take(self.actor, self.patient, self.readings, self.report, self.began_at)
            self.readings = []

    def _take_workout(self, workout: Workout) -> None:
        if self.uploaded and self.uploaded.start == workout.recording.start:
            self.report.workouts.added += 1
            self.report.session_ids.append(str(self.job.upload_id))
            return
        try:
            session, _is_new = workouts.add(self.actor, self.patient, workout.recording, Session.Origin.EXPORT)
        except intake.TooLarge as refusal:
            self.report.skip(workout.name, str(refusal))
            return
        if session.owner_doubt and session.received_at >= self.began_at:
            jobs.doubt_owner(self.job, session.owner_doubt)
        if session.received_at >= self.began_at and str(session.pk) not in self.report.session_ids:
            self.report.workouts.added += 1
        else:
            self.report.workouts.already_there += 1
        self.report.session_ids.append(str(session.pk))
