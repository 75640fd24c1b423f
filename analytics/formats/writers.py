"""A recording as EDF+ or as Steadybeat's CSV. Neither holds a name, and `read` takes both back."""

import csv
import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np

from analytics.formats import markers
from analytics.recording import EVENT_CHANNELS, WAVEFORM_CHANNELS, Floats, Recording, Series, Signal
from analytics.spans import runs

Target = str | PathLike[str] | IO[Any]
Annotation = tuple[float, str] | tuple[float, float | None, str]

GAP_ANNOTATION = "No signal: "
EDF_LABELS = {
    "ecg": ("ECG", "mV"),
    "resp": ("Resp", "au"),
    "acc": ("Acc", "g"),
    "gyro": ("Gyro", "deg/s"),
    "hr": ("HR", "bpm"),
    "cadence": ("Cadence", "1/min"),
    "speed": ("Speed", "m/s"),
    "power": ("Power", "W"),
    "temperature": ("Temperature", "degC"),
}
CSV_EVENT_COLUMNS = {
    "hr": "hr_bpm",
    "rr": "rr_s",
    "cadence": "cadence_per_min",
    "speed": "speed_m_s",
    "power": "power_w",
    "temperature": "temperature_c",
}
NOISY_ONSET = re.compile(rb"\+\d{1,6}\.\d{9,20}(?=[\x14\x15])")
LONGEST_HOLD_S = 15.0
CSV_BLOCK_S = 300


def write_edf(recording: Recording, target: Target, annotations: Iterable[Annotation] = ()) -> None:
    """Write EDF+ to a path or a binary file. An annotation is (time_s, text) or (time_s, duration_s, text).

    EDF has no missing sample, so a gap is written as zeros under a "No signal" annotation. Event channels get
    one sample a record, and each beat interval is an annotation.
    """
    import edfio

    waveforms = {name: signal for name in WAVEFORM_CHANNELS if (signal := getattr(recording, name))}
    record_s = _record_s(next(iter(waveforms.values())).rate_hz if waveforms else 1.0)
    records = max(1, math.ceil(recording.duration_s / record_s - 1e-6))
    notes = [(note[0], note[1] if len(note) == 3 else None, markers.printable(note[-1])) for note in annotations]
    notes += [(marker.time_s, None, markers.to_text(marker)) for marker in recording.markers]
    if rr := recording.rr:
        notes += [
            (time_s, None, f"RR {1000 * rr_s:.1f} ms") for time_s, rr_s in zip(rr.times_s, rr.values, strict=True)
        ]

    signals = []
    for label, unit, values in _edf_channels(recording, waveforms, records, record_s):
        rate_hz = len(values) // records / record_s
        missing = ~np.isfinite(values)
        notes += [(first / rate_hz, (end - first) / rate_hz, GAP_ANNOTATION + label) for first, end in runs(missing)]
        values = np.where(missing, 0, values)
        # A round range keeps whole numbers whole and fits the header's eight characters.
        reach = 3.2 * 10.0 ** max(-2, math.ceil(math.log10(max(float(np.abs(values).max()), 1e-3) / 3.2)))
        signals.append(
            edfio.EdfSignal.from_digital(
                np.rint(values * (32000 / reach)).astype(np.int16),
                rate_hz,
                label=label,
                physical_dimension=unit,
                physical_range=(-round(reach, 3), round(reach, 3)),
                digital_range=(-32000, 32000),
            )
        )
    start = recording.start if recording.start and 1985 <= recording.start.year <= 2084 else None
    zone = [f"TZ={start:%z}"] if start and start.tzinfo else []
    with warnings.catch_warnings(action="ignore"), _opened(target) as file:
        edf = edfio.Edf(
            signals or [edfio.EdfSignal(np.zeros(records), 1, label="Clock", physical_range=(-1, 1))],
            recording=edfio.Recording(startdate=start and start.date(), equipment_code="Steadybeat", additional=zone),
            starttime=start.time() if start else None,
            data_record_duration=record_s,
            annotations=[
                edfio.EdfAnnotation(round(float(time_s), 5), length_s and round(float(length_s), 5), text)
                for time_s, length_s, text in notes
            ],
        )
        file.write(NOISY_ONSET.sub(_rounded_onset, edf.to_bytes()))


def write_csv(recording: Recording, target: Target) -> None:
    """Write one table to a path or a file: a row for each time at which some channel has a sample."""
    headings = ["time_s", "timestamp"]
    for name in WAVEFORM_CHANNELS:
        if signal := getattr(recording, name):
            headings += _csv_headings(name, signal)
    headings += [CSV_EVENT_COLUMNS[name] for name in EVENT_CHANNELS if getattr(recording, name)]
    with _opened(target) as file:
        for text in _csv_blocks(recording, [*headings, "marker"]):
            file.write(text if isinstance(file, io.TextIOBase) else text.encode())


@contextmanager
def _opened(target: Target) -> Iterator[IO[Any]]:
    if isinstance(target, str | PathLike):
        with Path(target).open("wb") as file:
            yield file
    else:
        yield target


