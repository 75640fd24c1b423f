"""Runs the stages in the order in which they need each other."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

from analytics import breathing, heart, motion, totals
from analytics import exercises as strength
from analytics.analysis import Analysis
from analytics.guidance import completion
from analytics.options import METHODS, Edits, GaitExample, Options, Stage, StepTestProtocol, Workload
from analytics.person import Person
from analytics.recording import Recording
from analytics.results import Breathing, Energy, Heart, Motion, StageCompletion, Strength

if TYPE_CHECKING:
    from analytics.exercises import Exercise

logger = logging.getLogger(__name__)
Result = TypeVar("Result")

FAULT = "This part of the analysis failed on this recording. The other results are not affected."


def analyze(
    recording: Recording,
    person: Person | None = None,
    placement: str | None = None,
    methods: Mapping[str, str] | None = None,
    exercises: "Sequence[Exercise]" = (),
    *,
    stages: Sequence[Stage] = (),
    ceiling_bpm: float | None = None,
    workload: Workload | None = None,
    step_test: StepTestProtocol | None = None,
    edits: Edits | None = None,
    step_length_scale: float | None = None,
    gait_examples: Sequence[GaitExample] = (),
    test_length_s: float | None = None,
    known_distance_m: float | None = None,
) -> Analysis:
    """Everything that the recording's channels can support. A stage that fails does not lose the others."""
    options = Options(
        person=person or Person(),
        placement=placement,
        methods=methods or {},
        stages=tuple(stages),
        ceiling_bpm=ceiling_bpm,
        workload=workload,
        step_test=step_test,
        edits=edits or Edits(),
        step_length_scale=step_length_scale,
        gait_examples=tuple(gait_examples),
        test_length_s=test_length_s,
        known_distance_m=known_distance_m,
    )
    failed: list[str] = []

    def guarded(name: str, run: Callable[[], Result], fallback: Result) -> Result:
        try:
            return run()
        except Exception:
            logger.exception("The %s stage failed", name)
            failed.append(name)
            return fallback

    moved = guarded(
        "motion",
        lambda: motion.analyze_motion(recording, options),
        Motion(absent=dict.fromkeys(("steps", "distance", "activities"), FAULT)),
    )
    beaten = guarded(
        "heart", lambda: heart.analyze_heart(recording, options, moved), Heart(absent={"heart_rate": FAULT})
    )
    breathed = guarded(
        "breathing",
        lambda: breathing.analyze_breathing(recording, options, beaten, moved),
        Breathing(absent={"respiration_rate": FAULT}),
    )
    spent = guarded(
        "energy", lambda: motion.estimate_energy(recording, options, moved, beaten), Energy(absent={"mets": FAULT})
    )
    lifted = guarded(
        "sets", lambda: strength.find_sets(recording, options, exercises, moved), Strength(absent={"sets": FAULT})
    )
    no_stages: tuple[StageCompletion, ...] = ()
    completed = guarded(
        "completion",
        lambda: completion.score_stages(beaten.rate, options.stages, recording.duration_s, recording.paused_s),
        no_stages,
    )
    return Analysis(
        start=recording.start,
        duration_s=recording.duration_s,
        channels=recording.channels,
        methods={stage: options.method(stage) for stage in METHODS},
        heart=totals.with_device_rates(beaten, recording, options),
        breathing=breathed,
        motion=totals.with_device_travel(moved, recording, options),
        energy=spent,
        strength=lifted,
        completion=completed,
        notices=(*recording.notices, *beaten.notices),
        failed_stages=tuple(failed),
        active_s=recording.active_s,
        paused_s=recording.paused_s,
        events=recording.events,
        sport=recording.sport,
    )
