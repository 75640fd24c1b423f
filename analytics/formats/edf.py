"""EDF and EDF+, continuous or not. The patient field is used only to take the name out of annotations."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

import edfio
import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import channels, dates, labels, markers
from analytics.formats.part import Part
from analytics.formats.sampling import empty_grid
from analytics.formats.sources import Source, damage_in
from analytics.formats.writers import GAP_ANNOTATION
from analytics.options import ReadHints
from analytics.recording import Floats

ANONYMOUS_DATE = date(1985, 1, 1)
ANNOTATION = re.compile(rb"([+-]\d{1,12}\.?\d*)(?:\x15(\d{1,12}\.?\d*))?\x14([^\x00]*)")
EVENT_CHANNEL = re.compile(r"(?i)(patient|event)?[ _]?(marker|mark|event|button)s?")
RR_ANNOTATION = re.compile(r"RR (\d+\.?\d*) ms")

Annotation = tuple[float, float, str]  # onset, duration, text


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    with damage_in("EDF header"), warnings.catch_warnings(action="ignore"):
        promised_records, signal_count = int(source.head[236:244]), int(source.head[252:256])
        limits.check_channels(signal_count)
        edf = edfio.read_edf(_with_decimal_points(source, signal_count), header_encoding="latin-1")
        records, record_s = edf.num_data_records, edf.data_record_duration
        signals = edf.signals
        scales = [_scale(signal) for signal in signals]
        rates_hz = [float(f"{signal.sampling_frequency:.8g}") for signal in signals]
        if signals and not (
            record_s > 0 and min(rates_hz) > 0 and edf.bytes_in_header_record == 256 * (signal_count + 1)
        ):
            raise ValueError("impossible sizes")
        part = Part("EDF", _start(source, edf), birth_date=_birth_date(source))
        limits.check_duration(records * record_s)
        onsets_s, annotations = _annotations(source, signal_count, records)
    if not records:
        raise RecordingError("The EDF file ends before its first samples.")
    if not 0 <= promised_records <= records:
        part.notices.append(
            f"The file was cut short, as by a flat battery. Its first {records * record_s:g} s are read."
        )

    interrupted = edf.reserved.startswith("EDF+D") and len(onsets_s) == records
    zero_s = onsets_s[0] if onsets_s else 0.0
    starts_s = np.array(onsets_s) - zero_s if interrupted else np.arange(records) * record_s
    if (np.diff(starts_s) < record_s * 0.999).any() or abs(zero_s) > limits.MAX_DURATION_S:
        raise RecordingError("The EDF file is damaged: its records are not in order of time.")
    part.span_s = (0.0, float(starts_s[-1] + record_s))
    limits.check_duration(part.span_s[1])
    part.origin = part.origin and part.origin + timedelta(seconds=zero_s)
    annotations = [(onset_s - zero_s, length_s, text) for onset_s, length_s, text in annotations]

    def load(index: int) -> Floats:
        signal, rate_hz = signals[index], rates_hz[index]
        gain, offset = scales[index]
        if not (np.isfinite(gain) and gain):
            raise RecordingError(f"The EDF header is damaged: “{signal.label}” has no range.")
        values = signal.get_digital_slice(0, records * record_s).astype(np.float32 if rate_hz > 10 else float)
        values += offset
        values *= gain
        if interrupted:
            values = _spread(values.reshape(records, -1), starts_s, rate_hz)
        for onset_s, length_s, text in annotations:
            if text == GAP_ANNOTATION + signal.label:
                values[max(0, round(onset_s * rate_hz)) : max(0, round((onset_s + length_s) * rate_hz))] = np.nan
        return values

    columns = labels.with_answers(_columns(signals), hints)
    channels.add_sampled(part, channels.by_channel(columns, part), rates_hz, load)
    _add_annotations(part, annotations, source.head[8:88].decode("latin-1"))
    for index, signal in enumerate(signals):
        if EVENT_CHANNEL.fullmatch(signal.label.strip()) and np.isfinite(scales[index][0]) and scales[index][0]:
            part.markers += markers.button_presses(load(index), rates_hz[index])
    if columns and not (part.signals or part.series or part.notices or any(column.channel for column in columns)):
        raise labels.unknown_columns(columns)
    return part


def _with_decimal_points(source: Source, signal_count: int) -> Path | bytes:
    """A program that follows its computer's language writes the header's numbers with decimal commas."""
    numbers = (slice(244, 252), slice(256 + 104 * signal_count, 256 + 136 * signal_count))
    if not any(b"," in source.head[place] for place in numbers):
        return source.path
    content = bytearray(source.path.read_bytes())
    for place in numbers:
        content[place] = content[place].replace(b",", b".")
    return bytes(content)


def _birth_date(source: Source) -> date | None:
    found = re.match(r"\S+ [MFX] (\d\d-[A-Za-z]{3}-\d{4}) ", source.head[8:88].decode("latin-1"))
    born = found and dates.parse_datetime(found[1])
    return born.date() if born else None


def _scale(signal: edfio.EdfSignal) -> tuple[float, float]:
    """Gain and offset, so that physical = (digital + offset) × gain."""
    gain = np.float64(signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min)
    return float(gain), round(float(signal.physical_max / gain - signal.digital_max), 6)


def _columns(signals: Sequence[edfio.EdfSignal]) -> list[labels.Column]:
    columns = []
    for index, (signal, heading) in enumerate(zip(signals, labels.distinct([s.label for s in signals]), strict=True)):
        # A Bittium Faros calls its beat intervals HRV. An EDF+ label is a type and then any name of a sensor.
        label = "RR" if signal.label == "HRV" else signal.label
        column = labels.meaning(label, signal.physical_dimension, index)
        if not column.channel and (kind := re.match(r"(?i)(e[ck]g|resp) (?!rate|hr)", label)):
            column = labels.meaning(kind[1], signal.physical_dimension, index)
        columns.append(replace(column, heading=heading))
    return columns


def _start(source: Source, edf: edfio.Edf) -> datetime | None:
    identification = edf.local_recording_identification
    try:
        day, month, year, hour, minute, second = (
            int(source.head[at : at + 2]) for at in (168, 171, 174, 176, 179, 182)
        )
        started_on = date(year + (1900 if year >= 85 else 2000), month, day)
        start = datetime.combine(started_on, time(hour, minute, second))
        if offset := re.search(r"TZ=([+-]\d{4})", identification):
            start = start.replace(tzinfo=datetime.strptime(offset[1], "%z").tzinfo)
    except ValueError:
        return None
    return None if started_on == ANONYMOUS_DATE or identification.startswith("Startdate X") else start


def _annotations(source: Source, signal_count: int, records: int) -> tuple[list[float], list[Annotation]]:
    """When each record starts, and the annotations. edfio keeps the first to itself, and EDF+D needs it."""
    with source.path.open("rb") as file:
        header = file.read(256 * (signal_count + 1))[256:]
    sizes = [2 * int(header[216 * signal_count + 8 * index :][:8]) for index in range(signal_count)]
    holders = [index for index in range(signal_count) if header[16 * index :].startswith(b"EDF Annotations")]
    onsets_s: list[float] = []
    annotations: list[Annotation] = []
    for index in holders if records else ():
        table = np.memmap(source.path, np.uint8, "r", 256 + len(header), (records, sum(sizes)))
        for record in np.asarray(table[:, sum(sizes[:index]) : sum(sizes[: index + 1])]):
            lists = ANNOTATION.findall(record.tobytes())
            if lists and index == holders[0]:
                onsets_s.append(float(lists[0][0]))
            annotations += [
                (float(onset), float(length or 0), text.decode(errors="replace"))
                for onset, length, texts in lists
                for text in texts.split(b"\x14")
                if len(text) > 2
            ]
    return onsets_s, annotations


def _spread(records: Floats, starts_s: Floats, rate_hz: float) -> Floats:
    slots = np.rint(starts_s * rate_hz).astype(int)
    grid = empty_grid(slots[-1] + records.shape[1], 1)[:, 0]
    for slot, record in zip(slots, records, strict=True):
        grid[slot : slot + len(record)] = record
    return grid


def _add_annotations(part: Part, annotations: Sequence[Annotation], patient: str) -> None:
    names = {word.lower() for word in re.findall(r"[^\W\d_]{3,}", patient)}
    beats = []
    for onset_s, _, text in annotations:
        if interval := RR_ANNOTATION.fullmatch(text):
            beats.append((onset_s, float(interval[1]) / 1000))
        elif marker := markers.from_text(onset_s, text):
            part.markers.append(marker)
        elif not text.startswith(GAP_ANNOTATION):
            nameless = re.sub(r"[^\W\d_]+", lambda word: "…" if word[0].lower() in names else word[0], text)
            part.markers.append(markers.note(onset_s, nameless))
    if beats:
        part.add_series("rr", *np.array(beats).T)
