"""Tells stepping and hopping from other repeated movement, by the rhythm alone."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft, rfftfreq
from scipy.ndimage import maximum_filter1d

from analytics.exercises.signals import ACC, MAGNITUDE, RATE_HZ, Trace
from analytics.exercises.tracking import PHASES, Track
from analytics.recording import Floats

Rhythm = Literal["stepping", "doubtful", "hopping", "lifting"]

SLOWEST_STEP_HZ, FASTEST_STEP_HZ = 1.15, 3.6
FASTEST_HOP_HZ = 2.15  # running has flights too, but more of them a second
LONGEST_HOP_S = 1.3
FLIGHT_SHARE = 0.45  # of the mean magnitude
BRISK_STRIDE_S, SLOW_STRIDE_S = 1.35, 2.0
SWAY_G = 0.15  # the trunk's movement on a bicycle or in a shuffle
WIDEST_ARM_SWING_G = 0.5
SAMPLE_S = 60
WINDOW = 128  # samples


@dataclass(frozen=True, eq=False)
class Bounce:
    """The spectrum of each of some windows, reduced to what marks gait. The line is the magnitude's step-rate peak."""

    swing_g: Floats
    step_hz: Floats
    line_share: Floats  # of all the variance
    upright_share: Floats  # of the variance at the step rate that is up and down
    slow_share: Floats  # of all the variance, below the slowest step rate
    slow_bounce_share: Floats  # the same, of the magnitude's
    airborne: NDArray[np.bool_]

    @property
    def hopping(self) -> NDArray[np.bool_]:
        return self.airborne & (self.step_hz < FASTEST_HOP_HZ)


def rhythm_of(trace: Trace, track: Track, in_gait: bool | None = None) -> Rhythm:
    """Gait bounces up and down at a sharp rate. Lifting a limb or the trunk puts the power lower, or sideways.

    `in_gait` is the motion stage's opinion, if it has one. It settles the cases that the rhythm leaves open.
    """
    middle, reach = (track.start + track.end) / 2, min(track.end - track.start, SAMPLE_S * RATE_HZ) / 2
    bounce = _bounce(trace.acc[np.newaxis, max(0, int(middle - reach)) : int(middle + reach) + 1], trace)
    period_s = track.period / RATE_HZ
    if bounce.hopping and period_s < LONGEST_HOP_S:
        return "hopping"
    if bounce.swing_g * np.sqrt(bounce.slow_share) > WIDEST_ARM_SWING_G:
        return "lifting"
    bounces = bounce.line_share > 0.05
    upright = bounces and bounce.upright_share > 0.55
    mostly_quick = bounce.slow_bounce_share < 0.4
    if period_s < BRISK_STRIDE_S and bounce.slow_bounce_share < 0.6 and (upright or bounce.line_share > 0.22):
        return "stepping"
    if upright and in_gait and track.fit < 0.72:
        return "stepping"
    if upright and mostly_quick and in_gait is not False and (period_s < SLOW_STRIDE_S or bounce.line_share > 0.2):
        # At the wrist, a short and very even bout of rowing bounces like a slow walk.
        return "doubtful" if track.cycles < 30 and track.fit > 0.75 else "stepping"
    like_gait = (bounces and mostly_quick and bounce.slow_share < 0.5) or (upright and in_gait)
    return "doubtful" if period_s < SLOW_STRIDE_S and (like_gait or bounce.swing_g < SWAY_G) else "lifting"


def plain_windows(trace: Trace) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each whole WINDOW, whether it is plainly still and whether it is plainly stepping."""
    bounce = _bounce(trace.acc[: len(trace) // WINDOW * WINDOW].reshape(-1, WINDOW, 3), trace)
    stepping = (bounce.line_share > 0.25) & (bounce.slow_share < 0.3) & ~bounce.hopping
    stepping &= bounce.step_hz > 2 / BRISK_STRIDE_S
    return bounce.swing_g < 0.02, stepping


def count_cycles(trace: Trace, track: Track, rhythm: Rhythm) -> float:
    """The track's cycles. Hops go by the flights between pushes, since the crouch and the landing look like more."""
    if rhythm != "hopping":
        return track.cycles
    samples = trace.means(track.positions, 3)
    magnitude = _upward(samples[np.newaxis, :, ACC])[0] if trace.gravity_removed else samples[:, MAGNITUDE]
    heaviest = max(range(PHASES), key=lambda phase: np.median(magnitude[phase::PHASES]))
    pushes = maximum_filter1d(magnitude, PHASES // 3)[heaviest::PHASES]
    strong = np.flatnonzero(pushes >= (magnitude.mean() + np.median(pushes)) / 2)
    return float(strong[-1] - strong[0])


def _bounce(windows: Floats, trace: Trace) -> Bounce:
    magnitude = _upward(windows) if trace.gravity_removed else np.sqrt(np.einsum("wij,wij->wi", windows, windows))
    frequencies_hz = rfftfreq(windows.shape[1], 1 / RATE_HZ)
    power, bounce = _spectra(windows).sum(axis=2), _spectra(magnitude)
    slow = frequencies_hz < SLOWEST_STEP_HZ
    step_hz = frequencies_hz[(bounce * (~slow & (frequencies_hz < FASTEST_STEP_HZ))).argmax(axis=1)]
    near = np.abs(frequencies_hz - step_hz[:, np.newaxis]) < 0.1 * step_hz[:, np.newaxis] + RATE_HZ / windows.shape[1]
    line, total = (bounce * near).sum(axis=1), power.sum(axis=1)
    return Bounce(
        swing_g=np.sqrt(total),
        step_hz=step_hz,
        line_share=line / total,
        upright_share=line / (power * near).sum(axis=1),
        slow_share=power[:, slow].sum(axis=1) / total,
        slow_bounce_share=bounce[:, slow].sum(axis=1) / bounce.sum(axis=1),
        airborne=(magnitude < FLIGHT_SHARE * magnitude.mean(axis=1, keepdims=True)).mean(axis=1) > 0.15,
    )


def _upward(windows: Floats) -> Floats:
    """The magnitude with gravity put back, taking up to be the axis that moves most and the side with the impacts."""
    axes = np.linalg.eigh(windows.transpose(0, 2, 1) @ windows)[1][:, :, -1]
    along = np.einsum("wij,wj->wi", windows, axes)
    return 1 + along * np.sign((along**3).sum(axis=1, keepdims=True))


def _spectra(windows: Floats) -> Floats:
    """Variance by frequency, never quite zero."""
    spectra = rfft(windows, axis=1)
    spectra[:, 0] = 0
    return 2 * (spectra.real**2 + spectra.imag**2) / windows.shape[1] ** 2 + 1e-12
