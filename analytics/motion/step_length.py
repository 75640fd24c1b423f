"""How long each step was."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from analytics.motion.body import RATE_HZ, Body, low_pass
from analytics.motion.timeline import DOWNSTAIRS, RUN, UPSTAIRS, Codes
from analytics.recording import Floats

STAIR_TREAD_M = 0.28
_USUAL_HEIGHT_CM = 172.0
_SHUFFLE_BELOW_M = 0.025
_STRIDE_PHASES = np.arange(-15, 16, 2) / 16  # in steps
_USUAL_OVER_STEPS = 41
_SITES: dict[str | None, str] = {"chest": "chest", "ear": "chest", "arm": "wrist", "wrist": "wrist", "ankle": "cadence"}


def site_of(placement: str | None) -> str:
    """Whose constants serve a placement. An ankle does not bounce with the body, so only its cadence is used."""
    return _SITES.get(placement, "waist")


def step_sizes(body: Body, steps_s: Floats, periods_s: Floats, site: str) -> Floats:
    """What each step's length is proportional to.

    Weinberg's rule (Meng 2019, Eq. 2) is the fourth root of the range of acceleration in a step, which stands for how
    far the body rises and falls. We take the root of that rise itself, from the double integral: it does not grow
    with cadence or a hard heel strike. Below 2.5 cm the root becomes square, as for a pendulum; the fourth root
    would make shuffles and pivots nearly as long as strides.
    """
    samples = np.clip(((steps_s - body.offset_s) * RATE_HZ).astype(int), 0, len(body.acc) - 1)
    period_s = periods_s[samples // RATE_HZ]
    if site == "cadence":
        return 1 / period_s
    height_m = body.height_m - low_pass(body.height_m, 0.6)
    around = samples[:, np.newaxis] + np.rint(np.outer(period_s * RATE_HZ, np.linspace(-0.5, 0.5, 25))).astype(int)
    rise_m = np.ptp(height_m.take(around, mode="clip"), axis=1)
    return (rise_m * np.minimum(rise_m / _SHUFFLE_BELOW_M, 1)) ** 0.25


def sway_ratios(body: Body, steps_s: Floats, periods_s: Floats) -> Floats:
    """At each step, the trunk's sway once a stride over its bounce once a step, as usual in the steps about it."""
    if not len(steps_s):
        return np.empty(0)
    samples = np.clip(((steps_s - body.offset_s) * RATE_HZ).astype(int), 0, len(body.acc) - 1)
    offsets = np.rint(np.outer(periods_s[samples // RATE_HZ] * RATE_HZ, _STRIDE_PHASES)).astype(int)
    around, turn = samples[:, np.newaxis] + offsets, np.exp(-1j * np.pi * _STRIDE_PHASES).astype(np.complex64)
    bounce_g = np.abs(body.bounce.take(around, mode="clip") @ turn**2)
    sway_g = np.linalg.norm(turn @ body.horizontal.take(around, axis=0, mode="clip"), axis=1)
    return ndimage.median_filter(sway_g / (bounce_g + 1e-6), _USUAL_OVER_STEPS, mode="mirror")


def sway_factors(ratios: Floats, constants: Mapping[str, float]) -> Floats:
    """A slow or lame walker rocks from foot to foot, which lifts the waist without carrying it forward."""
    return np.maximum(ratios / constants["healthy"], 1) ** -constants["exponent"]


def stature_factor(height_cm: float | None) -> float:
    """A pendulum's step for a given rise grows with the root of its length."""
    return float(np.sqrt((height_cm or _USUAL_HEIGHT_CM) / _USUAL_HEIGHT_CM))


def step_lengths_m(sizes: Floats, codes: Codes, constants: Mapping[str, float], height_cm: float | None) -> Floats:
    level_m = sizes * stature_factor(height_cm) * np.where(codes == RUN, constants["run"], constants["walk"])
    return np.where(np.isin(codes, [UPSTAIRS, DOWNSTAIRS]), STAIR_TREAD_M, level_m)
