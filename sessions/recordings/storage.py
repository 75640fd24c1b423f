"""Where a patient's files live. Everything of theirs is under one folder, so that erasure can find it all."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from uuid import UUID

from django.core.files.storage import FileSystemStorage, default_storage
from django.utils.translation import gettext as _

from accounts.errors import Refusal


def patient_folder(patient_id: UUID) -> str:
    return f"patients/{patient_id}"


def subfolders(folder: str) -> list[str]:
    return [f"{folder}/{name}" for name in default_storage.listdir(folder)[0]]


def walk(folder: str) -> Iterator[str]:
    """The path of every stored file below a folder."""
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (f"{folder}/{name}" for name in files)
    for name in folders:
        yield from walk(f"{folder}/{name}")


def delete_folder(folder: str) -> None:
    if isinstance(default_storage, FileSystemStorage):
        _remove_tree(Path(default_storage.path(folder)))
    else:
        for path in list(walk(folder)):
            default_storage.delete(path)


def _remove_tree(folder: Path) -> None:
    """A worker may be writing in it, and a file that comes or goes meanwhile cuts a pass short."""
    while folder.exists():
        try:
            shutil.rmtree(folder)
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ENOTEMPTY):
                raise


def erase_folder(folder: str) -> None:
    """Also removes the old versions that a versioned bucket keeps of what was deleted or overwritten."""
    delete_folder(folder)
    _erase_versions(f"{folder}/")


def erase_file(path: str) -> None:
    default_storage.delete(path)
    _erase_versions(path)


def _erase_versions(name: str) -> None:
    """Of one file, or of everything below a name that ends in a slash."""
    if bucket := getattr(default_storage, "bucket", None):
        try:
            for version in list(bucket.object_versions.filter(Prefix=name)):
                if name.endswith("/") or version.object_key == name:
                    version.delete()
        except bucket.meta.client.exceptions.ClientError as error:
            if (code := error.response["Error"]["Code"]) != "NotImplemented":  # a store that keeps no versions
                why = _("The bucket would not list or delete old versions (%s). Have that allowed, and erase again.")
                raise Refusal(why % code) from error


class DurableFileStorage(FileSystemStorage):
    """A file is whole or absent, and on the disk before `save` returns. A name is overwritten, as on S3."""

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name

    def _save(self, name: str, content: Any) -> str:
        target = Path(self.path(name))
        new_folders = [folder for folder in target.parents if not folder.exists()]
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=target.parent, prefix=".partial-", delete=False) as partial:
            try:
                partial.writelines(content.chunks())
                partial.flush()
                os.fsync(partial.fileno())
                Path(partial.name).replace(target)
            finally:
                Path(partial.name).unlink(missing_ok=True)
        for entry in (target, *new_folders):
            _sync_folder(entry.parent)
        return name


def _sync_folder(folder: Path) -> None:
    handle = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
