"""Decides where the evidence is good enough to show a rate."""

import numpy as np

from analytics.breathing import evidence
from analytics.breathing.waves import FRAME_S, FRAME_SAMPLES, Mask, running_rms, smoothed
from analytics.recording import Floats

# A tracker that looks for the best rate finds some evidence in any noise, and more in the wider bands of faster rates.
CHANCE, CHANCE_PER_RATE = 0.5, 0.1
SMOOTH_S = 20.0
NEEDED = 3.3
NEEDED_MOVING = 6.0
MOST_COUNTED = 20.0  # above what is needed, so that a strong stretch cannot carry a long empty one
SWITCH_COST = 120.0
LOCK_PER_MIN = 2.5
SWAY_RAD = 0.08
SWAY_EVIDENCE = 15.0


def strength(tested: Floats, track_per_min: Floats) -> Floats:
    """What all waves say for the tracked rate beyond chance. `tested` has a row a wave."""
    return np.maximum(smoothed(tested, SMOOTH_S / FRAME_S) - CHANCE - CHANCE_PER_RATE * track_per_min, 0).sum(axis=0)


def convincing(found: Floats, moving: Mask) -> Mask:
    """The stretches whose surplus of evidence pays for opening and closing them.

    Noise is often above the need for a few frames, but not by much and not for long. This is a Viterbi path through
    two states, found from the running lead of "breathing" over "noise".
    """
    surplus = np.minimum(found - np.where(moving, NEEDED_MOVING, NEEDED), MOST_COUNTED)
    leads = []
    lead = -SWITCH_COST
    for gain in surplus.tolist():
        lead = min(max(lead, -SWITCH_COST), SWITCH_COST) + gain
        leads.append(lead)
    breathing = np.empty(len(leads), dtype=bool)
    state = leads[-1] > 0
    for frame in reversed(range(len(leads))):
        state = breathing[frame] = leads[frame] > (-SWITCH_COST if state else SWITCH_COST)
    return breathing


def sway_rate(turns: Floats) -> Floats:
    """The rate of any large, regular swing of the sensor, as in squats or rowing; NaN in frames with none."""
    large = running_rms(np.linalg.norm(turns, axis=0), 4.0)[::FRAME_SAMPLES] > SWAY_RAD
    if not large.any():
        return np.full(len(large), np.nan)
    power = np.sum([evidence.power(axis) for axis in np.nan_to_num(turns)], axis=0)
    peaks = evidence.for_each_rate(power, np.ones_like(power))
    regular = large & (peaks.max(axis=1) > SWAY_EVIDENCE)
    return np.where(regular, evidence.RATES_PER_MIN[power.argmax(axis=1)], np.nan)


def locked(track_per_min: Floats, rhythms_per_min: list[Floats]) -> Mask:
    """Frames in which the track has settled on a rhythm of the body's movement."""
    near = np.any([np.abs(track_per_min - rhythm) < LOCK_PER_MIN for rhythm in rhythms_per_min], axis=0)
    return smoothed(near.astype(float), 10 / FRAME_S) > 0.4
