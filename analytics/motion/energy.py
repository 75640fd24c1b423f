"""METs, from the best evidence for each second."""

from dataclasses import replace

import numpy as np

from analytics import acsm
from analytics.motion.body import Mask
from analytics.motion.heart_mets import HeartEvidence, heart_evidence
from analytics.motion.inertial_work import RESTING_METS, inertial_work_mets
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
    series_of,
)
from analytics.motion.watch import FASTEST_WALK_M_S
from analytics.motion.workload import workload_seconds, workload_source
from analytics.options import Options
from analytics.recording import Floats, Recording
from analytics.results import Energy, Heart, Motion
from analytics.spans import runs

_STAIR_RISE_M = 0.17
_STIRRING_METS = 1.5  # standing up, turning, fidgeting
_STIRRING_S, _STIRRING_G = 30, 0.06
_POINT_S = 5
_PEAK_S = 60
_HEART_RATE, _MOVEMENT = "heart rate", "movement"


class _Ledger:
    """METs for each second. The first evidence offered for a second keeps it."""

    def __init__(self, seconds: int) -> None:
        self.mets = np.full(seconds, np.nan)
        self.seconds_by_source: dict[str, int] = {}
        self.cautions_by_source: dict[str, tuple[str, ...]] = {}

    def offer(self, source: str, where: Mask, mets: Floats | float, *cautions: str) -> None:
        taken = where & np.isnan(self.mets) & np.isfinite(mets)
        if taken.any():
            self.mets = np.where(taken, mets, self.mets)
            self.seconds_by_source[source] = self.seconds_by_source.get(source, 0) + int(taken.sum())
            self.cautions_by_source[source] = cautions

    def sources(self) -> list[str]:
        """By the time that each covers, leaving out any that only bridged a few seconds."""
        first, *others = sorted(self.seconds_by_source, key=self.seconds_by_source.__getitem__, reverse=True)
        return [first, *(source for source in others if self.seconds_by_source[source] > _POINT_S)]


def estimate_energy(recording: Recording, options: Options, motion: Motion, heart: Heart) -> Energy:
    """METs and their totals.

    Each second takes the first of: an entered workload or step test, or measured cycling power, by the ACSM
    equations; the speed of walking or running, or the cadence on stairs, by the same; rest; heart rate.
    Cycling and other exercise move a worn sensor too little to show their cost, so they never take it from movement.
    """
    times_s = middles_s(recording.duration_s)
    codes = codes_at(times_s, motion.activities)
    ledger = _Ledger(len(times_s))
    if options.method("mets") == "inertial-work":
        if len(motion.movement):
            ledger.offer("inertial work", on_foot(codes), inertial_work_mets(recording, times_s, on_foot(codes)))
            ledger.offer("inertial work", codes == STILL, RESTING_METS)
        why = "The inertial-work method needs an accelerometer, and covers only walking, running and rest."
    else:
        pulse = heart_evidence(heart, options.person, times_s)
        _offer_workloads(ledger, recording, options, heart, times_s, codes)
        _offer_movement(ledger, recording, options, motion, pulse, times_s, codes)
        if pulse:
            ledger.offer(_HEART_RATE, np.full(len(times_s), True), pulse.mets(), *pulse.cautions)
        why = _why_unknown(recording, options, codes)
    return _totals(ledger, times_s, codes, options.person.weight_kg, why)


def _offer_workloads(
    ledger: _Ledger, recording: Recording, options: Options, heart: Heart, times_s: Floats, codes: Codes
) -> None:
    end_s = options.edits.exercise_end_s or (heart.recovery.exercise_end_s if heart.recovery else None)
    workload, weight_kg = options.workload, options.person.weight_kg
    if (test := options.step_test) and not test.assumed and (end_s or on_foot(codes).any()):
        stop_s = end_s or times_s[on_foot(codes)][-1]
        length_s = heart.step_test.duration_s if heart.step_test else test.planned_s
        during = (times_s <= stop_s) & (times_s > stop_s - length_s)
        ledger.offer(
            "step height and pace", during & (codes != STILL), acsm.step_mets(test.height_cm, test.ascents_per_min)
        )

    working = workload_seconds(options, times_s, codes, end_s)
    if workload and workload.treadmill_kmh:
        speed_m_s, grade = workload.treadmill_kmh / 3.6, max(0.0, workload.grade_percent)
        seen = on_foot(codes[working]).any()
        running = (codes[working] == RUN).mean() > 0.5 if seen else speed_m_s > FASTEST_WALK_M_S
        ledger.offer(
            workload_source(workload), working, (acsm.run_mets if running else acsm.walk_mets)(speed_m_s, grade)
        )
    elif workload and workload.cycle_watts is not None and weight_kg:
        ledger.offer(workload_source(workload), working, acsm.cycle_mets(workload.cycle_watts, weight_kg))

    if weight_kg:
        watts = sampled(recording.power, times_s)
        cycling = (codes == CYCLE) | ((recording.sport == "cycle") & ~on_foot(codes) & (watts > 0))
        corrected = ~np.isin(codes_at(times_s, options.edits.activities), [UNKNOWN, CYCLE])
        ledger.offer("measured cycle power", cycling & ~corrected, acsm.cycle_mets(np.maximum(watts, 0), weight_kg))


