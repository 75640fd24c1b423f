"""Whether values can be what their label says."""

from collections.abc import Sequence

import numpy as np

from analytics.errors import RecordingError
from analytics.formats.labels import Column, question
from analytics.recording import Floats, Signal

SLOWEST_ECG_HZ = 40.0
SAMPLE = 200_000


def resembles(values: Floats) -> str | None:
    """One of "hr", "rr_ms" and "rr_s" when nearly all readings lie in that one's range."""
    readings = values[:SAMPLE][np.isfinite(values[:SAMPLE]) & (values[:SAMPLE] != 0)]
    if not len(readings):
        return None
    lowest, low, middle, high, highest = np.percentile(readings, [2, 10, 50, 90, 98])
    if lowest >= 25 and highest <= 255:
        return "hr"
    for name, second in (("rr_ms", 1000), ("rr_s", 1)):
        if low >= 0.2 * second and 0.27 * second <= middle <= 2 * second and high <= 3 * second:
            return name
    return None


def refuse_heart_rates_as_ecg(values: Floats, heading: str, in_millivolts: bool) -> None:
    """An 8-bit or offset ECG can share the range of heart rates, but it has sharp spikes and they have none."""
    if resembles(values) != "hr":
        return
    readings = values[:SAMPLE][values[:SAMPLE] > 0].astype(float)
    whole = bool((readings == np.rint(readings)).all())
    steps = np.diff(readings)
    spiky = len(steps) > 100 and np.abs(steps).max() > 3 and np.mean(steps**4) > 8 * np.mean(steps**2) ** 2
    if (whole and in_millivolts) or (not spiky and (whole or np.ptp(readings) > 5)):
        raise RecordingError(
            f"The column “{heading}” is given as ECG, but it looks like heart rates: its values stay between "
            f"{readings.min():.0f} and {readings.max():.0f} and show no heartbeats. If so, call it hr_bpm."
        )


def refuse_slow_ecg(ecg: Signal) -> None:
    if ecg.rate_hz >= SLOWEST_ECG_HZ:
        return
    looks = {"hr": " It looks like heart rates.", "rr_ms": " It looks like the times between beats."}
    raise RecordingError(
        f"The ECG has {ecg.rate_hz:.3g} samples a second, and an ECG needs at least {SLOWEST_ECG_HZ:.0f}."
        + looks.get(resembles(ecg.values[:, 0]) or "", "")
    )


def is_waveform(values: Floats) -> bool:
    """Raw counts can lie in the range of beat intervals, but they glide, or have wide spikes all the way along."""
    values = values[np.isfinite(values)][:16_000]
    for block in (1, 2, 4, 8):
        steps = np.diff(values[: len(values) // block * block].reshape(-1, block).mean(axis=1))
        if len(steps) < (100 if block == 1 else 500):
            break
        quarters = steps[: len(steps) // 4 * 4].reshape(4, -1)
        power = np.mean(quarters**2, axis=1) + 1e-12
        carry_over = np.mean(quarters[:, 1:] * quarters[:, :-1], axis=1) / power
        spiky = (carry_over > 0.25) & (np.mean(quarters**4, axis=1) > 8 * power**2)
        if np.count_nonzero(spiky | (carry_over > 0.85)) >= 3:
            return True
    return False


def steady_magnitude(values: Floats, block: int) -> float:
    """The usual length of the mean acceleration of a block of samples: gravity, if the sensor includes it."""
    block = max(1, min(block, len(values)))
    blocks = values[: len(values) // block * block].reshape(-1, block, values.shape[1])
    lengths = np.linalg.norm(blocks[:: max(1, len(blocks) // 200)].mean(axis=1, dtype=float), axis=1)
    if not np.isfinite(lengths).any():
        lengths = np.linalg.norm(values[np.isfinite(values).all(axis=1)][:SAMPLE].astype(float), axis=1)
    return float(np.nanmedian(lengths)) if len(lengths) else np.nan


def lacks_gravity(acc: Signal) -> bool:
    return steady_magnitude(acc.values, round(acc.rate_hz)) < 0.4


def refuse_wrong_acc_unit(values_g: Floats, columns: Sequence[Column]) -> None:
    if (gravity := steady_magnitude(values_g, block=50)) > 5:
        raise question(
            f"The acceleration would be a steady {gravity:.3g} g, so its unit must be wrong. Say what it is.", columns
        )
