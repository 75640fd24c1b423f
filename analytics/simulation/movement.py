"""What an accelerometer and a gyroscope on the breastbone feel. Upright, x points up, y left and z forward.

The sizes and phases of the gait harmonics are rounded from the chest recordings of Altun, Barshan and Tuncel
(Pattern Recognition 43:3605, 2010) at 4 and 8 km/h.
"""

from collections.abc import Sequence

import numpy as np

from analytics.recording import Floats, Span
from analytics.simulation.effort import Course, Work, wander
from analytics.simulation.scenario import STRENGTH

GRAVITY_M_S2 = 9.81
SETTLE_S = 2.0
TABLE_STEPS = 4
TABLE_POINTS = 4096
UP, LEFT, FORWARD, YAW, PITCH, ROLL = range(6)

# For each axis, harmonics as (cycles a step, size in g or degrees, phase in radians). A step is at phase 0.
Harmonics = dict[int, tuple[tuple[float, float, float], ...]]
GAITS: dict[str, Harmonics] = {
    "walk": {
        UP: ((1, 0.195, 0.0), (2, 0.07, 0.3), (3, 0.055, -0.2), (4, 0.025, -0.3), (0.5, 0.012, 0.8)),
        LEFT: ((0.5, 0.06, -1.2), (1.5, 0.06, -1.9), (2.5, 0.02, 0.5)),
        FORWARD: ((1, 0.09, 2.0), (2, 0.025, 1.0), (3, 0.02, 1.8), (4, 0.015, 1.5)),
        YAW: ((0.5, 4.5, 0.3), (1.5, 0.4, 1.0)),
        PITCH: ((1, 1.2, -0.8), (2, 0.3, 0.5)),
        ROLL: ((0.5, 1.8, -1.0), (1.5, 0.4, 0.4)),
    },
    "run": {
        UP: ((1, 1.1, 0.0), (2, 0.36, 1.0), (3, 0.15, 2.2), (4, 0.09, -2.8), (0.5, 0.04, 0.8)),
        LEFT: ((0.5, 0.22, -1.0), (1.5, 0.1, 0.5), (2.5, 0.06, 1.5), (3.5, 0.06, 2.5)),
        FORWARD: ((1, 0.14, -1.1), (2, 0.12, -1.5), (3, 0.14, -1.0), (4, 0.13, -0.7)),
        YAW: ((0.5, 14.0, 0.3), (1.5, 1.0, 1.0)),
        PITCH: ((1, 2.5, -0.8), (2, 1.0, 0.5), (3, 0.5, 1.5)),
        ROLL: ((0.5, 3.0, -1.0), (1.5, 1.0, 0.4)),
    },
    "cycle": {
        UP: ((1, 0.025, 0.0), (2, 0.012, 1.0)),
        LEFT: ((0.5, 0.08, 0.0), (1.5, 0.015, 1.0)),
        FORWARD: ((1, 0.03, 1.5), (2, 0.015, 0.3)),
        YAW: ((0.5, 3.0, 0.5),),
        PITCH: ((1, 0.6, 0.0),),
        ROLL: ((0.5, 2.8, 0.0),),
    },
    "step_test": {
        UP: ((1, 0.24, 0.0), (2, 0.07, 0.2), (3, 0.03, 0.0), (0.25, 0.09, 0.8), (0.75, 0.04, 2.0)),
        LEFT: ((0.5, 0.08, -1.2), (1.5, 0.04, -1.9)),
        FORWARD: ((0.25, 0.1, 0.0), (1, 0.07, 2.0)),
        YAW: ((0.5, 3.0, 0.3),),
        PITCH: ((0.25, 6.0, 0.5), (1, 1.2, -0.8)),
        ROLL: ((0.5, 2.5, -1.0),),
    },
}
LEAN_DEG = {"run": 6.0, "cycle": 18.0, "step_test": 5.0, "push_up": 78.0, "sit_up": -80.0}
# In a repetition, how far the chest rises (m) and tips forward (degrees), and how many times it tips.
REPETITIONS = {
    "squat": (-0.45, 28.0, 1),
    "sit_to_stand": (0.42, 32.0, 2),
    "jump": (0.0, 16.0, 2),
    "push_up": (-0.3, 12.0, 1),
    "sit_up": (0.35, 75.0, 1),
}
# Dip, push, flight and landing, as (share of the repetition, upward acceleration in g).
JUMP = np.array(
    [
        (0, 0),
        (0.1, -0.4),
        (0.2, 0.1),
        (0.33, 1.1),
        (0.39, -1),
        (0.55, -1),
        (0.59, 2.2),
        (0.68, 0.3),
        (0.8, -0.2),
        (1, 0),
    ]
)


def set_span(work: Work) -> Span:
    """When the repetitions of a strength bout start and end."""
    return work.start_s + SETTLE_S, work.end_s - SETTLE_S


