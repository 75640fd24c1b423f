"""WFDB records: a header and the signal files that it names."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import wfdb

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import channels, labels
from analytics.formats.part import Part
from analytics.formats.sources import Source, bare_name, damage_in
from analytics.formats.wfdb_header import data_names, header_lines
from analytics.options import ReadHints


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    with tempfile.TemporaryDirectory(prefix="steadybeat-") as folder:
        record_name = _stage(source, upload, Path(folder))
        with damage_in("WFDB header"):
            header = wfdb.rdheader(record_name)
            rates_hz = [float(header.fs * count) for count in header.samps_per_frame]
            _check_sizes(header, rates_hz)
            dated = header.base_date and header.base_time is not None
            part = Part("WFDB", datetime.combine(header.base_date, header.base_time) if dated else None)
            names = [name or "" for name in header.sig_name]
            columns = [
                replace(labels.meaning(name, unit or "", index), heading=heading)
                for index, (name, heading, unit) in enumerate(
                    zip(names, labels.distinct(names), header.units, strict=True)
                )
            ]
        columns = labels.with_answers(columns, hints)
        if not any(column.channel for column in columns):
            raise labels.unknown_columns(columns)
        chosen = channels.by_channel(columns, part)
        if not (wanted := sorted(column.index for group in chosen.values() for column in group)):
            return part
        with damage_in("WFDB signal file is shorter than its header says, or it"):
            record = wfdb.rdrecord(record_name, channels=wanted, smooth_frames=False, return_res=32)
    part.span_s = (0.0, record.sig_len / header.fs)
    channels.add_sampled(part, chosen, rates_hz, dict(zip(wanted, record.e_p_signal, strict=True)).__getitem__)
    return part


def _stage(source: Source, upload: Sequence[Source], folder: Path) -> str:
    """Copy the record under names of our own, so that the library can open nothing but the upload's files."""
    record_line, *signal_lines = header_lines(source.head_text)
    if "/" in record_line.split()[0]:
        raise RecordingError("This WFDB record has several segments. Upload one segment's header and signal file.")
    limits.check_channels(max(len(signal_lines), int(record_line.split()[1][:9])))
    staged = {name: f"signal{number}.dat" for number, name in enumerate(data_names(source.head_text))}
    for name, staged_name in staged.items():
        shutil.copyfile(_find(name, source, upload), folder / staged_name)
    lines = [re.sub(r"\S+", "record", record_line, count=1)]
    lines += [re.sub(r"\S+", staged[line.split()[0]], line, count=1) for line in signal_lines]
    # The library drops what is not ASCII, which would turn microvolts into volts.
    (folder / "record.hea").write_text(re.sub("[µμ]", "u", "\n".join(lines)) + "\n", "ascii", "replace")
    return str(folder / "record")


def _find(name: str, header: Source, upload: Sequence[Source]) -> Path:
    if name != bare_name(name) or name.startswith(".") or ":" in name or len(name) > 200:
        raise RecordingError("The header names a signal file in another folder. It may only name files beside it.")
    for source in upload:
        if source.name.lower() == name.lower():
            return source.path
    beside = header.path.parent / name
    unpacked = bare_name(header.path.name) != header.name or header.in_archive
    if unpacked or not beside.is_file() or beside.resolve().parent != header.path.resolve().parent:
        raise RecordingError(f"Its signal file {name} is missing. Upload the two together.")
    limits.check_size(beside.stat().st_size, limits.MAX_UPLOAD_BYTES, "one upload")
    return beside


def _check_sizes(header: Any, rates_hz: Sequence[float]) -> None:
    if not min(rates_hz) > 0 or len(rates_hz) != header.n_sig:
        raise ValueError("impossible sizes")
    limits.check_rate(max(rates_hz))
    frames = (header.sig_len or 0) + max(skew or 0 for skew in header.skew)
    limits.check_duration(frames / header.fs)
    limits.check_samples(frames * sum(header.samps_per_frame))