def _offer_movement(
    ledger: _Ledger,
    recording: Recording,
    options: Options,
    motion: Motion,
    pulse: HeartEvidence | None,
    times_s: Floats,
    codes: Codes,
) -> None:
    source = _MOVEMENT if len(motion.movement) else "the device's speed or cadence"
    speed_m_s = sampled(motion.speed, times_s, longest_gap_s=2)
    ledger.offer(source, codes == WALK, acsm.walk_mets(speed_m_s))
    ledger.offer(source, codes == RUN, acsm.run_mets(speed_m_s))
    # Stairs are a steep walk, and going down costs a third as much height as going up.
    climb_m_s, grade = STAIR_TREAD_M * sampled(motion.cadence, times_s, 2) / 60, 100 * _STAIR_RISE_M / STAIR_TREAD_M
    ledger.offer(source, codes == UPSTAIRS, acsm.walk_mets(climb_m_s, grade))
    ledger.offer(source, codes == DOWNSTAIRS, acsm.walk_mets(climb_m_s, grade / 3))

    stirring = np.zeros(len(times_s), bool)
    movement_g = sampled(motion.movement, times_s, 2)
    for start, end in runs(codes == OTHER):
        stirring[start:end] = end - start <= _STIRRING_S and movement_g[start:end].mean() < _STIRRING_G
    quiet = (codes == STILL) | stirring
    if _said_to_cycle(recording, options) and not (codes == CYCLE).any():
        quiet[:] = False
    elif pulse:
        quiet &= ~pulse.working(quiet)
    ledger.offer(
        source, quiet | (codes_at(times_s, options.edits.activities) == STILL), np.where(stirring, _STIRRING_METS, 1.0)
    )


def _said_to_cycle(recording: Recording, options: Options) -> bool:
    return recording.sport == "cycle" or (options.workload is not None and options.workload.cycle_watts is not None)


def _why_unknown(recording: Recording, options: Options, codes: Codes) -> str:
    no_pulse = "a paced heart rate does not follow effort" if options.person.paced else "there is no usable heart rate"
    if _said_to_cycle(recording, options) or (codes == CYCLE).any():
        return f"Cycling needs its power in watts and the patient's weight, and {no_pulse}."
    if (codes == OTHER).any():
        return f"Movement does not show the cost of this kind of exercise, and {no_pulse}."
    return f"No workload was entered, no movement was measured, and {no_pulse}."


def _totals(ledger: _Ledger, times_s: Floats, codes: Codes, weight_kg: float | None, why_unknown: str) -> Energy:
    known = np.isfinite(ledger.mets)
    if not known.any():
        return Energy(absent=dict.fromkeys(("mets", "kcal"), why_unknown))
    sources = ledger.sources()
    cautions = [caution for source in sources for caution in ledger.cautions_by_source[source]]
    point = np.arange(len(times_s))[known] // _POINT_S
    with np.errstate(invalid="ignore"):
        point_times_s, point_mets = (np.bincount(point, x[known]) / np.bincount(point) for x in (times_s, ledger.mets))
    curve = Energy(source=", ".join(sources), mets=series_of(point_times_s, point_mets))

    # Totals of the rests around an exercise that could not be measured would pass for the session's.
    missed_s, measured_s = ((~known) & (codes != UNKNOWN)).sum(), (known & (codes != STILL)).sum()
    if missed_s > max(measured_s, min(_PEAK_S, len(times_s) / 4)):
        return replace(curve, caution=" ".join(cautions), absent=dict.fromkeys(("mets", "kcal"), why_unknown))
    if known.mean() < 0.9:
        cautions.append(f"METs cover {known.mean():.0%} of the recording, so the totals are too low.")

    mets, met_minutes = point_mets[point], float(ledger.mets[known].sum() / 60)
    return replace(
        curve,
        caution=" ".join(cautions),
        mean_mets=float(mets.mean()),
        peak_mets=_peak(ledger.mets[known]),
        met_minutes=met_minutes,
        light_min=float((mets < acsm.MODERATE_METS).sum() / 60),
        moderate_min=float(((mets >= acsm.MODERATE_METS) & (mets < acsm.VIGOROUS_METS)).sum() / 60),
        vigorous_min=float((mets >= acsm.VIGOROUS_METS).sum() / 60),
        kcal=acsm.kcal(met_minutes, weight_kg) if weight_kg else None,
        absent={} if weight_kg else {"kcal": "The patient's weight is not known."},
    )


def _peak(mets: Floats) -> float:
    """The hardest minute: oxygen uptake takes about that long to follow the work."""
    width = min(_PEAK_S, len(mets))
    return float(np.convolve(mets, np.full(width, 1 / width), "valid").max())
