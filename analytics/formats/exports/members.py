"""Walks through folders and archives a file at a time, so that an export is never unpacked whole."""

import gzip
import re
import tarfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path

from analytics import limits
from analytics.errors import LimitError, RecordingError
from analytics.formats import sources
from analytics.formats.sources import Source, bare_name, blocks_of


class ExportLimitError(LimitError):
    """A limit of the whole export, which ends the reading. One file's limit costs only that file."""


@dataclass(frozen=True)
class Member:
    """A file that can be read once, from its start."""

    name: str
    head: bytes
    rest: Iterator[bytes]
    size: int  # 0 if it is not known
    shares: tuple[float, float]  # of the whole export, at its start and its end
    in_archive: bool = False
    path: Path | None = None  # if it is on disk already

    def blocks(self) -> Iterator[bytes]:
        return chain([self.head], self.rest)

    def share_at(self, done_bytes: int) -> float:
        from_share, to_share = self.shares
        return from_share + (to_share - from_share) * (min(1, done_bytes / self.size) if self.size else 0)


@dataclass(frozen=True)
class Unreadable:
    name: str
    error: RecordingError


class Walker:
    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self._numbers = count()
        self._files = 0
        self._given_bytes = 0
        self._unpacked_bytes = 0

    def members(self, given: Sequence[Path]) -> Iterator[Member | Unreadable]:
        paths = [found for path in given for found in _files_at(path)]
        sizes = [path.stat().st_size if path.is_file() else 0 for path in paths]
        self._given_bytes = sum(sizes)
        with _for_whole_export():
            limits.check_size(self._given_bytes, limits.MAX_EXPORT_BYTES, "an export")
        for path, size, shares in zip(paths, sizes, _divided((0, 1), sizes), strict=True):
            name = bare_name(path.name)
            if not size:
                cause = "The file is empty." if path.is_file() else "There is no such file."
                yield Unreadable(name, RecordingError(cause))
                continue
            try:
                with path.open("rb") as file:
                    member = self._member(name, blocks_of(file), size, shares)
                    yield from self._opened(replace(member, path=path, in_archive=path not in given), 0)
            except OSError as error:
                yield Unreadable(name, RecordingError(f"The file cannot be opened: {error.strerror}."))

    def saved(self, member: Member, limit_bytes: int | None = None) -> Source:
        """The member as a file. `discard` removes it."""
        limit_bytes = limit_bytes or limits.MAX_UNPACKED_BYTES
        limits.check_size(member.size, limit_bytes, "one file")
        if member.path:
            return Source(member.name, member.path, member.in_archive)
        source = Source(member.name, self.scratch / str(next(self._numbers)), member.in_archive)
        try:
            with source.path.open("wb") as file:
                for block in member.blocks():
                    limits.check_size(file.tell() + file.write(block), limit_bytes, "one file")
        except RecordingError:
            self.discard(source)
            raise
        return source

    def discard(self, source: Source) -> None:
        if source.path.parent == self.scratch:
            source.path.unlink()

    def _member(self, name: str, blocks: Iterable[bytes], size: int, shares: tuple[float, float]) -> Member:
        self._files += 1
        with _for_whole_export():
            limits.check_count(self._files, limits.MAX_EXPORT_FILES, "files in the export")
        rest = self._counted(blocks)
        return Member(name, next(rest, b""), rest, size, shares, in_archive=True)

    def _counted(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        with _damage_in_archive():
            for block in blocks:
                self._unpacked_bytes += len(block)
                with _for_whole_export():
                    limits.check_size(self._unpacked_bytes, limits.MAX_EXPORT_UNPACKED_BYTES, "an unpacked export")
                    limits.check_packing(self._unpacked_bytes, self._given_bytes)
                yield block

    def _opened(self, member: Member, depth: int) -> Iterator[Member | Unreadable]:
        """The member itself, or what it holds."""
        if member.head.startswith(sources.ZIP_STARTS):
            unpack = self._unzipped
        elif member.head.startswith(sources.GZIP_START):
            unpack = self._gunzipped
        elif member.head[257:262] == b"ustar":
            unpack = self._untarred
        else:
            yield member
            return
        with _noting_damage(member.name) as damage:
            if depth >= limits.MAX_ARCHIVE_DEPTH:
                raise LimitError(f"Archives are nested more than {limits.MAX_ARCHIVE_DEPTH} deep, which is the limit.")
            source = self.saved(member, limits.MAX_EXPORT_UNPACKED_BYTES)
            try:
                for inner in unpack(source, member.shares):
                    yield from self._opened(inner, depth + 1) if isinstance(inner, Member) else [inner]
            finally:
                self.discard(source)
        yield from damage

    def _unzipped(self, source: Source, shares: tuple[float, float]) -> Iterator[Member | Unreadable]:
        with zipfile.ZipFile(source.path) as archive:
            if sources.is_workbook(archive):
                yield from self._sheets(source, sum(entry.file_size for entry in archive.infolist()), shares)
                return
            if sources.is_document(archive):
                raise RecordingError(sources.DOCUMENT)
            entries = sources.members_of(archive)
            with _for_whole_export():
                limits.check_count(self._files + len(entries), limits.MAX_EXPORT_FILES, "files in the export")
            for entry, own in zip(entries, _divided(shares, [entry.file_size for entry in entries]), strict=True):
                name = bare_name(entry.filename)
                with _noting_damage(name) as damage, archive.open(entry) as file:
                    yield self._member(name, blocks_of(file), entry.file_size, own)
                yield from damage

    def _sheets(self, source: Source, size: int, shares: tuple[float, float]) -> Iterator[Member]:
        from analytics.formats.workbook import sheets  # its library is slow to load

        limits.check_size(size, limits.MAX_UNPACKED_BYTES, "a workbook")
        limits.check_packing(size, source.size)
        for title, blocks in sheets(source.path):
            if (sheet := self._member(f"{source.name} ({bare_name(title)})", blocks, 0, shares)).head:
                yield sheet

    def _gunzipped(self, source: Source, shares: tuple[float, float]) -> Iterator[Member | Unreadable]:
        with gzip.open(source.path) as file:
            name = re.sub(r"(?i)\.gz(ip)?$", "", source.name)
            yield replace(self._member(name, blocks_of(file), 0, shares), in_archive=source.in_archive)

    def _untarred(self, source: Source, shares: tuple[float, float]) -> Iterator[Member | Unreadable]:
        with tarfile.open(source.path, "r:") as archive:
            for entry in archive:
                name = bare_name(entry.name)
                if entry.isfile() and entry.size and not name.startswith(".") and (file := archive.extractfile(entry)):
                    own = list(_divided(shares, [entry.offset, entry.size, source.size - entry.offset]))[1]
                    yield self._member(name, blocks_of(file), entry.size, own)


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(found for found in path.rglob("[!.]*") if found.is_file() and found.stat().st_size)


def _divided(shares: tuple[float, float], sizes: Sequence[int]) -> Iterator[tuple[float, float]]:
    at, to_share = shares
    per_byte = (to_share - at) / max(1, sum(sizes))
    for size in sizes:
        yield at, (at := at + size * per_byte)


@contextmanager
def _for_whole_export() -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        raise ExportLimitError(str(error)) from None


@contextmanager
def _damage_in_archive() -> Iterator[None]:
    try:
        yield
    except RecordingError:
        raise
    except (*sources.ARCHIVE_ERRORS, tarfile.TarError) as error:
        raise RecordingError(sources.DAMAGED_ARCHIVE) from error


@contextmanager
def _noting_damage(name: str) -> Iterator[list[Unreadable]]:
    damage: list[Unreadable] = []
    try:
        with _damage_in_archive():
            yield damage
    except ExportLimitError:
        raise
    except RecordingError as error:
        damage.append(Unreadable(name, error))
