"""Workouts that came as no file of their own, such as a phone's or a typed one, are stored in one that we write."""

from collections.abc import Sequence
from functools import partial

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction

from accounts import audit
from accounts.audit import Actor
from analytics.recording import Recording
from sessions.analysis import queue
from sessions.models import Session, UploadedFile
from sessions.recordings import intake

FILE_NAME = "workout.steadybeat"


def as_file(recording: Recording) -> ContentFile:
    from analytics.formats.packed import pack  # the web process starts without the readers

    return ContentFile(pack(recording), name=FILE_NAME)


def stored(session: Session) -> Recording:
    from analytics.formats.packed import unpack

    with default_storage.open(session.files.get().path) as file:
        return unpack(file.read())


@transaction.atomic
def replace(actor: Actor, session: Session, recording: Recording) -> bool:
    """Whether it differs from what was stored. If so the sign-off is void, and the session is analysed again."""
    file = as_file(recording)
    content_sha256 = intake.combined_sha256([intake.sha256_of(file)])
    if session.patient.sessions.filter(content_sha256=content_sha256).exists():
        return False
    session.content_sha256, session.size_bytes = content_sha256, file.size
    session.signed_by = session.signed_at = None
    session.save(update_fields=["content_sha256", "size_bytes", "signed_by", "signed_at"])
    swap_files(session, file)
    audit.record(actor, "revised a session's recording", session.patient, session.pk)
    queue.request_analysis(session)
    return True


def swap_files(session: Session, file: ContentFile) -> None:
    drop_files(session)
    row = intake.store(session.patient, file, intake.sha256_of(file))
    row.session = session
    row.save()


def drop_files(session: Session) -> None:
    paths = list(session.files.values_list("path", flat=True))
    session.files.all().delete()
    transaction.on_commit(partial(delete_unless_shared, paths), robust=True)


def unshared(paths: Sequence[str]) -> set[str]:
    """Another of the patient's sessions may have one of the same files."""
    return set(paths) - set(UploadedFile.objects.filter(path__in=paths).values_list("path", flat=True))


def delete_unless_shared(paths: Sequence[str]) -> None:
    for path in unshared(paths):
        default_storage.delete(path)
