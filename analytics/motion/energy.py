"""METs, from the best evidence for each second.

On a treadmill the gait chooses between the walking and running equations, and downhill counts as level. Heart rate
needs a sign of exercise, so a resting record has no METs. Under a beta-blocker or pacing, stillness counts as rest only
beside a minute of walking or a workload.
"""

from dataclasses import replace
from math import log

import numpy as np

from analytics import acsm
from analytics.heart.profile import Profile
from analytics.motion.body import Mask
from analytics.motion.heart_mets import SUSTAINED_S, HeartEvidence, heart_evidence, is_blunted
from analytics.motion.inertial_work import RESTING_METS, inertial_work_mets
from analytics.motion.ledger import Ledger
from analytics.motion.models import Models, shipped_models
from analytics.motion.stated import Pace, measured_pace, summary_pace
from analytics.motion.step_length import STAIR_TREAD_M
from analytics.motion.timeline import (
    CYCLE,
    DOWNSTAIRS,
    OTHER,
    RUN,
    STILL,
    UNKNOWN,
    UPSTAIRS,
    WALK,
    Codes,
    codes_at,
    middles_s,
    on_foot,
    sampled,
)
from analytics.motion.watch import FASTEST_WALK_M_S
from analytics.motion.workload import workload_seconds, workload_source
from analytics.options import Options
from analytics.ranges import likely_errors
from analytics.recording import Floats, Recording
from analytics.results import Energy, Heart, Help, Motion
from analytics.spans import runs

_STAIR_RISE_M = 0.17
_STIRRING_METS = 1.5  # standing up, turning, fidgeting
_STIRRING_S, _STIRRING_G = 30, 0.06
_LEAST_WALK_S = 60  # less may be the way to the cycle
_HEART_RATE, _MOVEMENT, _WATCH = "heart rate", "movement", "the device's speed or cadence"
_CADENCE_AND_HEART_RATE, _USUAL_WALK = "cadence and heart rate", "a usual walk, adjusted by heart rate"
_NO_PACE = "With no pace or resting heart rate known, a healthy adult's usual walk is assumed. A slow one costs less."
_NO_SIGN_OF_EXERCISE = "Nothing shows that this was exercise: no workload, movement or rise in heart rate."


def estimate_energy(
    recording: Recording, options: Options, motion: Motion, heart: Heart, models: Models | None = None
) -> Energy:
    """METs and their totals.

    Each second takes the first of: an entered workload or step test, or measured cycling power, by the ACSM
    equations; the speed of walking or running, or the cadence on stairs, by the same; rest; heart rate.
    Cycling and other exercise move a worn sensor too little to show their cost, so they never take it from movement.
    Under a beta-blocker or pacing the heart rate gives none. `models` replaces the shipped ones, for cross-validation.
    """
    models, times_s = models or shipped_models(), middles_s(recording.duration_s)
    codes, ledger = codes_at(times_s, motion.activities), Ledger(times_s)
    if options.method("mets") == "inertial-work":
        if len(motion.movement):
            worked = inertial_work_mets(recording, times_s, on_foot(codes))
            ledger.offer("inertial work", on_foot(codes), worked, np.nan)
            ledger.offer("inertial work", codes == STILL, RESTING_METS, np.nan)
        why = "The inertial-work method needs an accelerometer, and covers only walking, running and rest."
        return ledger.totals(codes, recording.active_s, options.person.weight_kg, why)

    pulse = heart_evidence(heart, options.person, times_s)
    _offer_workloads(ledger, recording, options, heart, codes)
    ledger.has_workload = options.workload is not None and workload_source(options.workload) in ledger.seconds_by_source
    _offer_pace(ledger, measured_pace(recording, options, motion, heart, times_s, codes))
    if pulse and not pulse.blunted and _has_only_cadence(recording, motion, codes):
        _offer_cadence_and_heart_rate(ledger, options, motion, pulse, codes, models)
    _offer_gait(ledger, motion, codes)
    if not len(motion.movement) and not len(motion.speed) and not _said_to_cycle(recording, options):
        _offer_pace(ledger, summary_pace(recording, options, times_s, models))
    _offer_rest(ledger, recording, options, motion, pulse, codes)
    exercised = heart.recovery is not None or _shows_exercise(recording, options, pulse, codes)
    if pulse and not pulse.blunted and exercised:
        _offer_heart_rate(ledger, recording, pulse, codes, models)
    why = _why_unused(options, ledger) or _why_unknown(recording, options, heart, codes, exercised)
    energy = ledger.totals(codes, recording.active_s, options.person.weight_kg, why)
    return replace(energy, would_help=_would_help(energy, ledger, recording, options))


def _error(evidence: str) -> float:
    return likely_errors()["mets"][evidence]


