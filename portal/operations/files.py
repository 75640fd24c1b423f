"""The files that a database refers to, and checked copies of them."""

import hashlib
import zipfile
from collections.abc import Collection
from dataclasses import dataclass
from io import BytesIO
from uuid import UUID

from django.core.files.storage import Storage
from tqdm import tqdm

from sessions.analysis import arrays
from sessions.models import Session, UploadedFile


@dataclass(frozen=True)
class Expected:
    """What the database knows of a file: an upload's checksum, or the size of a run's array."""

    session_id: object
    sha256: str | None = None
    size_bytes: int | None = None


def referred_to(alias: str, session_ids: Collection[UUID] | None = None) -> dict[str, Expected]:
    """Every upload, and the arrays of each session's current run, by path. By default, of all sessions."""
    stored, sessions = UploadedFile.objects.using(alias), Session.objects.using(alias)
    if session_ids is not None:
        stored, sessions = stored.filter(session__in=session_ids), sessions.filter(pk__in=session_ids)
    uploads = stored.order_by().values_list("path", "session_id", "sha256", "size_bytes")
    found = {path: Expected(session_id, sha256, size) for path, session_id, sha256, size in uploads.iterator()}
    runs = sessions.filter(run__isnull=False).values_list("pk", "run__folder", "run__waveforms")
    for session_id, folder, waveforms in runs.iterator():
        found |= {path: Expected(session_id, None, size) for path, size in arrays.paths(folder, waveforms).items()}
    return found


def with_progress(files: dict[str, Expected], doing: str) -> "tqdm[tuple[str, Expected]]":
    return tqdm(files.items(), doing, unit="file", leave=False, disable=None)


def sha256_of(storage: Storage, path: str) -> str | None:
    """None for a file that is not there."""
    hasher = hashlib.sha256()
    try:
        with storage.open(path) as stored:
            for chunk in stored.chunks():
                hasher.update(chunk)
    except (FileNotFoundError, NotADirectoryError):
        return None
    return hasher.hexdigest()


def fault(storage: Storage, path: str, expected: Expected) -> str | None:
    """An array has no checksum in the database, so its size is checked, or the CRCs of its archive."""
    try:
        if expected.sha256:
            if (sha256 := sha256_of(storage, path)) is None:
                return "missing"
            return None if sha256 == expected.sha256 else "changed"
        if expected.size_bytes is not None:
            return None if storage.size(path) == expected.size_bytes else "changed"
        with storage.open(path) as stored, zipfile.ZipFile(BytesIO(stored.read())) as archive:
            return "changed" if archive.testzip() else None
    except (FileNotFoundError, NotADirectoryError):
        return "missing"
    except (zipfile.BadZipFile, NotImplementedError, EOFError):
        return "changed"


def faults(storage: Storage, files: dict[str, Expected]) -> dict[str, str]:
    found = {path: fault(storage, path, expected) for path, expected in with_progress(files, "Checking")}
    return {path: text for path, text in found.items() if text}


def describe(found: dict[str, str], files: dict[str, Expected]) -> list[str]:
    """By session, as the name of an upload may be a patient's."""
    lines = (
        f"session {files[path].session_id}: "
        + (f"an upload is {text}" if files[path].sha256 else f"results are {text}")
        for path, text in found.items()
    )
    return list(dict.fromkeys(lines))


def copy(source: Storage, target: Storage, path: str) -> bool:
    """False if the source has no such file."""
    try:
        stored = source.open(path)
    except (FileNotFoundError, NotADirectoryError):
        return False
    with stored:
        target.save(path, stored)
    return True
