"""Takes an export in, and lets go of it. It holds far more than a clinic asked for, so it is not kept."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from accounts import audit
from accounts.alerts import clear_alerts
from accounts.errors import Refusal
from accounts.models import AuditEvent, Patient, User
from analytics.formats.items import Window
from analytics.limits import MAX_EXPORT_BYTES, MAX_FILES, MEGABYTE
from analytics.recording import Recording
from sessions.alerting import RESULT, key_prefix
from sessions.models import Import, LooseHeartRate, Session, StepDay
from sessions.recordings import intake, packing
from sessions.recordings.imports import jobs
from sessions.recordings.storage import patient_folder

logger = logging.getLogger(__name__)

BASELINE = timedelta(days=90)
KEPT_FOR = timedelta(days=7)  # an export that could not be read, and what a phone may still add to


def usual_days(patient: Patient) -> tuple[date, date]:
    """The programme's dates, and a baseline before them."""
    return patient.enrolled_on - BASELINE, patient.discharged_on or patient.local_date()


def too_large() -> intake.TooLarge:
    limit_gb = MAX_EXPORT_BYTES // (1000 * MEGABYTE)
    return intake.TooLarge(_("The files are larger than the limit of %d GB an import.") % limit_gb)


def start(user: User, patient: Patient, files: Sequence[File], window: Window | None = None) -> Import:
    """Stores the files and queues their import. A day that `window` leaves open is the usual one."""
    intake.check_enrolled(patient)
    if not files:
        raise Refusal(_("Choose at least one file."))
    if len(files) > MAX_FILES:
        raise intake.TooLarge(_("Choose at most %d files, or one zip of them all.") % MAX_FILES)
    if sum(file.size for file in files) > MAX_EXPORT_BYTES:
        raise too_large()
    job = Import(patient=patient, sent_by=user)
    _save_as_unstored(job, files, window or Window())
    _store(job, files)
    with transaction.atomic():
        audit.record(user, "began an import", patient, job.pk)
        jobs.request(job)
    return job


def take_over(session: Session, row: QuerySet[Session], why: str) -> None:
    """Imports an upload that turned out to be an export, if `row` still finds it. It keeps its id and its symptoms."""
    error = _("%s That has been begun: its report is on the Devices page.") % why

    def give_up_files() -> None:
        row.update(status=Session.Status.FAILED, claim=None, error=error, origin=Session.Origin.ARCHIVE)
        packing.drop_files(session)
        clear_alerts(session.patient, key_prefix(session) + RESULT)

    _import_upload(session, row, give_up_files)


def take_the_rest(session: Session, row: QuerySet[Session], workout: Recording) -> Recording:
    """For an export that was sent as the one workout in it. The upload stays, as that workout alone, which is returned.

    It keeps the checksum of what was sent, so that a repeat is known.
    """
    from analytics.formats.reading import IMPORT_IT  # the web process starts without the readers

    alone = replace(workout, notices=tuple(notice for notice in workout.notices if IMPORT_IT not in notice))
    _import_upload(session, row, partial(packing.swap_files, session, packing.as_file(alone)))
    return alone


def _import_upload(session: Session, row: QuerySet[Session], give_up_files: Callable[[], None]) -> None:
    patient = session.patient
    hints = session.read_hints | ({"zone": session.file_zone} if session.file_zone else {})
    job = Import(patient=patient, device=session.device, upload=session, read_hints=hints)
    job.sent_by = None if session.device else _uploader(session)
    with ExitStack() as opened:
        files = [File(opened.enter_context(default_storage.open(each.path)), each.name) for each in session.files.all()]
        with transaction.atomic():
            if not row.select_for_update().exists():
                return
            for cut_short in Import.objects.filter(upload=session):  # by a worker that died while it copied
                _discard(cut_short)
            _save_as_unstored(job, files, Window())
        _store(job, files)
    with transaction.atomic():
        if is_taken := row.select_for_update().exists():
            give_up_files()
            audit.record(job.device or job.sent_by, "began an import", patient, job.pk)
            jobs.request(job)
    if not is_taken:
        _discard(job)


def _discard(job: Import) -> None:
    jobs.delete_files(job)
    job.delete()


def _uploader(session: Session) -> User:
    uploads = AuditEvent.objects.filter(patient_id=session.patient_id, target=str(session.pk), actor_kind="user")
    first = uploads.filter(action="uploaded a session").values("actor_id")
    return User.objects.filter(pk__in=first).first() or session.patient.clinician


def _save_as_unstored(job: Import, files: Sequence[File], window: Window) -> None:
    """The row comes first, as a failure, so that the files are found and deleted even if their storing is cut short."""
    since, until = usual_days(job.patient)
    job.since, job.until = window.since or since, window.until or until
    job.names = [intake.bare_name(file.name or "") for file in files]
    folder = f"{patient_folder(job.patient_id)}/imports/{job.pk}"
    job.paths = [f"{folder}/{position}/{name}" for position, name in enumerate(job.names)]
    job.size_bytes = sum(file.size for file in files)
    job.status, job.error = Import.Status.FAILED, gettext_noop("The files have not been stored in full.")
    job.save()


def _store(job: Import, files: Sequence[File]) -> None:
    try:
        for path, file in zip(job.paths, files, strict=True):
            default_storage.save(path, file)
    except Exception as error:  # each storage backend has errors of its own
        logger.error("An export could not be stored: %s", type(error).__name__)
        raise intake.StorageUnavailable(_("The file could not be stored just now. Try again soon.")) from error


@transaction.atomic
def try_again(user: User, job: Import, answers: Mapping[str, object]) -> None:
    """`answers` are `ReadHints` fields."""
    job.refresh_from_db(from_queryset=Import.objects.select_for_update())
    if job.status != Import.Status.FAILED:
        return
    if not job.paths:
        raise Refusal(_("The files have been deleted. Import them again."))
    job.read_hints |= answers
    job.save(update_fields=["read_hints"])
    audit.record(user, "tried an import again", job.patient, job.pk)
    jobs.request(job)


def forget() -> None:
    """Deletes what was kept only for a while."""
    long_ago = timezone.now() - KEPT_FOR
    is_over = Q(status=Import.Status.DONE) | Q(status=Import.Status.FAILED, received_at__lt=long_ago)
    for job in Import.objects.filter(is_over).exclude(paths=[]):
        jobs.delete_files(job)
    LooseHeartRate.objects.filter(received_at__lt=long_ago).delete()
    StepDay.objects.filter(received_at__lt=long_ago).exclude(parts=[]).update(parts=[])
