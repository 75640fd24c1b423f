"""Decides where the evidence is good enough to show a rate."""

import numpy as np
from scipy import ndimage

from analytics.breathing import evidence
from analytics.breathing.waves import FRAME_S, FRAME_SAMPLES, Mask, running_rms, smoothed
from analytics.recording import Floats

# A tracker that looks for the best rate finds some evidence in any noise, and more in the wider bands of faster rates.
CHANCE, CHANCE_PER_RATE = 0.3, 0.14
SMOOTH_S = 20.0

# Evidence is a log likelihood ratio a frame, and a cost is a sum of it over frames.
NEEDED = 3.5
NEEDED_MOVING = 7.0
MOST_COUNTED = 20.0  # above what is needed, so that a strong stretch cannot carry a long empty one
SWITCH_COST = 120.0

# A lapse is evidence under both this share of its level nearby and this need.
CLEAR_S = 360.0
LAPSE_SHARE = 0.15
LAPSE_NEED = 2.5
LAPSE_COST = 8.0

LOCK_PER_MIN, LOCK_SHARE = 2.5, 0.09
MOST_EXCESS_PER_MIN, MOST_EXCESS_SHARE = 5.0, 0.15
SWAY_RAD = 0.08
SWAY_EVIDENCE = 15.0


def strength(tested: Floats, track_per_min: Floats) -> Floats:
    """What all waves say for the tracked rate beyond chance. `tested` has a row a wave."""
    return np.maximum(smoothed(tested, SMOOTH_S / FRAME_S) - CHANCE - CHANCE_PER_RATE * track_per_min, 0).sum(axis=0)


def convincing(found: Floats, moving: Mask) -> Mask:
    """The stretches with more evidence than noise would give. Noise often passes the need, but not far or for long."""
    return _paying_stretches(found - np.where(moving, NEEDED_MOVING, NEEDED), SWITCH_COST, opening_cost=SWITCH_COST)


def lapses(found: Floats) -> Mask:
    """Stretches in which a clear rhythm is lost, as when a belt slips. They are too short for `convincing` to drop."""
    clear = ndimage.percentile_filter(found, 75, round(CLEAR_S / FRAME_S) | 1, mode="reflect")
    return ~_paying_stretches(found - np.minimum(LAPSE_SHARE * clear, LAPSE_NEED), LAPSE_COST, opening_cost=0)


def _paying_stretches(surplus: Floats, switch_cost: float, opening_cost: float) -> Mask:
    """The frames whose summed surplus is greatest, less a cost for each switch: a Viterbi path through two states."""
    leads = []
    lead = -opening_cost
    for gain in np.minimum(surplus, MOST_COUNTED).tolist():
        lead = min(max(lead, -switch_cost), switch_cost) + gain
        leads.append(lead)
    kept = np.empty(len(leads), dtype=bool)
    state = leads[-1] > 0
    for frame in reversed(range(len(leads))):
        state = kept[frame] = leads[frame] > (-switch_cost if state else switch_cost)
    return kept


def sway_rate(turns: Floats) -> Floats:
    """The rate of any large, regular swing of the sensor, as in squats or rowing; NaN in frames with none."""
    large = running_rms(np.linalg.norm(turns, axis=0), 4.0)[::FRAME_SAMPLES] > SWAY_RAD
    if not large.any():
        return np.full(len(large), np.nan)
    power = np.sum([evidence.power(axis) for axis in np.nan_to_num(turns)], axis=0)
    peaks = evidence.for_each_rate(power, np.ones_like(power))
    regular = large & (peaks.max(axis=1) > SWAY_EVIDENCE)
    return np.where(regular, evidence.RATES_PER_MIN[power.argmax(axis=1)], np.nan)


def overcounted(counted_per_min: Floats, track_per_min: Floats) -> Mask:
    """Frames about which the crests far outnumber the rhythm that the spectrum shows: some of them are not breaths."""
    known = np.isfinite(counted_per_min)
    excess = smoothed(np.where(known, counted_per_min - track_per_min, 0), SMOOTH_S / FRAME_S)
    return excess > np.maximum(MOST_EXCESS_PER_MIN, MOST_EXCESS_SHARE * track_per_min)


def locked(track_per_min: Floats, rhythms_per_min: list[Floats]) -> Mask:
    """Frames in which the track has settled on a rhythm of the body's movement."""
    reach = np.maximum(LOCK_PER_MIN, LOCK_SHARE * track_per_min)
    near = np.any([np.abs(track_per_min - rhythm) < reach for rhythm in rhythms_per_min], axis=0)
    return smoothed(near.astype(float), 10 / FRAME_S) > 0.4
