import numpy as np
import pytest

from analytics.motion.attitude import track_attitude
from analytics.recording import Recording, Signal

RATE_HZ = 50
TIMES_S = np.arange(60 * RATE_HZ) / RATE_HZ


def nodding(frequency_hz, bias_deg_s=0.0):
    """A sensor with z up that tips about y by 30° either way."""
    pitch_deg = 30 * np.sin(2 * np.pi * frequency_hz * TIMES_S)
    acc = np.column_stack([np.sin(np.radians(pitch_deg)), 0 * TIMES_S, np.cos(np.radians(pitch_deg))])
    gyro = np.outer(-np.gradient(pitch_deg, TIMES_S), [0, 1, 0]) + bias_deg_s
    return pitch_deg, Recording(60, acc=Signal(acc, RATE_HZ), gyro=Signal(gyro, RATE_HZ))


def worst_error_deg(recording, pitch_deg):
    found = track_attitude(recording, RATE_HZ).pitch_and_roll_deg()
    return np.abs(found - np.outer(pitch_deg, [1, 0]))[20 * RATE_HZ : -RATE_HZ].max()


def test_the_gyroscope_follows_quick_tilts():
    pitch_deg, recording = nodding(1.0)
    assert worst_error_deg(recording, pitch_deg) < 1


def test_a_gyroscopes_bias_is_learnt():
    pitch_deg, recording = nodding(0.2, bias_deg_s=np.array([4.0, -4.0, 0.0]))
    assert worst_error_deg(recording, pitch_deg) < 1.5


def test_without_a_gyroscope_slow_tilts_are_followed():
    pitch_deg, recording = nodding(0.1)
    assert worst_error_deg(Recording(60, acc=recording.acc), pitch_deg) < 1


def test_gravity_is_removed_and_movement_kept():
    _, recording = nodding(0.1)
    bounce_g = 0.2 * np.sin(2 * np.pi * 2 * TIMES_S)[:, np.newaxis] * recording.acc.values
    shaken = Recording(60, acc=Signal(recording.acc.values + bounce_g, RATE_HZ), gyro=recording.gyro)
    middle = slice(10 * RATE_HZ, -RATE_HZ)
    assert track_attitude(shaken, RATE_HZ).linear_g[middle] == pytest.approx(bounce_g[middle], abs=0.02)


@pytest.mark.parametrize("up", [*np.eye(3), *-np.eye(3)])
def test_upright_reads_level_whichever_axis_is_up(up):
    recording = Recording(10, acc=Signal(np.tile(up, (500, 1)), RATE_HZ))
    assert track_attitude(recording, RATE_HZ).signal().values == pytest.approx(0, abs=0.01)
