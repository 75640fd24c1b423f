"""The messages of a FIT file, as far as it can be read."""

import io
import warnings
from collections.abc import Collection, Iterator
from typing import Any

import fitdecode

from analytics import limits
from analytics.formats.part import CUT_SHORT, WRONG_CHECKSUM
from analytics.formats.sources import Source

Fields = dict[str, Any]


def messages(source: Source, names: Collection[str], notices: list[str]) -> Iterator[tuple[str, Fields]]:
    """The name and native fields of each message that is asked for."""
    limits.check_size(source.size, limits.MAX_FIT_BYTES, "a FIT file")
    content = bytearray(source.path.read_bytes())
    # A watch writes the length when it closes the file, so after a flat battery the header still says 0.
    if not int.from_bytes(content[4:8], "little"):
        content[4:8] = len(content).to_bytes(4, "little")
    reader = fitdecode.FitReader(
        io.BytesIO(content),
        processor=None,
        check_crc=fitdecode.CrcCheck.READONLY,
        error_handling=fitdecode.ErrorHandling.IGNORE,
    )
    closed = False
    try:
        with warnings.catch_warnings(action="ignore"):
            for frame in reader:
                if frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name in names:
                    yield frame.name, _native_fields(frame)
                elif frame.frame_type == fitdecode.FIT_FRAME_HEADER:
                    closed = False
                elif frame.frame_type == fitdecode.FIT_FRAME_CRC:
                    closed = True
                    if frame.crc and not frame.matched:
                        notices.append(WRONG_CHECKSUM)
    except MemoryError:
        raise
    except Exception:  # the library reports bad bytes with errors of every type
        if not closed:
            notices.append(CUT_SHORT)


def identity(source: Source) -> Fields:
    """The file's type and the time at which it was made, which come first."""
    return next(messages(source, ("file_id", "record"), []), ("", {}))[1]


def listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, tuple | list) else [value]


def _native_fields(message: fitdecode.FitDataMessage) -> Fields:
    # An app's developer field may bear any name, including that of a native one.
    native = [one for one in message.fields if one.value is not None and not (one.field_def and one.field_def.is_dev)]
    fields = {field.name: field.value for field in native}
    if message.name == "hr":  # it repeats this field for each beat
        fields["event_timestamp"] = [at for one in native if one.name == "event_timestamp" for at in listed(one.value)]
    return {"enhanced_speed": fields.get("speed")} | fields
