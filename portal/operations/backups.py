"""A backup is a data folder: the database as one SQLite file, the files that it refers to, and their checksums.

It has that shape whichever database and storage it came from, so it can be restored into any of them.
"""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from pathlib import Path

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, Storage, default_storage
from django.core.management import CommandError, call_command
from django.db import DEFAULT_DB_ALIAS, DatabaseError
from django.db.models import Q
from tqdm import tqdm

from accounts import audit
from accounts.models import Clinic
from portal.operations import database, files
from sessions.models import Session
from sessions.recordings.storage import DurableFileStorage

CHECKSUMS = "SHA256SUMS"  # as `sha256sum --check` reads it; written last, so a backup without it is unfinished
CHECKSUM_LINE = re.compile(r"([0-9a-f]{64})  (\S.*)")
MOST_SNAPSHOTS = 5
SESSIONS_AT_ONCE = 5000


@dataclass(frozen=True)
class Report:
    file_count: int
    faults: list[str]


def back_up(folder: Path) -> Report:
    """Safe while the portal runs.

    A file is stored before its row, so a snapshot refers to nothing unwritten. But re-analysis and erasure delete
    files, so the bulk is copied first, and the snapshot is taken again if it needs a file that has gone since.
    """
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise CommandError(f"{folder} is not an empty folder. A backup never overwrites anything; name a new one.")
    folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o700)
    for clinic in Clinic.objects.all():
        audit.record(None, "began a backup", clinic)
    kept = DurableFileStorage(folder / "files")
    copied = _copy_new(files.referred_to(DEFAULT_DB_ALIAS), kept, set())
    for _attempt in range(MOST_SNAPSHOTS):
        database.snapshot(folder / database.FILE_NAME)
        with database.opened(folder / database.FILE_NAME, read_only=True) as alias:
            needed = files.referred_to(alias)
        copied = _copy_new(needed, kept, copied)
        # What the live database still refers to is damage, which another snapshot would not mend.
        if not (missing := needed.keys() - copied) or missing <= files.referred_to(DEFAULT_DB_ALIAS).keys():
            break
    for path in copied - needed.keys():
        kept.delete(path)
    _write_checksums(folder, [database.FILE_NAME, *sorted(f"files/{path}" for path in copied & needed.keys())])
    return Report(len(needed), files.describe(files.faults(kept, needed), needed))


def _copy_new(needed: dict[str, files.Expected], kept: Storage, copied: set[str]) -> set[str]:
    new = files.with_progress({path: needed[path] for path in needed.keys() - copied}, "Copying")
    return copied | {path for path, _expected in new if files.copy(default_storage, kept, path)}


def _write_checksums(folder: Path, paths: list[str]) -> None:
    storage = DurableFileStorage(folder)
    summed = tqdm(paths, "Summing", unit="file", leave=False, disable=None)
    storage.save(
        CHECKSUMS, ContentFile("".join(f"{files.sha256_of(storage, path)}  {path}\n" for path in summed).encode())
    )


def _checksum_faults(folder: Path) -> dict[str, str]:
    if not (folder / CHECKSUMS).is_file():
        raise CommandError(f"{folder} is not a finished backup: it has no {CHECKSUMS}.")
    lines = [CHECKSUM_LINE.fullmatch(line) for line in (folder / CHECKSUMS).read_text(errors="replace").splitlines()]
    sums = {line[2]: line[1] for line in lines if line and ".." not in Path(line[2]).parts and line[2][0] != "/"}
    if len(sums) != len(lines) or database.FILE_NAME not in sums:
        raise CommandError(f"{folder / CHECKSUMS} is damaged.")
    listed = {path: files.Expected(None, sha256) for path, sha256 in sums.items()}
    found = files.faults(FileSystemStorage(folder), listed)
    if database.FILE_NAME in found:
        raise CommandError(f"The backup's database is {found[database.FILE_NAME]}, so nothing can be restored from it.")
    return {path.removeprefix("files/"): text for path, text in found.items()}


