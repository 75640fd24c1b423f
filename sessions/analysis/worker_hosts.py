"""Which hosts serve each lane, and how long ago each took a message."""

import socket
import time
from collections.abc import Iterable

from django.conf import settings
from django.core.cache import cache

HOST = socket.gethostname()
FORGET_AFTER_S = 3600  # a host that was switched off with no time to say so

_noted_at: dict[str, float] = {}


def note(lane: str) -> None:
    """A host that two writers lose from the list adds itself again with its next message."""
    now = time.time()
    if now - _noted_at.get(lane, 0) >= settings.ANALYSIS_LEASE_S / 8:
        _noted_at[lane] = now
        cache.set(f"host:{lane}:{HOST}", now, FORGET_AFTER_S)
        _enlist(lane)


def _enlist(lane: str) -> None:
    if HOST not in (hosts := silences_s(lane)):
        cache.set(f"hosts:{lane}", [*hosts, HOST], None)


def keep(lanes: Iterable[str], starting_s: float = 0) -> None:
    """For a host that is switched on, so that a worker which hangs there is listed, and never forgotten.

    One that has taken no message yet is silent from when it has had `starting_s` to start.
    """
    for lane in lanes:
        if (silent_s := silences_s(lane).get(HOST)) is None:
            cache.add(f"host:{lane}:{HOST}", time.time() + starting_s, FORGET_AFTER_S)
            _enlist(lane)
        elif silent_s > FORGET_AFTER_S / 2:
            cache.touch(f"host:{lane}:{HOST}", FORGET_AFTER_S)


def forget(lanes: Iterable[str]) -> None:
    for lane in lanes:
        cache.delete(f"host:{lane}:{HOST}")


def silences_s(lane: str) -> dict[str, float]:
    keys = {f"host:{lane}:{host}": host for host in cache.get(f"hosts:{lane}", ())}
    return {keys[key]: time.time() - noted_at for key, noted_at in cache.get_many(keys).items()}
