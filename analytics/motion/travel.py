"""Speed and distance from the best evidence for each second."""

from dataclasses import dataclass

import numpy as np

from analytics.motion.timeline import CYCLE, Codes, on_foot, sampled
from analytics.motion.workload import workload_seconds, workload_source
from analytics.options import Options
from analytics.ranges import likely_errors, ratio_range
from analytics.recording import Floats, Recording
from analytics.results import Help, Range

_SLOWEST_DEVICE_M_S = 0.2  # indoors, a satellite receiver reads about nothing
_MOSTLY = 0.5
_MENDED_BY_A_MEASURED_WALK = ("cadence", "slow", "swaying")
_WORTH_MEASURING_M = 20.0


@dataclass(frozen=True, eq=False)
class Travel:
    speed_m_s: Floats  # for each second; NaN where unknown
    distance_m: float | None
    source: str
    evidence: str = ""  # whose error the steps' share has, among `likely_errors`; none was measured for the rest
    stepped_share: float = 1.0

    def likely_range(self) -> Range | None:
        if not (self.distance_m and self.evidence) or self.stepped_share < _MOSTLY:
            return None
        return ratio_range(self.distance_m, likely_errors()["distance"][self.evidence])

    def would_help(self) -> tuple[Help, ...]:
        rough = self.evidence in _MENDED_BY_A_MEASURED_WALK and self.stepped_share >= _MOSTLY
        return ("measured_walk",) if rough and (self.distance_m or 0) >= _WORTH_MEASURING_M else ()


def travel(
    recording: Recording, options: Options, times_s: Floats, codes: Codes, by_steps: Travel, stepped_m: Floats
) -> Travel:
    """An entered treadmill speed, then the device's own speed, then step lengths (`stepped_m`, by the second)."""
    device_m_s = sampled(recording.speed, times_s)
    if recording.acc is not None:
        # The accelerometer can tell when the wearer's speed is a vehicle's, or a receiver's drift.
        device_m_s[~((on_foot(codes) | (codes == CYCLE)) & (device_m_s > _SLOWEST_DEVICE_M_S))] = np.nan
    entered_m_s = np.full(len(times_s), np.nan)
    if options.workload and options.workload.treadmill_kmh:
        entered_m_s[workload_seconds(options, times_s, codes)] = options.workload.treadmill_kmh / 3.6

    speed_m_s, metres, sources = by_steps.speed_m_s.copy(), stepped_m.copy(), np.zeros(len(times_s), int)
    for rank, better_m_s in enumerate((device_m_s, entered_m_s), start=1):
        known = np.isfinite(better_m_s)
        speed_m_s[known] = metres[known] = better_m_s[known]
        sources[known] = rank
    if not sources.any():
        return by_steps
    names = (by_steps.source, "the device's speed", workload_source(options.workload) if options.workload else "")
    shares = np.bincount(sources, metres, minlength=len(names))
    named = [names[rank] for rank in (2, 1, 0) if shares[rank] > 0.02 * metres.sum()]
    source, stepped_share = " and ".join(named) or names[sources.max()], shares[0] / max(metres.sum(), 1e-9)
    return Travel(speed_m_s, float(metres.sum()), source, by_steps.evidence, stepped_share)
