"""The files of an upload, taken out of their gzip and zip wrappers within the limits."""

import codecs
import gzip
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from io import BufferedIOBase
from pathlib import Path
from typing import IO, TextIO

from analytics import limits
from analytics.errors import LimitError, RecordingError

HEAD_SIZE = 64 * 1024
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
WINDOWS_FALLBACK = "steadybeat-windows"
ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
GZIP_START = b"\x1f\x8b"
ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError)
DAMAGED_ARCHIVE = "The archive is damaged or cut short. Pack it or download it again."
DOCUMENT = "This is a document, or a spreadsheet of an unusual kind. Save the table as CSV or .xlsx."


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are read as Windows Western. Digits and separators are the same in every code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(WINDOWS_FALLBACK, _as_windows_text)


@dataclass(frozen=True)
class Source:
    """One plain file. `name` is only ever shown or compared, never used to open anything."""

    name: str
    path: Path
    in_archive: bool = False

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    @cached_property
    def head(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(HEAD_SIZE)

    @cached_property
    def head_text(self) -> str:
        """The first whole lines, or the start of one very long line."""
        with self.open_text() as file:
            text = file.read(HEAD_SIZE)
        return text.rpartition("\n")[0] or text if len(text) == HEAD_SIZE else text

    def open_text(self) -> TextIO:
        return self.path.open(encoding=encoding_of(self.head), errors=WINDOWS_FALLBACK)


def encoding_of(head: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return "utf-8-sig"


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Begin the message of any RecordingError with the file's name."""
    try:
        yield
    except RecordingError as error:
        error.args = (f"{name}: {error}",)
        raise


@contextmanager
def damage_in(what: str) -> Iterator[None]:
    """Around a library's parser, which reports bad bytes with errors of every type and may quote a path."""
    try:
        yield
    except (RecordingError, MemoryError):
        raise
    except Exception as error:
        raise RecordingError(f"The {what} is damaged and cannot be read. Export it again from the device.") from error


def bare_name(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    return "".join(letter if letter.isprintable() else "?" for letter in last)


def blocks_of(file: IO[bytes] | BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: file.read(limits.MEGABYTE), b"")


def is_document(archive: zipfile.ZipFile) -> bool:
    return bool({"[Content_Types].xml", "mimetype"} & set(archive.namelist()))


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def members_of(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Without folders and hidden files."""
    members = [one for one in archive.infolist() if one.file_size and not bare_name(one.filename).startswith(".")]
    if not members:
        raise RecordingError("The archive is empty.")
    if any(member.flag_bits & 1 for member in members):
        raise RecordingError("The archive has a password. Pack it without one.")
    # The other methods cannot be unpacked a bounded piece at a time.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise RecordingError("The archive uses an unusual compression. Pack it as an ordinary zip file.")
    return members


class Unpacker:
    """Writes what archives hold into one scratch folder, under numbers rather than the archive's own names."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files = 0
        self.given_bytes = 0
        self.unpacked_bytes = 0
        self._zipped_sheets: list[Source] = []  # a workbook inside an archive counts only if nothing else is there

    def sources(self, paths: Sequence[Path]) -> list[Source]:
        self._count(len(paths))
        given = [Source(bare_name(path.name), path) for path in paths]
        for source in given:
            with naming(source.name):
                try:
                    if not source.path.is_file() or not source.head:
                        raise RecordingError(
                            "The file is empty." if source.path.is_file() else "There is no such file."
                        )
                except OSError as error:
                    raise RecordingError(f"The file cannot be opened: {error.strerror}.") from error
                self.given_bytes += source.size
                limits.check_size(self.given_bytes, limits.MAX_UPLOAD_BYTES, "one upload")
        plain: list[Source] = []
        for source in given:
            with naming(source.name):
                plain += self._unwrapped(source, depth=0)
        return plain or self._zipped_sheets

    def _unwrapped(self, source: Source, depth: int) -> list[Source]:
        zipped = source.head.startswith(ZIP_STARTS)
        if not zipped and not source.head.startswith(GZIP_START):
            return [source]
        if depth >= limits.MAX_ARCHIVE_DEPTH:
            raise LimitError(f"Archives are nested more than {limits.MAX_ARCHIVE_DEPTH} deep, which is the limit.")
        try:
            inner = self._unzip(source) if zipped else [self._gunzip(source)]
        except ARCHIVE_ERRORS as error:
            if isinstance(error, RecordingError):
                raise
            raise RecordingError(DAMAGED_ARCHIVE) from error
        return [plain for member in inner for plain in self._unwrapped(member, depth + 1)]

    def _gunzip(self, source: Source) -> Source:
        with gzip.open(source.path) as packed:
            name = re.sub(r"\.gz(ip)?$", "", source.name, flags=re.IGNORECASE)
            return Source(name, self._copy(blocks_of(packed)), source.in_archive)

    def _unzip(self, source: Source) -> list[Source]:
        with zipfile.ZipFile(source.path) as archive:
            if is_document(archive) and not is_workbook(archive):
                if source.in_archive:
                    return []
                raise RecordingError(DOCUMENT)
            members = members_of(archive)
            self._check_room(sum(member.file_size for member in members))
            if is_workbook(archive):
                return self._sheets(source)
            self._count(len(members) - 1)  # they take the archive's place
            unpacked = []
            for member in members:
                with archive.open(member) as packed:
                    unpacked.append(Source(bare_name(member.filename), self._copy(blocks_of(packed)), in_archive=True))
            return unpacked

    def _sheets(self, source: Source) -> list[Source]:
        from analytics.formats.workbook import sheets  # its library is slow to load

        found: list[Source] = []
        try:
            for title, blocks in sheets(source.path):
                self._count(len(found) > 0)
                found.append(Source(f"{source.name} ({bare_name(title)})", self._copy(blocks), in_archive=True))
        except RecordingError:
            if source.in_archive:
                return []
            raise
        filled = [sheet for sheet in found if sheet.size]
        if source.in_archive:
            self._zipped_sheets += filled
            return []
        if not filled:
            raise RecordingError("The workbook is empty.")
        return filled

    def _copy(self, blocks: Iterable[bytes]) -> Path:
        path = self.folder / str(len(list(self.folder.iterdir())))
        with path.open("wb") as file:
            for block in blocks:
                self._check_room(len(block))
                self.unpacked_bytes += file.write(block)
        return path

    def _check_room(self, more_bytes: int) -> None:
        total_bytes = self.unpacked_bytes + more_bytes
        limits.check_size(total_bytes, limits.MAX_UNPACKED_BYTES, "unpacked files")
        limits.check_packing(total_bytes, self.given_bytes)

    def _count(self, more_files: int) -> None:
        self.files += more_files
        if self.files > limits.MAX_FILES:
            raise LimitError(f"There are more than {limits.MAX_FILES} files, which is the limit for one workout.")
