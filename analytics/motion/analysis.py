"""From a recording to its steps, distance, activities and attitude."""

from dataclasses import replace

import numpy as np

from analytics.errors import AnalyticsError
from analytics.motion.activity import label_seconds, likeness_to_examples, network_inputs
from analytics.motion.attitude import track_attitude
from analytics.motion.body import RATE_HZ, SHORTEST_S, Body, Mask, UnusableMotionError, prepare
from analytics.motion.features import gait_features
from analytics.motion.fft_lda import gait_spectra, label_by_fft_lda
from analytics.motion.models import Models, shipped_models
from analytics.motion.pacing import pace_out
from analytics.motion.published_steps import emd_steps, zero_crossing_steps
from analytics.motion.rhythm import step_periods_s
from analytics.motion.shank import Strides, walking_strides
from analytics.motion.steps import find_steps
from analytics.motion.timeline import (
    CYCLE,
    ON_FOOT,
    UNKNOWN,
    Codes,
    activities_from,
    code_of,
    codes_at,
    on_foot,
    per_second_rate,
    series_of,
    stepping_at,
)
from analytics.motion.travel import Travel, travel
from analytics.motion.watch import motion_from_watch
from analytics.options import GaitExample, Options
from analytics.recording import Floats, Recording, Series
from analytics.results import Activity, Motion
from analytics.short_clock import ShortClock
from analytics.spans import inside

_MOST_EXAMPLE_WINDOWS = 60


def analyze_motion(recording: Recording, options: Options, models: Models | None = None) -> Motion:
    """Steps, distance and activities from the accelerometer, or else from a watch's streams.

    `models` replaces the shipped coefficients, for cross-validation.
    """
    motion = _measure_around_gaps(recording, options, models or shipped_models())
    if not options.step_test:
        return motion
    absent = motion.absent | {"distance": "A step test goes nowhere, so it has no distance."}
    motion = replace(motion, distance_m=None, distance_source="", uncalibrated_distance_m=None, distance_range=None)
    return replace(motion, speed=Series(), would_help=(), absent=absent)


def _measure_around_gaps(recording: Recording, options: Options, models: Models) -> Motion:
    clock = ShortClock.of(recording.duration_s, [recording.acc])
    if recording.acc is None or not clock:
        return _measure(recording, options, models)
    acc, gyro = clock.short_signal(recording.acc), clock.short_signal(recording.gyro)
    short = replace(recording, acc=acc, gyro=gyro, speed=recording.speed and clock.short_series(recording.speed))
    motion = _measure(short, _on_clock(options, clock), models)
    if not len(motion.movement):  # the sensor was of no use, so the watch speaks for the whole recording
        return _measure(recording, options, models)
    return replace(
        motion,
        steps_s=clock.restore(motion.steps_s),
        cadence=clock.long_series(motion.cadence),
        speed=clock.long_series(motion.speed),
        movement=clock.long_series(motion.movement),
        activities=tuple(
            Activity(clock.back(one.start_s), clock.back(one.end_s), one.label) for one in motion.activities
        ),
        attitude=clock.long_signal(motion.attitude),
    )


def _on_clock(options: Options, clock: ShortClock) -> Options:
    edits, workload = options.edits, options.workload
    activities = tuple(Activity(clock.at(one.start_s), clock.at(one.end_s), one.label) for one in edits.activities)
    edits = replace(
        edits, activities=activities, exercise_end_s=edits.exercise_end_s and clock.at(edits.exercise_end_s)
    )
    if workload and workload.span_s:
        workload = replace(workload, span_s=(clock.at(workload.span_s[0]), clock.at(workload.span_s[1])))
    stages = tuple(replace(one, start_s=clock.at(one.start_s), end_s=clock.at(one.end_s)) for one in options.stages)
    return replace(options, edits=edits, workload=workload, stages=stages)