@contextmanager
def _brought_up_to_date(path: Path) -> Iterator[str]:
    """The alias of a migrated copy. The original is only read."""
    with tempfile.TemporaryDirectory(dir=settings.DATA_DIR, prefix=".copy-") as scratch:
        copy = Path(scratch, database.FILE_NAME)
        database.copy_file(path, copy)
        database.migrate_file(copy)
        with database.opened(copy) as alias:
            yield alias


def _check(alias: str, storage: Storage, known: dict[str, str]) -> Report:
    needed = files.referred_to(alias)
    found = files.faults(storage, needed) | known
    found = {path: text for path, text in found.items() if path in needed}
    return Report(len(needed), database.faults(alias) + files.describe(found, needed))


def verify_live(since: date | None = None) -> Report:
    """A batch of sessions at a time, so that any number fit in memory. `since` is when they last changed, in UTC."""
    sessions = Session.objects.order_by("pk").values_list("pk", flat=True)
    if since:
        start = datetime.combine(since, time.min, UTC)
        sessions = sessions.filter(Q(touched_at__gte=start) | Q(run__created_at__gte=start))
    file_count, faults, ids = 0, database.faults(DEFAULT_DB_ALIAS), list(sessions[:SESSIONS_AT_ONCE])
    while ids:
        needed = files.referred_to(DEFAULT_DB_ALIAS, ids)
        if found := files.faults(default_storage, needed):  # files may have been replaced or erased meanwhile
            needed = files.referred_to(DEFAULT_DB_ALIAS, ids)
        file_count += len(needed)
        faults += files.describe({path: text for path, text in found.items() if path in needed}, needed)
        ids = list(sessions.filter(pk__gt=ids[-1])[:SESSIONS_AT_ONCE])
    return Report(file_count, faults)


def verify_backup(folder: Path) -> Report:
    wrong_sums = _checksum_faults(folder)
    with _brought_up_to_date(folder / database.FILE_NAME) as alias:
        return _check(alias, FileSystemStorage(folder / "files"), wrong_sums)


def restore(folder: Path, allow_damage: bool = False) -> Report:
    _check_empty()
    return _load(folder, _checksum_faults(folder), allow_damage, "restored a backup")


def adopt(data_dir: Path, allow_damage: bool = False) -> Report:
    """Copies a stopped installation's data folder into the database and the storage that the settings name."""
    _check_empty()
    return _load(data_dir, {}, allow_damage, "moved the database")


def _check_empty() -> None:
    if database.holds_data():
        raise CommandError(
            "The database already holds data, and nothing is ever overwritten. "
            "Name a new data folder with --data-dir, or an empty database in DATABASE_URL."
        )


def _load(folder: Path, wrong_sums: dict[str, str], allow_damage: bool, action: str) -> Report:
    """Files go first and rows all at once, so a run that was cut short can simply be repeated."""
    source = FileSystemStorage(folder / "files")
    with _brought_up_to_date(folder / database.FILE_NAME) as alias:
        report = _check(alias, source, wrong_sums)
        if report.faults and not allow_damage:
            advice = "Nothing was copied. To take what is there all the same, add --allow-damage."
            raise CommandError("\n".join([f"{folder} is damaged:", *report.faults, advice]))
        for path, expected in files.with_progress(files.referred_to(alias), "Copying"):
            _place(source, path, expected)
        call_command("migrate", verbosity=0)
        try:
            database.copy_rows(alias, DEFAULT_DB_ALIAS)
        except DatabaseError as error:
            raise CommandError(f"The database refused the rows, so none were kept: {error}") from None
    database.gather_statistics()
    for clinic in Clinic.objects.all():
        audit.record(None, action, clinic)
    return report


def _place(source: Storage, path: str, expected: files.Expected) -> None:
    if (sha256 := files.sha256_of(source, path)) is None:
        return
    present = files.sha256_of(default_storage, path)
    if present is None:
        files.copy(source, default_storage, path)
    elif present not in (sha256, expected.sha256):
        raise CommandError(
            f"Storage already holds a different file for session {expected.session_id}, and nothing is ever "
            "overwritten. Use an empty folder or bucket."
        )
