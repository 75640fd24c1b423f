"""When the machine settings that a person entered were in force."""

import numpy as np

from analytics.motion.body import Mask
from analytics.motion.timeline import CYCLE, RUN, STILL, WALK, Codes, codes_at, on_foot
from analytics.options import Options, Workload
from analytics.recording import Floats
from analytics.spans import inside, runs

_SUSTAINED_S = 60


def workload_source(workload: Workload) -> str:
    setting = "treadmill speed" if workload.treadmill_kmh else "cycle power"
    return f"the plan's usual {setting}" if workload.usual else f"entered {setting}"


def workload_seconds(options: Options, times_s: Floats, codes: Codes, effort_end_s: float | None = None) -> Mask:
    """The stretch that was entered; otherwise the sustained effort.

    That is the training stages if there are any, or else everything up to the end of effort. Where the machine's
    own activity was seen for a minute at a time, it is narrowed to those stretches. A reviewer's label of another
    activity always takes its seconds out.
    """
    workload = options.workload
    if workload is None or (not workload.treadmill_kmh and workload.cycle_watts is None):
        return np.zeros(len(times_s), bool)
    treadmill = bool(workload.treadmill_kmh)
    corrected = codes_at(times_s, options.edits.activities)
    allowed = (corrected < STILL) | np.isin(corrected, [WALK, RUN] if treadmill else [CYCLE])
    if workload.span_s:
        return inside(times_s, [workload.span_s]) & allowed

    if training := [(stage.start_s, stage.end_s) for stage in options.stages if stage.kind == "training"]:
        allowed &= inside(times_s, training)
    if end_s := options.edits.exercise_end_s or effort_end_s:
        allowed &= times_s < end_s
    seen = allowed & (on_foot(codes) if treadmill else codes == CYCLE)
    sustained = np.zeros_like(seen)
    for start, end in runs(seen):
        sustained[start:end] = end - start >= min(_SUSTAINED_S, seen.sum() / 2)
    if sustained.any():
        return sustained
    return allowed if treadmill else allowed & ~on_foot(codes)
