"""The queue of imports. As with analyses, the database is the queue of record, and a message is only a hint."""

import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.alerts import clear_alerts
from accounts.languages import in_english
from prescriptions.safety import rules
from prescriptions.safety.acting import Event, act
from sessions.analysis import queue
from sessions.models import Import, Session
from sessions.recordings import intake, packing
from sessions.recordings.storage import delete_folder, patient_folder

Status = Import.Status


def request(job: Import) -> None:
    queued = {"status": Status.QUEUED, "claim": None, "attempts": 0, "error": "", "question": None, "percent": 0}
    Import.objects.filter(pk=job.pk).update(**queued, touched_at=timezone.now())
    job.refresh_from_db()
    clear_alerts(job.patient, _row_key(job))
    transaction.on_commit(partial(hint_if_due, lane_of(job)))


def lane_of(job: Import) -> str:
    return queue.LONG if job.size_bytes > settings.LONG_RECORDING_BYTES else queue.SHORT


def _due(lane: str) -> QuerySet[Import]:
    return queue.imports_in(lane, Status.QUEUED).filter(Q(attempts=0) | Q(touched_at__lt=queue.lease_start()))


def hint_if_due(lane: str) -> None:
    if _due(lane).exists():
        queue.send("sessions.tasks.import_next", [lane], lane)


def claim_next(lane: str) -> Import | None:
    while job_id := _due(lane).order_by("received_at").values_list("pk", flat=True).first():
        token, now = uuid.uuid4(), timezone.now()
        claimed = {"status": Status.RUNNING, "claim": token, "attempts": F("attempts") + 1, "touched_at": now}
        if _due(lane).filter(pk=job_id).update(**claimed, began_at=Coalesce("began_at", Value(now))):
            return Import.objects.select_related("patient").filter(pk=job_id, claim=token).first()
    return None


def still_held(job: Import) -> QuerySet[Import]:
    """The import's row, while the claim stands. A worker writes only through this."""
    return Import.objects.filter(pk=job.pk, status=Status.RUNNING, claim=job.claim)


def _row_key(job: Import) -> str:
    return f"import:{job.pk}:"


@transaction.atomic
@in_english()
def fail(job: Import, reason: str, question: dict[str, object] | None = None) -> None:
    """It may hold readings that nobody has seen, so the clinic is told."""
    if still_held(job).update(status=Status.FAILED, claim=None, error=reason, question=question):
        told = _("An import failed. %s") % reason
        act(job.patient, Event(rules.FAILED_UPLOAD, _row_key(job), told, job.get_absolute_url()))


@in_english()
def doubt_owner(job: Import, doubt: str) -> None:
    """Its workouts are still analysed and alerted on, as they may be the patient's."""
    reason = _("An import may be someone else's. %s") % Session.OwnerDoubt(doubt).label
    act(job.patient, Event(rules.DOUBTFUL_OWNER, f"import-owner:{job.pk}", reason, job.get_absolute_url()))


def retry_or_fail(job: Import) -> None:
    """After a crash or a fault that may pass. What was stored stays, and is not stored twice."""
    if job.attempts < settings.ANALYSIS_ATTEMPTS:
        still_held(job).update(status=Status.QUEUED, claim=None)
    else:
        fail(job, _("The import stopped unexpectedly %d times. What it had added is kept.") % job.attempts)


def sweep() -> None:
    """Takes back work from workers that died. A lane's next turn at analysis finds it waiting."""
    for job in Import.objects.filter(status=Status.RUNNING, touched_at__lt=queue.lease_start()):
        retry_or_fail(job)


def delete_files(job: Import) -> None:
    if job.upload_id:  # the worker that gave up the upload's own files may have died before it deleted them
        packing.delete_unless_shared(list(_paths_as_uploaded(job)))
    delete_folder(f"{patient_folder(job.patient_id)}/imports/{job.pk}")
    Import.objects.filter(pk=job.pk).update(paths=[])


def _paths_as_uploaded(job: Import) -> Iterator[str]:
    for path, name in zip(job.paths, job.names, strict=False):
        with suppress(FileNotFoundError), default_storage.open(path) as copy:
            yield intake.path_of(job.patient_id, name, intake.sha256_of(copy))
