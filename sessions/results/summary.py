"""A stored run, parsed once. A run of an earlier version gets defaults for what it lacks, with no new analysis."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import cattrs

from analytics.recording import Span
from analytics.results import (
    Activity,
    ExerciseSet,
    Finding,
    Help,
    Range,
    Recovery,
    RhythmSummary,
    StageCompletion,
    StepTest,
)
from sessions.models import Run, Session


@dataclass(frozen=True)
class Sources:
    heart_rate: str = ""  # ecg, rr or hr; the others are phrases
    respiration_rate: str = ""
    steps: str = ""
    distance: str = ""
    mets: str = ""


@dataclass(frozen=True)
class Event:
    """A press of the device's button, or an annotation in its file."""

    time_s: float
    text: str


@dataclass(frozen=True)
class Summary:
    """What `Analysis.summary()` stored. Figures are read through `measures`, which knows what applies to a session."""

    duration_s: float
    active_s: float
    numbers: dict[str, float | None]  # every single number, by its dotted path, such as "recovery.drop_60s_bpm"
    sport: str | None = None
    paused_s: tuple[Span, ...] = ()
    events: tuple[Event, ...] = ()
    channels: dict[str, float | None] = field(default_factory=dict)
    unusable_s: tuple[Span, ...] = ()
    rhythm: RhythmSummary | None = None
    recovery: Recovery | None = None
    step_test: StepTest | None = None
    findings: tuple[Finding, ...] = ()
    completion: tuple[StageCompletion, ...] = ()
    activities: tuple[Activity, ...] = ()
    sets: tuple[ExerciseSet, ...] = ()
    mets_caution: str = ""
    ranges: dict[str, Range] = field(default_factory=dict)
    would_help: tuple[Help, ...] = ()
    sources: Sources = Sources()
    absent: dict[str, str] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    failed_stages: tuple[str, ...] = ()


def parse(stored: Mapping[str, object]) -> Summary:
    duration_s = stored.get("duration_s", 0)
    complete = {"duration_s": duration_s, "active_s": duration_s, **stored}
    return cattrs.structure(complete | {"numbers": dict(_numbers(complete))}, Summary)


def _numbers(stored: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in stored.items():
        if isinstance(value, dict):
            yield from _numbers(value, f"{prefix}{key}.")
        elif isinstance(value, int | float):
            yield prefix + key, value


def summary_of(owner: Session | Run) -> Summary:
    run = owner.run if isinstance(owner, Session) else owner
    assert run, "only an analysed session has results"
    stored, parsed = vars(run).get("_parsed", (None, None))
    if stored is not run.summary:
        parsed = parse(run.summary)
        vars(run)["_parsed"] = run.summary, parsed
    return parsed


def has_totals_only(session: Session) -> bool:
    """A device's summary or a typed workout. A guided session with no sensor still has its stages in time."""
    return session.run is not None and not summary_of(session).channels and not hasattr(session, "stream")
