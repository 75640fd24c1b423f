"""The files of one workout as one recording."""

import logging
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from analytics import limits
from analytics.errors import AmbiguityError, LimitError, NotOneWorkoutError, RecordingError
from analytics.formats import packed
from analytics.formats.assembly import assemble
from analytics.formats.exports import Export, histories, read_export
from analytics.formats.part import NothingToReadError, Part
from analytics.formats.recognition import read_one, without_wfdb_companions
from analytics.formats.sources import Source, Unpacker, naming
from analytics.options import ReadHints
from analytics.recording import Recording

logger = logging.getLogger(__name__)

IMPORT_IT = "Import it as an export"


class _LargeExportError(NotOneWorkoutError, LimitError):
    """Too much for `read`, but not for `read_export`."""


def read(*paths: str | PathLike[str], hints: ReadHints | None = None) -> Recording:
    """The files of one workout as one recording.

    Raises RecordingError naming the file and the cause: LimitError past a limit, AmbiguityError where an
    answer in `hints` would let the file be read, and NotOneWorkoutError for what only `read_export` takes.
    """
    if not paths:
        raise RecordingError("No file was given.")
    hints = hints or ReadHints()
    names = ", ".join(Path(path).name for path in paths)
    with _own_errors(names), tempfile.TemporaryDirectory(prefix="steadybeat-") as scratch:
        sources = _unpacked([Path(path) for path in paths], Path(scratch))
        if len(sources) == 1 and sources[0].head.startswith(packed.SIGNATURE):
            with naming(sources[0].name):
                return packed.unpack(sources[0].path.read_bytes())
        kinds = {source: kind for source in sources if (kind := histories.kind_of(source))}
        if all(kind.or_workout for kind in kinds.values()):
            return _assembled(sources, hints)
        unused = [f"Not used: {source.name}: It is no workout's recording. {IMPORT_IT}." for source in kinds]
        beside = _attempted([source for source in sources if source not in kinds], hints, unused)
        # An account's export has routes and tables of its own, which are no workout's recording either.
        of_an_account = any(kind.whole_account for kind in kinds.values())
        if beside and (beside.ecg or beside.hr or beside.rr or not of_an_account):
            return replace(beside, from_export=of_an_account)
        export = read_export(*paths, hints=hints)
        with naming(names):
            workout = _only_workout(export, len(export.workouts) > 1 and bool(_attempted(sources, hints)))
        return replace(workout, from_export=of_an_account or bool(export.readings))


def _unpacked(paths: list[Path], scratch: Path) -> list[Source]:
    try:
        return Unpacker(scratch).sources(paths)
    except LimitError as error:
        if account := next(filter(histories.is_named_like_an_account, paths), None):
            message = f"{account.name}: It is a whole account's export, past the limit for one workout. {IMPORT_IT}."
            raise _LargeExportError(message) from error
        raise


@contextmanager
def _own_errors(names: str) -> Iterator[None]:
    try:
        # Damaged numbers overflow or leave nothing to average on their way to being refused.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            yield
    except RecordingError:
        raise
    except MemoryError:
        raise LimitError("The recording is too large for the memory available. Export a shorter one.") from None
    except Exception as error:
        logger.exception("A reader failed in a way that it does not foresee")
        raise RecordingError(f"{names}: The content is not laid out as its format should be.") from error


def _attempted(sources: Sequence[Source], hints: ReadHints, unused: Sequence[str] = ()) -> Recording | None:
    """The files taken for one recording, if that gives any samples."""
    try:
        recording = _assembled(sources, hints, unused)
    except RecordingError:
        return None
    return recording if recording.channels else None


def _only_workout(export: Export, settle_for_latest: bool) -> Recording:
    if not (export.workouts or export.readings or export.daily_steps):
        raise NotOneWorkoutError(next((one.reason for one in export.skipped), "It holds no workout and no readings."))
    if len(export.workouts) != 1 and not settle_for_latest:
        raise NotOneWorkoutError(f"It holds {export.contents}, and is not one workout. {IMPORT_IT}.")
    workout = export.workouts[-1]
    if len(export.workouts) == 1 and not export.readings:
        return workout
    which = "the latest workout" if settle_for_latest else "the workout"
    notice = f"The file holds {export.contents}. Only {which} is read. {IMPORT_IT} to have them all."
    return replace(workout, notices=(*workout.notices, notice))


def _assembled(sources: Sequence[Source], hints: ReadHints, unused: Sequence[str] = ()) -> Recording:
    parts, notices = _read_all(sources, hints)
    for part in (part for part in parts if len(part.workouts) > 1):
        held = f"The file holds {len(part.workouts)} workouts"
        if np.ptp(part.extent_s()) > limits.MAX_DURATION_S:
            raise NotOneWorkoutError(
                f"{part.name}: {held}, over more than the limit of {limits.MAX_DURATION_S // 3600} hours. {IMPORT_IT}."
            )
        part.notices.append(f"{held}, which are read as one. {IMPORT_IT} to have each by itself.")
    if len(parts) > 1:
        return assemble(parts, hints.zone, [*notices, *unused])
    with naming(parts[0].name):
        return assemble(parts, hints.zone, [*notices, *unused])


def _read_all(sources: Sequence[Source], hints: ReadHints) -> tuple[list[Part], list[str]]:
    """A bad file that a person chose stops the reading. One that came along in an archive only earns a notice."""
    parts: list[Part] = []
    passed_over: list[RecordingError] = []
    for source in without_wfdb_companions(sources):
        try:
            with naming(source.name):
                parts.append(read_one(source, sources, hints))
        except RecordingError as error:
            must_ask = isinstance(error, AmbiguityError) and error.field != "columns"
            spare = source.in_archive or isinstance(error, NothingToReadError)
            if must_ask or isinstance(error, LimitError) or not spare:
                raise
            passed_over.append(error)
    if not parts:
        passed_over.sort(
            key=lambda error: (isinstance(error, NothingToReadError), not isinstance(error, AmbiguityError))
        )
        raise passed_over[0] if passed_over else NothingToReadError()
    parts, strays = _without_stray_summaries(parts)
    return parts, [*(f"Not used: {error}" for error in passed_over), *strays]


def _without_stray_summaries(parts: list[Part]) -> tuple[list[Part], list[str]]:
    """A route or a summary that came along must not stretch a workout that has samples, nor have it refused."""
    sampled = [part for part in parts if not part.timer_only]
    kept, notices = [], []
    for part in parts:
        if part.timer_only and sampled and part.origin and not _fits(part, sampled):
            notices.append(f"Not used: {part.name}: It has no samples, and is of another time.")
        else:
            kept.append(part)
    return kept, notices


def _fits(summary: Part, sampled: Sequence[Part]) -> bool:
    from_s, to_s = summary.instants_s()
    spans_s = [part.instants_s() for part in sampled if part.origin]
    return any(min(to_s, end_s) - max(from_s, start_s) > (to_s - from_s) / 2 for start_s, end_s in spans_s)