def _offer_workloads(ledger: Ledger, recording: Recording, options: Options, heart: Heart, codes: Codes) -> None:
    end_s = options.edits.exercise_end_s or (heart.recovery.exercise_end_s if heart.recovery else None)
    workload, weight_kg, times_s, error = options.workload, options.person.weight_kg, ledger.times_s, _error("equation")
    if (test := options.step_test) and not test.assumed and (end_s or on_foot(codes).any()):
        stop_s = end_s or times_s[on_foot(codes)][-1]
        length_s = heart.step_test.duration_s if heart.step_test else test.planned_s
        during = (times_s <= stop_s) & (times_s > stop_s - length_s) & (codes != STILL)
        ledger.offer("step height and pace", during, acsm.step_mets(test.height_cm, test.ascents_per_min), error)

    working = workload_seconds(options, times_s, codes, end_s)
    if workload and workload.treadmill_kmh:
        speed_m_s, grade = workload.treadmill_kmh / 3.6, max(0.0, workload.grade_percent)
        seen = on_foot(codes[working]).any()
        running = (codes[working] == RUN).mean() > 0.5 if seen else speed_m_s > FASTEST_WALK_M_S
        mets = (acsm.run_mets if running else acsm.walk_mets)(speed_m_s, grade)
        ledger.offer(workload_source(workload), working, mets, error)
    elif workload and workload.cycle_watts is not None and weight_kg:
        ledger.offer(workload_source(workload), working, acsm.cycle_mets(workload.cycle_watts, weight_kg), error)

    if weight_kg:
        watts = sampled(recording.power, times_s)
        cycling = (codes == CYCLE) | ((recording.sport == "cycle") & ~on_foot(codes) & (watts > 0))
        cycling &= np.isin(codes_at(times_s, options.edits.activities), [UNKNOWN, CYCLE])
        ledger.offer("measured cycle power", cycling, acsm.cycle_mets(np.maximum(watts, 0), weight_kg), error)


def _offer_travel(ledger: Ledger, source: str, where: Mask, mets: Floats, speed_error: float) -> None:
    """The speed's error bears on the cost above rest, and adds to the equation's own."""
    ledger.offer(source, where, mets, np.hypot(_error("equation"), speed_error * (1 - 1 / mets)))


def _offer_pace(ledger: Ledger, pace: Pace | None) -> None:
    if pace:
        mets = np.where(pace.running, acsm.run_mets(pace.speed_m_s), acsm.walk_mets(pace.speed_m_s))
        _offer_travel(ledger, pace.source, np.isfinite(mets), mets, pace.log_error)


def _offer_gait(ledger: Ledger, motion: Motion, codes: Codes) -> None:
    source = _MOVEMENT if len(motion.movement) else _WATCH
    error = log(motion.distance_range.high / motion.distance_m) if motion.distance_range and motion.distance_m else 0.0
    speed_m_s = sampled(motion.speed, ledger.times_s, longest_gap_s=2)
    _offer_travel(ledger, source, codes == WALK, acsm.walk_mets(speed_m_s), error)
    _offer_travel(ledger, source, codes == RUN, acsm.run_mets(speed_m_s), error)
    # Stairs are a steep walk, and going down costs a third as much height as going up.
    climb_m_s = STAIR_TREAD_M * sampled(motion.cadence, ledger.times_s, longest_gap_s=2) / 60
    grade = 100 * _STAIR_RISE_M / STAIR_TREAD_M
    _offer_travel(ledger, source, codes == UPSTAIRS, acsm.walk_mets(climb_m_s, grade), error)
    _offer_travel(ledger, source, codes == DOWNSTAIRS, acsm.walk_mets(climb_m_s, grade / 3), error)


def _has_only_cadence(recording: Recording, motion: Motion, codes: Codes) -> bool:
    """A watch with no speed of its own, on a walk."""
    has_speed = recording.speed is not None and bool((recording.speed.values > 0).any())
    return not (len(motion.movement) or has_speed) and len(motion.cadence) > 0 and (codes == WALK).any()


def _offer_cadence_and_heart_rate(
    ledger: Ledger, options: Options, motion: Motion, pulse: HeartEvidence, codes: Codes, models: Models
) -> None:
    """Cadence misses slopes, loads and the stride's length, and reads 0 in a slow walk. The heart answers to all."""
    speed_m_s = np.where(codes == STILL, 0, sampled(motion.speed, ledger.times_s, longest_gap_s=2))
    mets = acsm.walk_mets(speed_m_s) + models.watch_mets.per_root_bpm * pulse.root_rise()
    where = np.isin(codes, [WALK, STILL]) & np.isfinite(pulse.bpm)
    where &= codes_at(ledger.times_s, options.edits.activities) != STILL
    ledger.offer(_CADENCE_AND_HEART_RATE, where, mets, _error("cadence_and_heart_rate"))