def sense_movement(
    works: Sequence[Work], course: Course, rate_hz: float, noise_level: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Acceleration in g, gravity included, and angular rate in deg/s, from the same movement of the trunk."""
    times_s = np.arange(round(works[-1].end_s * rate_hz)) / rate_hz
    trunk = np.zeros((6, len(times_s)), dtype=np.float32)
    for work in works:
        part = work.samples(rate_hz)
        if work.bout.activity in GAITS:
            trunk[:, part] = _gait(work, course, times_s[part], rng)
        elif work.bout.activity in STRENGTH:
            trunk[:, part] = _repetitions(work, times_s[part], rng)
        lean_deg = LEAN_DEG.get(work.bout.activity, 0.0)
        trunk[PITCH, part] += lean_deg * _ease(work, times_s[part], SETTLE_S)

    # The breastbone slopes back, and further with each breath in.
    sway_deg = 0.15 * noise_level * wander(rng, course.times_s, 6)
    trunk[PITCH] += course.at(times_s, sway_deg - 12 - 0.5 * course.chest)

    up, left, forward = 1 + trunk[UP], trunk[LEFT], trunk[FORWARD]
    pitch, roll = np.radians(trunk[PITCH]), np.radians(trunk[ROLL])
    cos_pitch, sin_pitch, cos_roll, sin_roll = np.cos(pitch), np.sin(pitch), np.cos(roll), np.sin(roll)
    up, left = up * cos_roll - left * sin_roll, left * cos_roll + up * sin_roll
    acc = np.column_stack([up * cos_pitch + forward * sin_pitch, left, forward * cos_pitch - up * sin_pitch])

    yaw_rate, pitch_rate, roll_rate = np.gradient(trunk[YAW:], 1 / rate_hz, axis=1)
    spin = yaw_rate * cos_roll
    gyro = np.column_stack(
        [
            spin * cos_pitch - roll_rate * sin_pitch,
            yaw_rate * sin_roll - pitch_rate,
            -roll_rate * cos_pitch - spin * sin_pitch,
        ]
    )
    acc += 0.004 * noise_level * rng.standard_normal(acc.shape, dtype=np.float32)
    gyro += 0.25 * noise_level * rng.standard_normal(gyro.shape, dtype=np.float32)
    return acc, gyro


def _ease(work: Work, times_s: Floats, ramp_s: float) -> Floats:
    """Smoothly from 0 at each end of a bout to 1 inside it."""
    share = np.clip(np.minimum(times_s - work.start_s, work.end_s - times_s) / ramp_s, 0, 1)
    return share * share * (3 - 2 * share)


def _gait(work: Work, course: Course, times_s: Floats, rng: np.random.Generator) -> Floats:
    activity = work.bout.activity
    angle = 2 * np.pi * TABLE_STEPS * np.arange(TABLE_POINTS) / TABLE_POINTS
    table = np.zeros((6, TABLE_POINTS), dtype=np.float32)
    for axis, harmonics in GAITS[activity].items():
        table[axis] = sum(size * np.cos(cycles * angle + phase) for cycles, size, phase in harmonics)
    if activity == "walk":
        # As an inverted pendulum, the bounce grows with nearly the square of speed; the sway hardly changes.
        table *= ((work.speed_m_s / 1.11) ** np.array([1.7, 0.5, 1.0, 0.4, 0.4, 0.0]))[:, np.newaxis]
    elif activity == "run":
        table *= (work.speed_m_s / 2.22) ** 0.35

    position = course.at(times_s, course.step_count) * (TABLE_POINTS / TABLE_STEPS)
    trunk = table.take(position.astype(np.intp) % TABLE_POINTS, axis=1)
    since_s = np.maximum(times_s - work.start_s, 0)
    trunk *= (1 + 0.07 * wander(rng, since_s, 0.6)).astype(np.float32)
    # No two steps are alike.
    trunk[:YAW] += (0.2 * table[:YAW].std(axis=1, keepdims=True)) * [wander(rng, since_s, 0.11) for _ in range(3)]
    trunk[:YAW] *= _ease(work, times_s, 0.1)
    trunk[YAW:] *= _ease(work, times_s, 0.6)
    return trunk


def _repetitions(work: Work, times_s: Floats, rng: np.random.Generator) -> Floats:
    start_s, end_s = set_span(work)
    lengths = 1 + 0.05 * rng.standard_normal(work.bout.reps)
    edges_s = start_s + (end_s - start_s) * np.cumsum([0, *lengths]) / lengths.sum()
    share = np.interp(times_s, edges_s, np.arange(len(edges_s))) % 1
    rise_m, tip_deg, tips = REPETITIONS[work.bout.activity]

    trunk = np.zeros((6, len(times_s)))
    trunk[PITCH] = tip_deg * np.sin(np.pi * tips * share) ** 2
    trunk[ROLL] = 0.04 * trunk[PITCH] * wander(rng, times_s, 1.0)
    if work.bout.activity == "jump":
        trunk[UP] = np.interp(share, *JUMP.T)
    else:
        height_m = rise_m * np.sin(np.pi * share) ** 2.6
        trunk[UP] = np.gradient(np.gradient(height_m, times_s), times_s) / GRAVITY_M_S2
    return trunk
