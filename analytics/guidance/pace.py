"""The tempo for a walk that no heart rate guides, from the plan and from paces that the patient has held."""

from collections.abc import Sequence
from dataclasses import dataclass

from analytics.guidance.cadence import SLOWEST_CADENCE, Minute

STEP = 5  # steps a minute
GENTLE_CADENCE = 70
GENTLE_SHARE = 0.85
EASED_SHARE = 0.9
FIRST_TIME_STEPS = 5
HELD_MINUTES = 5


@dataclass(frozen=True)
class Walk:
    cadence: float | None  # the pace that it held, if that is known
    comfortable: bool


@dataclass(frozen=True)
class Paces:
    """Steps a minute. Training starts at `training`, and each answer of "easy" adds a `step`, up to `fastest`."""

    gentle: int
    training: int
    fastest: int
    step: int = STEP


def held_cadence(minutes: Sequence[Minute], highest_bpm: float) -> float | None:
    """The fastest pace that was kept for five steady minutes with the rate no higher than that."""
    cadences = sorted((minute.cadence for minute in minutes if round(minute.bpm) <= highest_bpm), reverse=True)
    return cadences[HELD_MINUTES - 1] if len(cadences) >= HELD_MINUTES else None


def paces_for(walks: Sequence[Walk], planned: int | None, max_cadence: int, may_rise: bool = True) -> Paces:
    """`walks` are newest first, and `planned` is the plan's own cadence for training, if it has one.

    Training is at the pace last held in comfort, and may go one step past it. After a walk that was not comfortable
    it is a tenth slower, and stays there. With no pace on record it opens gently, and may climb towards the plan's.
    """
    held = next((index for index, walk in enumerate(walks) if walk.comfortable and walk.cadence), None)
    since = walks[:held]
    if held is None:
        gentle = float(min(GENTLE_CADENCE, (planned or max_cadence) - STEP))
        training, fastest = gentle + STEP, min(gentle + FIRST_TIME_STEPS * STEP, planned or max_cadence)
    else:
        training = walks[held].cadence or 0
        gentle, fastest = GENTLE_SHARE * min(training, max_cadence), training + STEP
    if too_hard := [walk.cadence or training for walk in since if not walk.comfortable]:
        training = fastest = EASED_SHARE * min(training, *too_hard)
    if not may_rise:
        training = fastest = min(gentle, training, GENTLE_CADENCE)

    def allowed(cadence: float) -> int:
        return min(max(round(cadence), SLOWEST_CADENCE), max_cadence)

    return Paces(allowed(min(gentle, training)), allowed(training), allowed(fastest))