def _rounded_onset(onset: re.Match[bytes]) -> bytes:
    """edfio adds onsets up in binary, and strict viewers refuse a record that starts at 2.9986139999999."""
    return (b"%+.6f" % float(onset[0])).ljust(len(onset[0]), b"0")


def _record_s(rate_hz: float) -> float:
    """About a second, and a whole number of the first signal's samples, so that it needs no resampling."""
    return float(f"{max(1, round(rate_hz)) / rate_hz:.7g}"[:8])


def _edf_channels(
    recording: Recording, waveforms: dict[str, Signal], records: int, record_s: float
) -> Iterator[tuple[str, str, Floats]]:
    for name, signal in waveforms.items():
        label, unit = EDF_LABELS[name]
        per_record = max(1, round(signal.rate_hz * record_s))
        for column, values in enumerate(signal.values.T):
            suffix = "XYZ"[column] if name in ("acc", "gyro") else f" {column + 1}" * (signal.values.shape[1] > 1)
            on_grid = _on_grid(values, signal, records * per_record, per_record / record_s)
            yield label + suffix, signal.unit if name == "ecg" else unit, on_grid
    for name in EVENT_CHANNELS:
        if name in EDF_LABELS and (series := getattr(recording, name)):
            yield *EDF_LABELS[name], _held(series, np.arange(records) * record_s)


def _on_grid(values: Floats, signal: Signal, count: int, rate_hz: float) -> Floats:
    if abs(rate_hz / signal.rate_hz - 1) > 2e-6:
        return np.interp(np.arange(count) / rate_hz, signal.times_s(), values, left=np.nan, right=np.nan)
    first = min(count, round(signal.offset_s * rate_hz))
    grid = np.full(count, np.nan, np.float32)
    grid[first : first + len(values)] = values[: count - first]
    return grid


def _held(series: Series, times_s: Floats) -> Floats:
    """The latest reading at each time, but none inside a gap."""
    latest = np.searchsorted(series.times_s, times_s + 0.5) - 1
    steps_s = np.diff(series.times_s, append=np.inf)
    held = (steps_s[latest] <= LONGEST_HOLD_S) | (times_s - series.times_s[latest] <= 0.5)
    return np.where((latest >= 0) & held, series.values[latest], np.nan)


def _csv_headings(name: str, signal: Signal) -> list[str]:
    if name in ("acc", "gyro"):
        return [f"{name}_{axis}_{'g' if name == 'acc' else 'deg_s'}" for axis in "xyz"]
    unit = "_mv" if signal.unit == "mV" and name == "ecg" else ""
    return [f"{name}{f'_{lead + 1}' if lead else ''}{unit}" for lead in range(signal.values.shape[1])]


def _csv_blocks(recording: Recording, headings: list[str]) -> Iterator[str]:
    start = recording.start.isoformat() if recording.start else ""
    rows: Iterable[Any] = [headings, ["0", start, *[""] * (len(headings) - 2)]]
    blocks = int(recording.duration_s // CSV_BLOCK_S) + 1
    for block in range(blocks + 1):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        yield text.getvalue()
        rows = _csv_rows(recording, block * CSV_BLOCK_S, (block + 1) * CSV_BLOCK_S, len(headings))


def _csv_rows(recording: Recording, from_s: float, to_s: float, width: int) -> list[list[str]]:
    columns: list[tuple[Floats, Floats]] = []
    for name in WAVEFORM_CHANNELS:
        if signal := getattr(recording, name):
            edges = np.ceil((np.array([from_s, to_s]) - signal.offset_s) * signal.rate_hz)
            first, end = np.clip(edges, 0, len(signal.values)).astype(int)
            times_s = signal.offset_s + np.arange(first, end) / signal.rate_hz
            columns += [(times_s, values) for values in signal.values[first:end].T]
    for name in EVENT_CHANNELS:
        if series := getattr(recording, name):
            points = series.between(from_s, to_s)
            columns.append((points.times_s, points.values))
    columns = [(times_s[np.isfinite(values)].round(6), values[np.isfinite(values)]) for times_s, values in columns]
    marked = [marker for marker in recording.markers if from_s <= marker.time_s < to_s]

    row_times_s = np.unique(np.concatenate([[], *(times_s for times_s, _ in columns)]))
    table = np.full((len(row_times_s), width), "", object)
    table[:, 0] = [f"{time_s:.12g}" for time_s in row_times_s.tolist()]
    for place, (times_s, values) in enumerate(columns, start=2):
        table[np.searchsorted(row_times_s, times_s), place] = [f"{value:.7g}" for value in values.tolist()]
    rows: list[list[str]] = table.tolist()
    for marker in reversed(marked):
        row = [f"{round(marker.time_s, 6):.12g}", *[""] * (width - 2), markers.to_text(marker)]
        rows.insert(int(np.searchsorted(row_times_s, marker.time_s)), row)
    return rows