def _offer_rest(
    ledger: Ledger, recording: Recording, options: Options, motion: Motion, pulse: HeartEvidence | None, codes: Codes
) -> None:
    stirring = np.zeros(len(codes), bool)
    movement_g = sampled(motion.movement, ledger.times_s, 2)
    for start, end in runs(codes == OTHER):
        stirring[start:end] = end - start <= _STIRRING_S and movement_g[start:end].mean() < _STIRRING_G
    quiet = (codes == STILL) | stirring
    if _said_to_cycle(recording, options) and not (codes == CYCLE).any():
        quiet[:] = False
    elif is_blunted(options.person) and not _was_seen_to_work(options, codes):
        # A chest on a cycle can be as still as one in a chair, and this heart cannot tell them apart.
        quiet &= len(codes) < SUSTAINED_S
    elif pulse:
        quiet &= ~pulse.working(quiet)
    quiet |= codes_at(ledger.times_s, options.edits.activities) == STILL
    source = _MOVEMENT if len(motion.movement) else _WATCH
    ledger.offer(source, quiet, np.where(stirring, _STIRRING_METS, 1.0), _error("rest"))


def _was_seen_to_work(options: Options, codes: Codes) -> bool:
    seen_s = (on_foot(codes) | (codes == CYCLE)).sum()
    return bool(options.workload or options.step_test) or seen_s >= min(_LEAST_WALK_S, len(codes) / 5)


def _offer_heart_rate(ledger: Ledger, recording: Recording, pulse: HeartEvidence, codes: Codes, models: Models) -> None:
    if recording.sport == "walk" and pulse.rest_assumed and not ledger.seconds_by_source:
        mets = pulse.usual_walk_mets(models.watch_mets)
        ledger.offer(_USUAL_WALK, codes == UNKNOWN, mets, _error("usual_walk"), _NO_PACE)
    ledger.offer(_HEART_RATE, np.isfinite(pulse.bpm), pulse.mets(), _error("heart_rate"), *pulse.cautions)


def _shows_exercise(recording: Recording, options: Options, pulse: HeartEvidence | None, codes: Codes) -> bool:
    if recording.sport or options.names_a_workout or (codes > STILL).any():
        return True
    return pulse is not None and Profile.of(pulse.bpm, None).is_beyond_rest


def _said_to_cycle(recording: Recording, options: Options) -> bool:
    return recording.sport == "cycle" or (options.workload is not None and options.workload.cycle_watts is not None)


def _why_unused(options: Options, ledger: Ledger) -> str:
    """Someone who has given a workload must not be told that there is none."""
    load = options.workload
    if load is None or ledger.has_workload or not (load.treadmill_kmh or load.cycle_watts):
        return ""
    if not (load.treadmill_kmh or options.person.weight_kg):
        return "Watts give METs only with the patient's weight."
    if any(stage.kind == "training" for stage in options.stages) and not load.span_s:
        return "The workload holds for training, and no such effort was recorded in that stage. Check when it began."
    return "The workload was entered, but no stretch of the recording fits it."


def _why_unknown(recording: Recording, options: Options, heart: Heart, codes: Codes, exercised: bool) -> str:
    if options.person.paced:
        no_pulse = "a paced heart rate does not follow effort"
    elif options.person.beta_blocker:
        no_pulse = "under a beta-blocker the heart rate does not show the work"
    elif not len(heart.rate):
        no_pulse = "there is no usable heart rate"
    elif exercised:
        no_pulse = "too little of the heart rate is usable and in a regular rhythm"
    else:
        return _NO_SIGN_OF_EXERCISE
    if _said_to_cycle(recording, options) or (codes == CYCLE).any():
        return f"Cycling needs its power in watts and the patient's weight, and {no_pulse}."
    if (codes == OTHER).sum() > (codes == STILL).sum():
        return f"Movement does not show the cost of this kind of exercise, and {no_pulse}."
    if (codes != UNKNOWN).any():
        return f"A worn sensor cannot see a cycle's or another machine's load, and {no_pulse}."
    return f"No workload was entered, no movement was measured, and {no_pulse}."


def _would_help(energy: Energy, ledger: Ledger, recording: Recording, options: Options) -> tuple[Help, ...]:
    weak = energy.mean_mets is None or ledger.sources()[0] in (_HEART_RATE, _USUAL_WALK)
    has_load = options.workload or options.step_test or (recording.power and recording.sport == "cycle")
    wanted: dict[Help, bool] = {
        "workload": weak and not has_load,
        "weight": not options.person.weight_kg and (energy.mean_mets is not None or _said_to_cycle(recording, options)),
    }
    return tuple(name for name, helps in wanted.items() if helps)
