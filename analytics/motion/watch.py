"""What a watch's cadence, speed and power can say when there is no accelerometer signal."""

import numpy as np

from analytics.motion.models import Models
from analytics.motion.step_length import step_lengths_m
from analytics.motion.timeline import (
    CYCLE,
    OTHER,
    RUN,
    STILL,
    UNKNOWN,
    WALK,
    Codes,
    activities_from,
    codes_at,
    middles_s,
    on_foot,
    sampled,
    series_of,
)
from analytics.motion.travel import Travel, travel
from analytics.options import Options
from analytics.recording import Floats, Recording
from analytics.results import Motion

FASTEST_WALK_M_S = 2.0
FASTEST_WALK_PER_MIN = 140
_SLOWEST_MOVING_M_S = 0.2


def motion_from_watch(recording: Recording, options: Options, models: Models, why_no_sensor: str) -> Motion:
    """The sport names the activity. Cadence is steps only on foot: elsewhere it is revolutions or strokes."""
    times_s = middles_s(recording.duration_s)
    cadence = sampled(recording.cadence, times_s)
    corrected = codes_at(times_s, options.edits.activities)
    codes = np.where(corrected == UNKNOWN, _codes_from_sport(recording, times_s, cadence), corrected)
    step_rate = np.where(on_foot(codes) & (cadence > 0), cadence / 60, np.nan)
    counted = bool(np.isfinite(step_rate).any())

    constants, height_cm = models.step_length["cadence"], options.person.height_cm
    uncalibrated_m_s = step_rate * step_lengths_m(step_rate, codes, constants, height_cm)
    speed_m_s = uncalibrated_m_s * (options.step_length_scale or 1)
    name = "step length from cadence" + (", calibrated" if options.step_length_scale else "")
    evidence = "calibrated_cadence" if options.step_length_scale else "cadence"
    by_steps = Travel(speed_m_s, *((float(np.nansum(speed_m_s)), name, evidence) if counted else (None, "", "")))
    went = travel(recording, options, times_s, codes, by_steps, np.nan_to_num(speed_m_s))

    absent = {}
    if not counted:
        not_steps = recording.cadence is not None and not on_foot(codes).any()
        absent["steps"] = why_no_sensor + (" Its cadence is not marked as walking or running." if not_steps else "")
    if went.distance_m is None:
        absent["distance"] = f"{why_no_sensor} No speed was recorded or entered."
    if (codes == UNKNOWN).all():
        absent["activities"] = why_no_sensor
    return Motion(
        source="the device's cadence" if counted else "",
        steps=round(float(np.nansum(step_rate))) if counted else None,
        cadence=series_of(times_s, 60 * step_rate),
        speed=series_of(times_s, went.speed_m_s),
        distance_m=went.distance_m,
        distance_source=went.source,
        uncalibrated_distance_m=float(np.nansum(uncalibrated_m_s)) or None,
        distance_evidence=went.evidence,
        distance_range=went.likely_range(),
        would_help=went.would_help(),
        activities=activities_from(times_s, codes, recording.duration_s),
        absent=absent,
    )


def _at_walking_pace(speed_m_s: Floats) -> bool:
    """Moving for most of the time, which a receiver's drift indoors is not, and hardly ever faster than a walk."""
    moving_m_s = speed_m_s[speed_m_s > _SLOWEST_MOVING_M_S]
    return len(moving_m_s) > len(speed_m_s) / 2 and bool(np.percentile(moving_m_s, 90) <= FASTEST_WALK_M_S)


def _codes_from_sport(recording: Recording, times_s: Floats, cadence: Floats) -> Codes:
    speed_m_s, watts = sampled(recording.speed, times_s), sampled(recording.power, times_s)
    sport = recording.sport or ("walk" if _at_walking_pace(speed_m_s) and recording.power is None else None)
    if sport is None:
        return np.full(len(times_s), UNKNOWN)
    moving = (cadence > 0) | (speed_m_s > _SLOWEST_MOVING_M_S) | (watts > 0)
    # No speed by itself does not mean rest: the wearer may be on a machine.
    stopped = np.isfinite(cadence) | np.isfinite(watts) | (np.isfinite(speed_m_s) & moving.any())
    if sport in ("walk", "run"):
        running = np.where(cadence > 0, cadence > FASTEST_WALK_PER_MIN, speed_m_s > FASTEST_WALK_M_S)
        active = np.where(running & ((sport == "run") | (speed_m_s > FASTEST_WALK_M_S)), RUN, WALK)
    else:
        active = np.full(len(times_s), CYCLE if sport == "cycle" else OTHER)
    return np.where(moving, active, np.where(stopped & moving.any(), STILL, UNKNOWN))
