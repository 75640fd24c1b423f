"""Published cut-offs for HR recovery and norms for the step test. Light enough for a web process to import."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import Literal

from analytics.options import StepTestProtocol
from analytics.person import Person

Posture = Literal["walking", "lying"]


@dataclass(frozen=True)
class RecoveryCutoff:
    """It holds only after a symptom-limited test: a patient held to a target range cannot fall that far."""

    after_s: int
    limit_bpm: float
    limit_is_abnormal: bool
    source: str

    def is_abnormal(self, drop_bpm: float) -> bool:
        """Judged on the whole number that a reader sees."""
        shown_bpm = round(drop_bpm)
        return shown_bpm <= self.limit_bpm if self.limit_is_abnormal else shown_bpm < self.limit_bpm

    def __str__(self) -> str:
        drop = f"{self.limit_bpm:g} bpm or less" if self.limit_is_abnormal else f"under {self.limit_bpm:g} bpm"
        return f"{drop} at {self.after_s} s ({self.source})"


RECOVERY_CUTOFFS: dict[Posture, tuple[RecoveryCutoff, ...]] = {
    "walking": (RecoveryCutoff(60, 12, True, "Cole 1999"),),
    "lying": (RecoveryCutoff(60, 18, True, "PMID 11602493"), RecoveryCutoff(120, 22, False, "Shetler 2001")),
}


def abnormal_recovery(
    posture: Posture, drop_60s_bpm: float | None, drop_120s_bpm: float | None
) -> tuple[RecoveryCutoff, ...]:
    """The cut-offs that a symptom-limited test fell short of. A drop that was not measured fails none."""
    drops_bpm = {60: drop_60s_bpm, 120: drop_120s_bpm}
    return tuple(
        cutoff
        for cutoff in RECOVERY_CUTOFFS[posture]
        if (drop_bpm := drops_bpm[cutoff.after_s]) is not None and cutoff.is_abnormal(drop_bpm)
    )


STEP_TEST_NORMS = "Norms for Taiwanese people (Lin 2019)"
STEP_TEST_GRADES = ("poor", "below average", "average", "good", "excellent")
# The lowest whole index of each grade after the first.
_GRADE_FLOORS = {"male": (48, 53, 57, 63), "female": (46, 52, 56, 62)}


def step_test_index(duration_s: float, recovery_beats: tuple[float, float, float]) -> float:
    """Lin 2019, equation 5. The beats are those counted 60–90, 120–150 and 180–210 s after stopping."""
    return 100 * duration_s / (2 * sum(recovery_beats))


def grade_step_test(index: float, person: Person, protocol: StepTestProtocol) -> tuple[str | None, str]:
    """The grade and no reason, or None and the reason why the norms do not apply."""
    if person.beta_blocker:
        return None, "A beta-blocker raises the index with no gain in fitness, so it is not graded."
    if person.paced:
        return None, "Pacing changes the index with no change in fitness, so it is not graded."
    if protocol.assumed:
        return None, "The step's height and the pace are not on record, as no test was ordered."
    if protocol != StepTestProtocol():
        return None, "The norms are for a 3-minute test on a 35 cm step at 24 ascents a minute."
    if person.sex not in _GRADE_FLOORS:
        return None, "The norms are given for men and for women only, and neither is on record."
    return STEP_TEST_GRADES[bisect_right(_GRADE_FLOORS[person.sex], math.floor(index + 0.5))], ""
