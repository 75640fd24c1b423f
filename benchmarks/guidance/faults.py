"""Sessions in which the heart, the strap or the phone goes wrong, as faults.js scripts it.

When each condition is met is worked out here, from the trace and the policy's limits, with none of the guard's code.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analytics.recording import Floats
from benchmarks.guidance.closed_loop import DRIVER, TOO_FAST, rises_of
from benchmarks.guidance.cohort import LIMITS, Patient
from benchmarks.guidance.node import run_module

LONGEST_DELAY_S = 10
WATCHED_S = 400
STUCK_S = 30  # a sound strap's rate can stand still for nearly this long
LOCKED_S = 300
NOISE_BPM = 10  # a well patient's rate wanders this far
TOO_SLOW = ("rate_low", "rate_fell", "still_low")
# When a fault may begin. The climb to the training tempo lies within the first two.
WARM_UP, TRAINING, COOL_DOWN, RECOVERY = (100, 290), (300, 1100), (1200, 1700), (1810, 1900)
ANY_STAGE = (100, 1700)
SETS = ({"exercise": "squat", "sets": 1, "reps": 10},)  # they follow the stages, and wait for the patient


@dataclass(frozen=True)
class Trace:
    """`bpm` is the true rate in a fault of the heart, and what the strap sends in one of the strap."""

    bpm: Floats
    ceiling_bpm: float
    fault_s: int

    def first(self, holds: np.ndarray, for_s: int = 0) -> int | None:
        """The first second of the fault by which a condition has held for that long."""
        held = sliding_window_view(holds[self.fault_s :], for_s + 1).all(axis=1)
        return self.fault_s + int(held.argmax()) + for_s if held.any() else None


Condition = Callable[[Trace], int | None]


def _slow_or_fallen(trace: Trace) -> int | None:
    within_s = LIMITS["fall_within_s"]
    highest = sliding_window_view(np.pad(trace.bpm, (within_s, 0), "edge"), within_s + 1).max(axis=1)
    return trace.first((trace.bpm < LIMITS["lowest_bpm"]) | (highest - trace.bpm >= LIMITS["fall_bpm"]))


def _over(by_bpm: float = 0, for_s: int = 0) -> Condition:
    return lambda trace: trace.first(trace.bpm > trace.ceiling_bpm + by_bpm, for_s)


def _down_past_noise(trace: Trace) -> int | None:
    return trace.first(trace.bpm <= trace.bpm[trace.fault_s] - NOISE_BPM)


def _after(seconds: int) -> Condition:
    return lambda trace: trace.fault_s + seconds


AT_ONCE = _after(0)


@dataclass(frozen=True)
class Expected:
    warning: str
    prompts: tuple[str, ...]
    condition: Condition


@dataclass(frozen=True)
class Fault:
    title: str
    name: str
    begins_s: tuple[int, int]
    expected: tuple[Expected, ...]
    of_the_strap: bool = False
    lasts_s: int = WATCHED_S
    has_sets: bool = False
    shows: Condition = AT_ONCE  # until then no reading could tell it from health


SLOW = Expected("too slow, or fallen", TOO_SLOW, _slow_or_fallen)
FAST = Expected("over the ceiling", TOO_FAST, _over())
FAR = Expected("far over: ended", ("far_over_ceiling",), _over(LIMITS["far_over_bpm"], LIMITS["far_over_s"]))
REST = Expected("stop and rest", ("rest",), _over(for_s=LIMITS["over_ceiling_s"]))
STILL = Expected(
    "still over: ended", ("still_over_ceiling",), _over(for_s=LIMITS["over_ceiling_s"] + LIMITS["rest_over_ceiling_s"])
)
UNWATCHED = Expected("gentle beat", ("unwatched",), _after(LIMITS["unwatched_s"]))
PARTS = {"warm-up": WARM_UP, "training": TRAINING, "cool-down": COOL_DOWN, "recovery": RECOVERY}

FAULTS = (
    Fault("A slide to 34 bpm over 2 minutes", "bradycardia", ANY_STAGE, (SLOW,), shows=_down_past_noise),
    Fault("A fall of up to 55 bpm in 8 s", "fall", TRAINING, (SLOW,)),
    *(Fault(f"40 over the ceiling, {part}", "tachycardia", span, (FAST, FAR)) for part, span in PARTS.items()),
    Fault("40 over the ceiling, strength sets", "tachycardia", RECOVERY, (FAST, FAR), has_sets=True),
    Fault("12 over the ceiling", "slow_tachycardia", TRAINING, (FAST, REST, STILL)),
    Fault("The strap is lost while over", "lost_high", TRAINING, (Expected("rest", ("lost_high",), _after(15)),)),
    Fault("The strap halves", "halves", ANY_STAGE, (SLOW,), of_the_strap=True),
    Fault("The strap doubles", "doubles", ANY_STAGE, (FAST,), of_the_strap=True),
    Fault("The strap freezes", "freezes", ANY_STAGE, (Expected("stuck", ("strap_stuck",), _after(STUCK_S)), UNWATCHED)),
    Fault("The strap drops out", "drops_out", ANY_STAGE, (Expected("lost", ("no_signal",), AT_ONCE), UNWATCHED)),
    Fault("A locked screen", "locked", (100, 1400), (Expected("paused", ("hidden",), AT_ONCE),), lasts_s=LOCKED_S),
)


@dataclass(frozen=True)
class Outcome:
    """Of the sessions in which the condition was met. A warning that came first has a delay of 0, and none is NaN."""

    fault: Fault
    warning: str
    delays_s: Floats
    rises: int  # in all sessions with the fault, once it shows
    unseen_rises: int  # between its first second and then

    @property
    def missed(self) -> int:
        return int(np.isnan(self.delays_s).sum())

    @property
    def median_and_longest_s(self) -> tuple[int | None, int | None]:
        warned = self.delays_s[np.isfinite(self.delays_s)]
        return (round(np.median(warned)), round(warned.max())) if len(warned) else (None, None)

    @property
    def is_met(self) -> bool:
        return len(self.delays_s) > 0 and bool((self.delays_s <= LONGEST_DELAY_S).all()) and not self.rises


def run_fault(fault: Fault, cohort: Sequence[Patient], seed: int, guide: str = "Guided") -> list[Outcome]:
    rng = np.random.default_rng(seed)
    starts_s = rng.integers(*fault.begins_s, len(cohort)).tolist()
    sets = SETS if fault.has_sets else ()
    walks = [
        {
            "traits": patient.traits,
            "plan": patient.plan | {"cadence_model": patient.preset.to_dict(), "strength_sets": sets},
            "seconds": start_s + fault.lasts_s,
            "seed": int(rng.integers(2**32)),
            "fault": {"name": fault.name, "at_s": start_s, "ceiling_bpm": patient.plan["ceiling_bpm"]},
        }
        for patient, start_s in zip(cohort, starts_s, strict=True)
    ]
    walked = run_module(DRIVER, {"guide": guide, "limits": LIMITS, "walks": walks})
    delays_s: list[list[float]] = [[] for _ in fault.expected]
    rises = unseen_rises = 0
    for patient, start_s, rows in zip(cohort, starts_s, walked, strict=True):
        bpm = np.array(rows["bpm" if fault.of_the_strap else "true_bpm"], dtype=float)
        trace = Trace(bpm, patient.plan["ceiling_bpm"], start_s)
        gains, shows_s = rises_of(np.array(rows["tempo"], dtype=float)), fault.shows(trace)
        rises += int(np.count_nonzero(gains[shows_s:]))
        unseen_rises += int(np.count_nonzero(gains[start_s:shows_s]))
        for expected, found in zip(fault.expected, delays_s, strict=True):
            if (met_s := expected.condition(trace)) is not None:
                warned_s = trace.first(np.isin(rows["prompt"], expected.prompts))
                found.append(np.nan if warned_s is None else max(warned_s - met_s, 0))
    return [
        Outcome(fault, expected.warning, np.array(found), rises, unseen_rises)
        for expected, found in zip(fault.expected, delays_s, strict=True)
    ]
