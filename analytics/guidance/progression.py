"""Whether recent sessions support a harder plan. The rule is ours, and only ever suggests."""

from dataclasses import dataclass

SESSIONS_NEEDED = 4
WITHIN_DAYS = 21
LEAST_COMPLETION_PERCENT = 80
HIGHEST_EASY_EFFORT = 4


@dataclass(frozen=True)
class Outcome:
    """How one session went. None is "not known", which never counts in favour."""

    completion_percent: float | None
    effort: int | None
    had_symptoms: bool
    above_ceiling_s: float | None
    findings: int


def shortfalls(outcome: Outcome, planned_effort: int | None) -> list[str]:
    """Why a session was not complete, easy and free of trouble; empty if it was."""
    found = ["symptoms"] if outcome.had_symptoms else []
    if outcome.above_ceiling_s:
        found.append("over the ceiling")
    elif outcome.findings:
        found.append("findings to review")
    if outcome.completion_percent is None:
        found.append("completion unknown")
    elif outcome.completion_percent < LEAST_COMPLETION_PERCENT:
        found.append("not complete")
    if outcome.effort is None:
        found.append("no effort given")
    elif outcome.effort > min(planned_effort or HIGHEST_EASY_EFFORT, HIGHEST_EASY_EFFORT):
        found.append("not easy")
    return found
