"""A session's few figures for its patient. Each is a whole phrase with no abbreviation, such as "33 minutes"."""

from collections.abc import Callable

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts import units
from accounts.languages import grouped
from sessions.models import Session
from sessions.results.measures import MEASURES
from sessions.results.patient_text import spoken_time
from sessions.results.six_minute_walk import walk_of

# The first three that a session has are shown. Nothing here rewards a higher heart rate.
PREFERRED: dict[str, tuple[str, ...]] = {
    Session.Kind.EXERCISE: ("active_s", "mean_hr", "steps", "distance_m", "peak_hr", "effort"),
    Session.Kind.STEP_TEST: ("fitness_index", "active_s", "peak_hr", "mean_hr", "steps", "effort"),
    Session.Kind.SIX_MINUTE_WALK: ("distance_m", "steps", "mean_hr", "active_s", "effort"),
    Session.Kind.REST: ("active_s", "mean_hr", "peak_hr"),
    Session.Kind.MAXIMAL_TEST: ("active_s", "peak_hr", "mean_hr", "effort"),
}


def steps_in_words(steps: float) -> str:
    return ngettext("%s step", "%s steps", round(steps)) % grouped(steps)


def three_figures(session: Session) -> list[str]:
    """Fewer if the session has no more. They are read from its own columns, so a list reads no run."""
    return [phrase for name in PREFERRED[session.kind] if (phrase := _phrase(session, name))][:3]


def in_brief(session: Session) -> list[str]:
    """For a list: how long, and one thing that was done."""
    names = ("steps", "distance_m", "mean_hr") if session.kind == Session.Kind.EXERCISE else PREFERRED[session.kind]
    done = (_phrase(session, name) for name in names if name != "active_s")
    return list(filter(None, (_phrase(session, "active_s"), next(filter(None, done), ""))))


def _phrase(session: Session, name: str) -> str:
    if name == "effort":
        return "" if session.effort is None else _("%d out of 10 for effort") % session.effort
    if name == "active_s":
        return spoken_time(session.active_s) if session.active_s else ""
    if name == "distance_m":
        return _distance(session)
    wordings: dict[str, Callable[[float], str]] = {
        "steps": steps_in_words,
        "mean_hr": lambda bpm: _("%d beats a minute on average") % bpm,
        "peak_hr": lambda bpm: _("%d beats a minute at its highest") % bpm,
        "fitness_index": lambda score: _("%g points") % score,
    }
    shown = MEASURES[name].listed(session).shown
    return wordings[name](shown) if shown else ""


def _distance(session: Session) -> str:
    measure = MEASURES["distance_m"]
    metres, is_walk_test = measure.listed(session).shown or 0, session.kind == Session.Kind.SIX_MINUTE_WALK
    if is_walk_test and not walk_of(session):
        return ""
    is_measured = bool(measure.typed_value(session))
    if not (metres := metres if is_measured else round(metres, -1)):
        return ""
    with units.override(units.METRIC if is_walk_test else units.current()):  # as a walk test's course is measured
        words = units.distance_in_words(metres)
    return words if is_measured else _("%s, roughly") % words
