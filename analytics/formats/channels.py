"""From recognised columns to channels in standard units."""

from collections.abc import Callable, Sequence

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import intervals, units
from analytics.formats.labels import Column, question
from analytics.formats.part import READINGS, Part
from analytics.formats.plausibility import resembles, steady_magnitude
from analytics.formats.sampling import empty_grid
from analytics.recording import EVENT_CHANNELS, WAVEFORM_CHANNELS, Floats, Signal

SLOWEST_WAVEFORM_HZ = 2.0
FASTEST_EVENTS_HZ = 8.0
ROWS_AT_A_TIME = 1_000_000
ACC_UNITS = {"g": 1.0, "m/s²": units.GRAVITY_M_S2, "mg": 1000.0}


def by_channel(columns: Sequence[Column], part: Part) -> dict[str, list[Column]]:
    """The columns to use for each channel: every ECG lead, one set of three axes, and the first of anything else."""
    chosen = {}
    for channel in WAVEFORM_CHANNELS + EVENT_CHANNELS:
        found = sorted((column for column in columns if column.channel == channel), key=lambda c: not c.answered)
        if not found:
            continue
        if channel == "ecg":
            calibrated = [units.factor("ecg", column.unit) is not None for column in found]
            chosen[channel] = [column for column, has in zip(found, calibrated, strict=True) if has == calibrated[0]]
        elif channel in ("acc", "gyro"):
            axes = {column.axis: column for column in reversed(found)}
            if len(axes) == 3:
                chosen[channel] = [axes[axis] for axis in "xyz"]
            else:
                part.notices.append(f"“{found[0].heading}” is not used, because movement needs all of X, Y and Z.")
        else:
            chosen[channel] = found[:1]
    return chosen


def to_standard_unit(channel: str, columns: Sequence[Column], values: Floats, part: Part) -> str:
    """Convert a waveform's (samples, columns) in place, and return its unit."""
    factors = [units.factor(channel, column.unit) for column in columns]
    if all(factors):
        values *= np.array(factors, values.dtype)
    elif channel == "acc":
        values /= _acc_unit_from_gravity(columns, values, part)
    elif channel == "gyro":
        raise question("It is not clear whether the rotation is in degrees or radians a second. Say which.", columns)
    else:
        return units.UNCALIBRATED
    return units.STANDARD[channel]


def _acc_unit_from_gravity(columns: Sequence[Column], values: Floats, part: Part) -> float:
    magnitude = steady_magnitude(values, block=50)
    for unit, gravity in ACC_UNITS.items():
        if 0.85 < magnitude / gravity < 1.2:
            part.notices.append(f"The acceleration names no known unit. It is read as {unit}, going by gravity.")
            return gravity
    raise question("The unit of the acceleration is not clear. Say whether it is g, m/s² or milli-g.", columns)


def event_values(column: Column, values: Floats, part: Part) -> Floats:
    """An event channel's values in its standard unit; all NaN, with a notice, if that cannot be known."""
    factor = units.factor(column.channel, column.unit)
    if factor is None and column.channel == "rr":
        factor = {"rr_ms": 1e-3, "rr_s": 1.0}.get(resembles(values) or "")
    elif factor is None and column.channel != "speed" and "%" not in column.unit:
        factor = 1.0
    readings = np.isfinite(values) & (values != 0)
    if factor is None:
        if readings.any():
            part.notices.append(f"“{column.heading}” is not used, because its unit is not clear.")
        return np.full(len(values), np.nan)
    standard = (values.astype(float) - units.ZEROS.get(units.spelling(column.unit), 0)) * factor
    low, high = READINGS[column.channel]
    said = standard[readings & (values != 255) & (values > 0)]
    if column.channel in ("hr", "rr") and len(said) > 5 and np.mean((said < low) | (said > high)) > 0.8:
        what = "heart rates" if column.channel == "hr" else "times between beats in that unit"
        raise question(
            f"“{column.heading}” cannot be {what}: its values run from {np.nanmin(values):.4g} "
            f"to {np.nanmax(values):.4g}. Say what it holds.",
            [column],
        )
    return standard


def add_events(part: Part, channel: str, times_s: Floats, values: Floats) -> None:
    """Add readings that each have a time stamp. One that is repeated on every row of a waveform counts once."""
    real = np.isfinite(values) & (values > 0 if channel == "rr" else True)
    times_s, values = times_s[real], values[real]
    if len(times_s) > 10 and np.percentile(np.diff(times_s), 90) < 1 / FASTEST_EVENTS_HZ:
        fresh = np.diff(values if channel == "rr" else np.floor(times_s), prepend=np.nan) != 0
        times_s, values = times_s[fresh], values[fresh]
    if channel == "rr":
        times_s, values = intervals.from_stamps(times_s, values)
    part.add_series(channel, times_s, values)


def add_sampled(
    part: Part, chosen: dict[str, list[Column]], rates_hz: Sequence[float], load: Callable[[int], Floats]
) -> None:
    """Add the channels of a format whose signals all start at zero, each at a stated rate."""
    for channel, candidates in chosen.items():
        rate_hz = rates_hz[candidates[0].index]
        limits.check_rate(rate_hz)
        columns = [column for column in candidates if rates_hz[column.index] == rate_hz]
        if channel != "ecg" and columns != candidates:
            raise RecordingError(f"The axes of “{columns[0].heading}” have different sample rates.")
        first = load(columns[0].index)
        if channel in EVENT_CHANNELS:
            add_events(part, channel, np.arange(len(first)) / rate_hz, event_values(columns[0], first, part))
            continue
        values = empty_grid(len(first), len(columns))
        for place, column in enumerate(columns):
            values[:, place] = load(column.index) if place else first
        unit = to_standard_unit(channel, columns, values, part)
        add_signal(part, channel, Signal(values, rate_hz, unit, labels=lead_names(channel, columns)))


def lead_names(channel: str, columns: Sequence[Column]) -> tuple[str, ...]:
    return tuple(column.heading for column in columns) if channel == "ecg" else ()


def add_signal(part: Part, channel: str, signal: Signal | None) -> None:
    if signal is None:
        return
    blocks = [signal.values[at : at + ROWS_AT_A_TIME] for at in range(0, len(signal.values), ROWS_AT_A_TIME)]
    for block in blocks:
        block[np.isinf(block)] = np.nan
    if all(np.isnan(block).all() for block in blocks):
        return
    if channel != "ecg" and signal.rate_hz < SLOWEST_WAVEFORM_HZ:
        part.notices.append(f"The {channel} channel is not used: at {signal.rate_hz:.2g} Hz it is not a waveform.")
    else:
        part.signals[channel] = signal
