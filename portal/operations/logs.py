"""Log lines with no patient data and no secrets.

Nothing can recognise a name inside an exception's message, so this works the other way round: a line keeps only what
is known to be safe. That is the fixed text of a message, numbers and ids, and the types and places of exceptions.
"""

import errno
import logging
import re
import traceback
from collections.abc import Mapping
from copy import copy
from types import TracebackType
from uuid import UUID

WITHHELD = "[withheld]"
# Our own messages pass only ids and the names of stages, lanes and types.
OUR_PACKAGES = ("accounts", "analytics", "portal", "prescriptions", "sessions")
TASK_FIELDS = ("name", "id", "description")
# Some libraries fill a message in before they log it.
QUOTED_OR_ADDRESS = re.compile(r"""(?<!\w)(['"]).*\1|\S*[/@]\S+""", re.DOTALL)


class PrivateFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("{asctime} {levelname} {name}: {message}", style="{")

    def format(self, record: logging.LogRecord) -> str:
        safe = copy(record)
        safe.msg, safe.args = _message(record), None
        safe.exc_info = safe.exc_text = safe.stack_info = None
        line = super().format(safe)
        if record.exc_info and record.exc_info[1]:
            line += "\n" + _trace(record.exc_info[1], record.exc_info[2])
        return line


def _message(record: logging.LogRecord) -> str:
    if hasattr(record, "request"):
        # The pattern, not the path: paths hold invitation, reset and calendar secrets.
        match = getattr(record.request, "resolver_match", None)
        return f"Status {getattr(record, 'status_code', '?')} at {f'/{match.route}' if match else 'no known route'}"
    ours = record.name.partition(".")[0] in OUR_PACKAGES
    if not isinstance(record.msg, str):
        return str(_argument(record.msg, trusted=False))
    if not record.args:
        return record.msg if ours else QUOTED_OR_ADDRESS.sub(WITHHELD, record.msg)
    arguments: object
    if isinstance(record.args, Mapping):
        of_task = record.name == "celery.app.trace"
        arguments = {key: _argument(value, of_task and key in TASK_FIELDS) for key, value in record.args.items()}
    else:
        arguments = tuple(_argument(value, ours) for value in record.args)
    try:
        return record.msg % arguments
    except (TypeError, ValueError, KeyError):  # logging's own report of this would print the arguments
        return record.msg


def _argument(value: object, trusted: bool) -> object:
    if isinstance(value, BaseException):
        return kind_of(value)
    return value if isinstance(value, int | float | UUID) or (trusted and isinstance(value, str)) else WITHHELD


def kind_of(error: BaseException) -> str:
    """The type, with the system's or PostgreSQL's code for the cause."""
    code = errno.errorcode.get(error.errno or 0) if isinstance(error, OSError) else getattr(error, "sqlstate", None)
    name = f"{type(error).__module__}.{type(error).__qualname__}".removeprefix("builtins.")
    return f"{name} [{code}]" if code else name


def _trace(error: BaseException, frames: TracebackType | None) -> str:
    lines: list[str] = []
    seen: set[int] = set()
    cause: BaseException | None = error
    while cause and id(cause) not in seen:
        lines.append(("caused by " if seen else "") + kind_of(cause))
        for frame, line in traceback.walk_tb(cause.__traceback__ if seen else frames):
            lines.append(f"  {frame.f_code.co_filename}:{line} in {frame.f_code.co_name}")
        seen.add(id(cause))
        cause = cause.__cause__ or cause.__context__
    return "\n".join(lines)
