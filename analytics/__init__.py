"""Signals in, results out. No Django, no database, no clock.

The entry points load on first use, so that a web process can import the light modules
(`person`, `options`, `results`, `guidance`) without Numba, SciPy or the file readers.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analytics.person import Person

if TYPE_CHECKING:
    from analytics.exercises import learn_exercise
    from analytics.formats import read, read_export
    from analytics.pipeline import analyze

__all__ = ["Person", "analyze", "learn_exercise", "read", "read_export"]

_HOMES = {
    "analyze": "analytics.pipeline",
    "learn_exercise": "analytics.exercises",
    "read": "analytics.formats",
    "read_export": "analytics.formats",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'analytics' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
