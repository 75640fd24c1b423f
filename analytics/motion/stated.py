"""The pace of a walk, from a figure for the whole of it: a measured distance, or a device's totals."""

from dataclasses import dataclass

import numpy as np

from analytics.motion.body import Mask
from analytics.motion.models import Models
from analytics.motion.step_length import step_lengths_m
from analytics.motion.timeline import CYCLE, RUN, WALK, Codes, on_foot, sampled
from analytics.motion.watch import FASTEST_WALK_M_S, FASTEST_WALK_PER_MIN
from analytics.options import POSSIBLE_STEP_SCALE, Options
from analytics.ranges import likely_errors
from analytics.recording import Floats, Recording
from analytics.results import Heart, Motion
from analytics.spans import inside

MEASURED = "the measured distance"
_POSSIBLE_M_S = (0.1, 7.0)


@dataclass(frozen=True, eq=False)
class Pace:
    source: str
    speed_m_s: Floats  # for each second; NaN outside the walk
    running: Mask
    log_error: float = 0.0


def measured_pace(
    recording: Recording, options: Options, motion: Motion, heart: Heart, times_s: Floats, codes: Codes
) -> Pace | None:
    """A known distance sets the mean speed. A sensor, if there is one, says how that was spread."""
    if not options.known_distance_m or options.step_test or recording.sport in ("cycle", "other"):
        return None
    sensed_m_s = np.where(on_foot(codes), sampled(motion.speed, times_s, longest_gap_s=2), np.nan)
    during = _test_seconds(options.test_length_s, heart, sensed_m_s, times_s) if options.test_length_s else None
    if during is not None:
        sensed_m_s[~during] = np.nan
    if (codes == CYCLE).any():
        return None
    if (sensed_m := float(np.nansum(sensed_m_s))) > 0:
        scale = options.known_distance_m / sensed_m
        level_m_s = np.where(np.isin(codes, [WALK, RUN]), scale * sensed_m_s, np.nan)
        is_possible = POSSIBLE_STEP_SCALE[0] <= scale <= POSSIBLE_STEP_SCALE[1]
        return Pace(MEASURED, level_m_s, codes == RUN) if is_possible else None
    if len(motion.movement) and during is None:
        return None  # an accelerometer saw no walking, so the distance may be a machine's
    during = _active_seconds(recording, times_s) if during is None else during
    return _even_pace(MEASURED, options.known_distance_m / max(1, during.sum()), during, recording)


def summary_pace(recording: Recording, options: Options, times_s: Floats, models: Models) -> Pace | None:
    """The mean speed from the device's total distance, or else from its total steps."""
    totals, during = recording.totals, _active_seconds(recording, times_s)
    if recording.sport in ("cycle", "other") or not during.any():
        return None
    if totals.distance_m:
        return _even_pace(totals.source, totals.distance_m / during.sum(), during, recording)
    if not totals.steps:
        return None
    step_rate = np.array([totals.steps / during.sum()])
    gait = np.where((recording.sport == "run") & (60 * step_rate > FASTEST_WALK_PER_MIN), RUN, WALK)
    # A slow mean cadence is more often a walk with stops than tiny steps, so the length has a floor.
    length_m = step_lengths_m(np.maximum(step_rate, 1), gait, models.step_length["cadence"], options.person.height_cm)
    speed_m_s = float((step_rate * length_m)[0]) * (options.step_length_scale or 1)
    return _even_pace(totals.source, speed_m_s, during, recording, likely_errors()["distance"]["cadence"])


def _even_pace(source: str, speed_m_s: float, during: Mask, recording: Recording, error: float = 0.0) -> Pace | None:
    """With no sport named, only a walking pace says that the distance was covered on foot."""
    running = speed_m_s > FASTEST_WALK_M_S
    if not _POSSIBLE_M_S[0] <= speed_m_s <= _POSSIBLE_M_S[1] or (running and recording.sport is None):
        return None
    return Pace(source, np.where(during, speed_m_s, np.nan), during & running, error)


def _active_seconds(recording: Recording, times_s: Floats) -> Mask:
    """Where a device gives the timer's total but not its pauses, that many seconds from the start."""
    unpaused = ~inside(times_s, recording.paused_s)
    return unpaused & (np.cumsum(unpaused) <= round(recording.active_s))


def _test_seconds(length_s: float, heart: Heart, sensed_m_s: Floats, times_s: Floats) -> Mask:
    """The stretch of the test's length with the most walking, or else the highest heart rate."""
    effort = np.nan_to_num(sensed_m_s if np.isfinite(sensed_m_s).any() else sampled(heart.rate, times_s))
    width = min(max(1, round(length_s)), len(times_s))
    first = int(np.convolve(effort, np.ones(width), "valid").argmax())
    return inside(times_s, [(first, first + width)])
