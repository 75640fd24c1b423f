"""Takes uploads in. The bytes are stored before a session exists, so whatever was acknowledged can be analysed."""

import hashlib
import logging
import re
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any
from uuid import UUID

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.audit import Actor
from accounts.errors import Refusal
from accounts.models import Device, Patient
from analytics.limits import MAX_FILES, MAX_UPLOAD_BYTES, MEGABYTE
from sessions.analysis import queue
from sessions.models import Session, UploadedFile
from sessions.recordings import feedback, ownership
from sessions.recordings.feedback import Heard, Said
from sessions.recordings.storage import patient_folder

logger = logging.getLogger(__name__)

LONGEST_WAIT_S = 1  # so that one which is large, or stuck in storage, holds up no other for long
_taking_in = threading.Lock()


class Conflict(Refusal):
    status = 409


class ClientIdConflict(Conflict):
    code = "client_id_conflict"

    def __init__(self) -> None:
        super().__init__(_("This client_id already belongs to a session with other content."))


class TooLarge(Refusal):
    status, code = 413, "too_large"


class StorageUnavailable(Refusal):
    """Nothing was stored, and the same upload can be tried again."""

    status, code = 503, "storage_unavailable"


def receive(
    actor: Actor,
    patient: Patient,
    files: Sequence[File],
    *,
    symptoms: Collection[str] | None = None,
    patient_note: str = "",
    heard: Heard | None = None,
    **details: Any,
) -> tuple[Session, bool]:
    """The session for these files, and whether it is new. `details` are `Session` fields.

    The symptoms and the note are stored first, whatever becomes of the files, unless the caller has `heard` them.
    """
    said = feedback.said_of(symptoms, patient_note, details.get("started_at"))
    heard = heard or hear_upload(actor, patient, files, said)
    check_enrolled(patient)
    hashed = _hashed(files)
    content_sha256 = combined_sha256(list(hashed))
    client_id = details.get("client_id", "")
    if earlier := _earlier(patient, content_sha256, client_id):
        return earlier, False
    stored = [store(patient, file, sha256) for sha256, file in hashed.items()]
    session = new_session(actor, patient, **details)
    session.content_sha256, session.size_bytes = content_sha256, sum(file.size_bytes for file in stored)
    try:
        with transaction.atomic():
            session.save()
            for file in stored:
                file.session = session
            UploadedFile.objects.bulk_create(stored)
            audit.record(actor, "uploaded a session", patient, session.pk)
            feedback.attach(heard, session)
            ownership.question(session)
            queue.request_analysis(session)
    except IntegrityError:
        # Another request brought the same upload first.
        if earlier := _earlier(patient, content_sha256, client_id):
            return earlier, False
        raise
    return session, True


@contextmanager
def turn() -> Iterator[None]:
    """Uploads that arrive together are taken in one at a time, which is as fast and leaves room for pages."""
    is_ours = _taking_in.acquire(timeout=LONGEST_WAIT_S)
    try:
        yield
    finally:
        if is_ours:
            _taking_in.release()


def hear_upload(actor: Actor, patient: Patient, files: Sequence[File], said: Said) -> Heard:
    """Files that have come before bring their session, so that a repeated request reports nothing anew."""
    if not files or said.is_empty:
        return feedback.hear(actor, patient, said)
    content_sha256 = combined_sha256(list({sha256_of(file) for file in files}))
    return feedback.hear_ahead(actor, patient, said, patient.sessions.filter(content_sha256=content_sha256))


def too_large() -> TooLarge:
    message = _("The files are larger than the limit of %d MB a session. Import an app's export on the Devices page.")
    return TooLarge(message % (MAX_UPLOAD_BYTES // MEGABYTE))


def check_enrolled(patient: Patient) -> None:
    if patient.discharged_on:
        raise Refusal(_("This patient has been discharged. The clinic must readmit them before sessions are added."))


def new_session(actor: Actor, patient: Patient, started_at: datetime | None = None, **details: Any) -> Session:
    """An unsaved session. Without a stated start it is dated now, until the analysis reads the file's own date."""
    return Session(
        patient=patient,
        device=actor if isinstance(actor, Device) else None,
        status=Session.Status.QUEUED,
        started_at=started_at or timezone.now(),
        start_source=Session.StartSource.STATED if started_at else Session.StartSource.RECEIVED,
        local_date=patient.local_date(started_at),
        **{**details, "placement": details.get("placement") or patient.placement},
    )


def sha256_of(file: File) -> str:
    hasher = hashlib.sha256()
    for chunk in file.chunks():
        hasher.update(chunk)
    return hasher.hexdigest()


def combined_sha256(file_hashes: Sequence[str]) -> str:
    """Identifies a set of files, whatever their order or names."""
    return hashlib.sha256(" ".join(sorted(file_hashes)).encode()).hexdigest()


def store(patient: Patient, file: File, sha256: str) -> UploadedFile:
    """Writes the bytes, and returns their unsaved row."""
    name = bare_name(file.name or "")
    try:
        path = default_storage.save(path_of(patient.pk, name, sha256), file)
    except Exception as error:  # each storage backend has errors of its own
        logger.error("A file could not be stored: %s", type(error).__name__)
        raise StorageUnavailable(_("The file could not be stored just now. Keep it, and try again soon.")) from error
    return UploadedFile(name=name, sha256=sha256, size_bytes=file.size, path=path)


def path_of(patient_id: UUID, name: str, sha256: str) -> str:
    """The name is cut to what every file system and object store takes; the row keeps the real one."""
    stored_name = re.sub(r"[^A-Za-z0-9._-]", "_", name)[-100:]
    return f"{patient_folder(patient_id)}/uploads/{sha256}/{stored_name}"


def bare_name(name: str) -> str:
    """A file's name with no folder or control character, and short enough for a file system."""
    last_part = "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1]))
    return last_part.encode()[-200:].decode(errors="ignore").strip(" .") or "recording"


def _hashed(files: Sequence[File]) -> dict[str, File]:
    if not files:
        raise Refusal(_("Choose at least one file."))
    if len(files) > MAX_FILES:
        raise TooLarge(_("A session can have at most %d files.") % MAX_FILES)
    if sum(file.size for file in files) > MAX_UPLOAD_BYTES:
        raise too_large()
    for file in files:
        if not file.size:
            raise Refusal(_("%s is empty. Export it from the device again.") % bare_name(file.name or ""))
    return {sha256_of(file): file for file in files}


def _earlier(patient: Patient, content_sha256: str, client_id: str) -> Session | None:
    sessions = patient.sessions
    if client_id and sessions.filter(client_id=client_id).exclude(content_sha256=content_sha256).exists():
        raise ClientIdConflict
    return sessions.filter(content_sha256=content_sha256).first()