def _measure(recording: Recording, options: Options, models: Models) -> Motion:
    try:
        body = prepare(recording)
    except UnusableMotionError as reason:
        return motion_from_watch(recording, options, models, str(reason))

    periods_s = step_periods_s(body)
    on_shank = options.placement == "ankle" and options.method("steps") == "default" and body.gravity_measured
    strides = walking_strides(recording) if on_shank else None
    steps_s, codes = _steps_and_activities(recording, options, models, body, periods_s, strides)
    seconds = _second_of(body, steps_s)
    paced = pace_out(body, steps_s, periods_s, codes[seconds], strides, options, models)

    def while_stepping(amounts: Floats) -> Floats:
        return np.where(on_foot(codes), per_second_rate(body.times_s, steps_s, amounts), np.nan)

    only_rode = (codes == CYCLE).any() and not len(steps_s)
    distance_m, name = (None, "") if only_rode else (float(paced.lengths_m.sum()), paced.source)
    by_steps = Travel(while_stepping(paced.lengths_m), distance_m, name, paced.evidence)
    stepped_m = np.bincount(seconds, paced.lengths_m, minlength=body.seconds).astype(float)
    went = travel(recording, options, body.times_s, codes, by_steps, stepped_m)
    return Motion(
        source=_source(body, recording.duration_s),
        steps=len(steps_s),
        steps_s=steps_s,
        cadence=series_of(body.times_s, while_stepping(np.full(len(steps_s), 60.0))),
        speed=series_of(body.times_s, went.speed_m_s),
        distance_m=went.distance_m,
        distance_source=went.source,
        uncalibrated_distance_m=paced.uncalibrated_m or None,
        distance_evidence=went.evidence,
        distance_range=went.likely_range(),
        would_help=went.would_help(),
        activities=activities_from(body.times_s, codes, body.offset_s + len(body.acc) / RATE_HZ),
        movement=series_of(body.times_s, np.where(body.recorded_seconds, body.movement_g, np.nan)),
        attitude=track_attitude(recording, RATE_HZ, body).signal() if body.gravity_measured else None,
        absent={"distance": "A worn sensor cannot tell how far a cycle went."} if went.distance_m is None else {},
    )


def learn_gait(
    recording: Recording, start_s: float, end_s: float, label: str, placement: str | None = None
) -> GaitExample:
    """An example of one person's activity, for `Options.gait_examples`. It serves that placement only.

    Raises AnalyticsError when the label is unknown or the stretch holds too little of the accelerometer's signal.
    """
    code_of(label)
    body = prepare(recording)
    usable = np.flatnonzero(inside(body.times_s, [(start_s, end_s)]) & body.recorded_seconds & (start_s < end_s))
    if len(usable) < SHORTEST_S:
        raise AnalyticsError(f"An example needs at least {SHORTEST_S} seconds of accelerometer signal.")
    # The windows at each end reach outside the stretch.
    margin = min(2, (len(usable) - 2) // 2)
    inner = usable[margin : len(usable) - margin]
    chosen = inner[:: -(-len(inner) // _MOST_EXAMPLE_WINDOWS)]
    rows = {
        "default": gait_features(body, step_periods_s(body))[chosen],
        "fft-lda": gait_spectra(recording, body.times_s[chosen]),
    }
    return GaitExample(label, placement, {name: found.astype(float).round(4).tolist() for name, found in rows.items()})


def _steps_and_activities(
    recording: Recording, options: Options, models: Models, body: Body, periods_s: Floats, strides: Strides | None
) -> tuple[Floats, Codes]:
    """Each informs the other: no steps, no gait; and steps count only in a gait."""
    placement, examples = options.placement, options.gait_examples
    features = gait_features(body, periods_s)
    likeness = likeness_to_examples(features, examples, placement, models.network)
    corrected = np.where(body.recorded_seconds, codes_at(body.times_s, options.edits.activities), UNKNOWN)
    steps_s = find_steps(body, periods_s, placement, on_foot(corrected) | (likeness[:, ON_FOOT].max(axis=1) > 0.5))
    if strides:
        steps_s = strides.with_other_steps(steps_s)

    if options.method("activity") == "fft-lda":
        codes = label_by_fft_lda(recording, body, examples, placement, models.discriminant)
    else:
        log_chances = models.network.log_chances(network_inputs(body, features, placement))
        stepping, riding = stepping_at(body.times_s, steps_s), _riding(recording, options, body.times_s)
        codes = label_seconds(body, log_chances, likeness, stepping, riding, placement)
    codes = np.where(corrected == UNKNOWN, codes, corrected)

    counted = on_foot(codes)
    if options.method("steps") == "emd":
        steps_s = emd_steps(recording, counted, periods_s)
    elif options.method("steps") == "zero-crossing":
        steps_s, counted = zero_crossing_steps(body), counted | (corrected == UNKNOWN)
    return steps_s[counted[_second_of(body, steps_s)]], codes


def _riding(recording: Recording, options: Options, times_s: Floats) -> Mask:
    workload = options.workload
    if workload and workload.cycle_watts is not None:
        return inside(times_s, [workload.span_s or (0, np.inf)])
    return np.full(len(times_s), recording.sport == "cycle")


def _second_of(body: Body, times_s: Floats) -> Codes:
    return np.clip((times_s - body.offset_s).astype(int), 0, body.seconds - 1)


def _source(body: Body, duration_s: float) -> str:
    missing_s = duration_s - body.recorded.sum() / RATE_HZ
    if missing_s > max(2, 0.05 * duration_s):
        return f"accelerometer, which missed {missing_s / duration_s:.0%} of the recording"
    return "accelerometer"
