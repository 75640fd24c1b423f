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
WEIGHTLESS_BELOW = 0.45  # of the mean magnitude
BRISK_STRIDE_S, SLOW_STRIDE_S, SHUFFLING_STRIDE_S = 1.35, 2.0, 3.0
FAINT_LINE, CLEAR_LINE = 0.05, 0.22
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
    flight_share: Floats  # of the time

    @property
    def upright(self) -> NDArray[np.bool_]:
        return (self.line_share > FAINT_LINE) & (self.upright_share > 0.55)

    @property
    def hopping(self) -> NDArray[np.bool_]:
        return (self.flight_share > 0.15) & (self.step_hz < FASTEST_HOP_HZ)


def rhythm_of(trace: Trace, track: Track, in_gait: bool | None = None, on_arm: bool = False) -> Rhythm:
    """Gait bounces up and down at a sharp rate. Lifting a limb or the trunk puts the power lower, or sideways.

    `in_gait` is the motion stage's opinion, if it has one. It settles the cases that the rhythm leaves open.
    """
    middle, reach = (track.start + track.end) / 2, min(track.end - track.start, SAMPLE_S * RATE_HZ) / 2
    bounce = _bounce(trace.acc[np.newaxis, max(0, int(middle - reach)) : int(middle + reach) + 1], trace)
    period_s = track.period / RATE_HZ
    if bounce.hopping and period_s < BRISK_STRIDE_S:
        return "hopping"
    single_jumps = period_s >= BRISK_STRIDE_S and bounce.flight_share > 0.08 and not in_gait
    if single_jumps or bounce.swing_g * np.sqrt(bounce.slow_share) > WIDEST_ARM_SWING_G:
        return "lifting"
    if _brisk_steps(bounce, period_s):
        return "stepping"
    if _slow_steps(bounce, period_s, in_gait):
        # At the wrist, a short and very even bout of rowing bounces like a slow walk.
        return "doubtful" if on_arm and track.cycles < 30 and track.fit > 0.75 else "stepping"
    if in_gait:
        uneven_steps = bounce.upright and track.fit < 0.72
        shuffle = period_s < SHUFFLING_STRIDE_S and bounce.swing_g < (SWAY_G / 2 if on_arm else SWAY_G)
        if uneven_steps or shuffle:
            return "stepping"
    quick = bounce.line_share > FAINT_LINE and bounce.slow_bounce_share < 0.4 and bounce.slow_share < 0.5
    like_gait = quick or (bounce.upright and in_gait) or bounce.swing_g < SWAY_G
    return "doubtful" if like_gait and period_s < SLOW_STRIDE_S else "lifting"


def _brisk_steps(bounce: Bounce, period_s: float) -> bool:
    """A swinging arm adds much power at the stride rate, so more of it is allowed here than in a slow walk."""
    sharp = bounce.upright or bounce.line_share > CLEAR_LINE
    return bool(sharp and bounce.slow_bounce_share < 0.6 and period_s < BRISK_STRIDE_S)


def _slow_steps(bounce: Bounce, period_s: float, in_gait: bool | None) -> bool:
    """A slow walk, or several strides taken for one cycle."""
    paced = period_s < SLOW_STRIDE_S or bounce.line_share > CLEAR_LINE
    return bool(paced and bounce.upright and bounce.slow_bounce_share < 0.4 and in_gait is not False)


def plain_windows(trace: Trace) -> tuple[Floats, NDArray[np.bool_]]:
    """For each whole WINDOW, how far it swings in g and whether it is plainly stepping."""
    bounce = _bounce(trace.acc[: len(trace) // WINDOW * WINDOW].reshape(-1, WINDOW, 3), trace)
    stepping = (bounce.line_share > CLEAR_LINE) & (bounce.slow_share < 0.3) & ~bounce.hopping
    stepping &= bounce.step_hz > 2 / BRISK_STRIDE_S
    return bounce.swing_g, stepping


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
        flight_share=(magnitude < WEIGHTLESS_BELOW * magnitude.mean(axis=1, keepdims=True)).mean(axis=1),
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
