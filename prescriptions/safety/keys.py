"""Makes and reads the keys of rows that are about a session or a hold. They are stored, so their form is fixed."""

from typing import NamedTuple
from uuid import UUID

SESSIONS, HOLDS = "session:", "hold:"
# What may follow a session's prefix.
RESULT, SYMPTOMS, HALT, AGAIN = "result:", "symptoms:", "halt:", "again:"


class SessionKey(NamedTuple):
    session_id: UUID
    part: str  # such as `RESULT`
    name: str  # within the part, such as a finding's kind


def of_session(session_id: UUID) -> str:
    """The prefix of all its keys."""
    return f"{SESSIONS}{session_id}:"


def read(key: str) -> SessionKey:
    """Of a key that begins with `SESSIONS`."""
    session_id, part, name, *_rest = *key.removeprefix(SESSIONS).split(":"), ""
    return SessionKey(UUID(session_id), f"{part}:", name)


def of_exercise_during(hold_id: UUID) -> str:
    return f"{HOLDS}{hold_id}:exercise"


def hold_in(key: str) -> UUID:
    """Of a key that begins with `HOLDS`."""
    return UUID(key.removeprefix(HOLDS).partition(":")[0])
