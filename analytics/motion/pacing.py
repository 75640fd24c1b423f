"""The length of each step by the best method that the sensor's place allows, and how far to trust it.

A measured walk scales step-based distance and speed, and so METs from movement. One is asked for when lengths come from
cadence, a swaying gait or a slow walk.
"""

from dataclasses import dataclass

import numpy as np

from analytics.motion.body import RATE_HZ, Body
from analytics.motion.models import Models
from analytics.motion.shank import Strides
from analytics.motion.step_length import site_of, step_lengths_m, step_sizes, sway_factors, sway_ratios
from analytics.motion.timeline import WALK, Codes
from analytics.options import Options
from analytics.recording import Floats

_SLOW_M_S = 0.9  # the constants come from walks faster than this


@dataclass(frozen=True, eq=False)
class Paced:
    lengths_m: Floats
    uncalibrated_m: float  # 0 where a measured walk would teach nothing
    source: str
    evidence: str  # its name among `likely_errors`


def pace_out(
    body: Body,
    steps_s: Floats,
    periods_s: Floats,
    codes: Codes,
    strides: Strides | None,
    options: Options,
    models: Models,
) -> Paced:
    """`codes` has the activity at each step."""
    site, walked, scale = site_of(options.placement), codes == WALK, options.step_length_scale
    sizes = step_sizes(body, steps_s, periods_s, site)
    lengths_m, evidence = step_lengths_m(sizes, codes, models.step_length[site], options.person.height_cm), site
    if options.placement == "waist" and walked.any():
        factors = sway_factors(sway_ratios(body, steps_s[walked], periods_s), models.sway)
        lengths_m[walked] *= factors
        evidence = "swaying" if np.median(factors) < 1 else site
    if evidence not in ("cadence", "swaying") and len(steps_s):
        step_s = periods_s.take(((steps_s - body.offset_s) * RATE_HZ).astype(int) // RATE_HZ, mode="clip")
        evidence = "slow" if np.median(lengths_m / step_s) < _SLOW_M_S else evidence

    if strides:
        swung_m = np.where(walked, strides.step_lengths_m(steps_s), np.nan)
        if np.isfinite(swung_m).sum() > len(steps_s) / 2:
            return Paced(np.where(np.isnan(swung_m), lengths_m, swung_m), 0.0, "the shank's swing", "shank")
    if scale:
        evidence = "calibrated_cadence" if site == "cadence" else "calibrated"
        return Paced(scale * lengths_m, float(lengths_m.sum()), "step length, calibrated", evidence)
    return Paced(lengths_m, float(lengths_m.sum()), "step length, not calibrated", evidence)
