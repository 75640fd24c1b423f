"""From a text table to channels on a clock."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, timedelta

import numpy as np
from numpy.typing import NDArray

from analytics import limits
from analytics.columns import IGNORE
from analytics.errors import AmbiguityError, RecordingError
from analytics.formats import channels, clocks, dates, labels, markers, plausibility, sampling, splitting, units
from analytics.formats.labels import Column
from analytics.formats.part import Part
from analytics.formats.sources import Source
from analytics.formats.table import cells, clock
from analytics.formats.table.body import Body, Wanted, read_body
from analytics.formats.table.layout import find_layout
from analytics.formats.table.vendors import COUNTER, DISOWNED, Description, Table, vendor_of
from analytics.options import ReadHints
from analytics.recording import WAVEFORM_CHANNELS, Floats

FEWEST_READINGS = 5
SPARSEST_S = 300.0


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    part, has_day_column = _read(source, upload, hints, by_day=True)
    from_s, to_s = part.span_s or (0, 0)
    if has_day_column and part.workouts and to_s - from_s > limits.MAX_DURATION_S:
        # As one recording, days that are this far apart can be shown only by their times of day.
        with suppress(RecordingError):
            return replace(_read(source, upload, hints, by_day=False)[0], workouts=part.workouts)
    return part


def _read(source: Source, upload: Sequence[Source], hints: ReadHints, by_day: bool) -> tuple[Part, bool]:
    vendor = vendor_of(source.head_text)
    layout = find_layout(source.head_text, vendor.one_column)
    table = Table(source, layout, upload, hints)
    description = vendor.describe(table)
    columns = labels.with_answers(_columns(table, description), hints)
    part = Part(vendor.name, sport=description.sport, birth_date=description.birth_date)
    chosen = channels.by_channel(columns, part)
    if not chosen:
        if vendor.labels_every_column or all(column.channel for column in columns):
            return part, False
        raise labels.unknown_columns(columns)
    if list(chosen) == ["rr"] and not vendor.labels_every_column:
        part.format = "RR text"

    has_waveform = any(channel in WAVEFORM_CHANNELS for channel in chosen)
    stamps = clock.time_columns(columns, layout, hints)
    timer = clock.best_clock(stamps, has_waveform)
    special = {column.channel: column.index for column in columns}
    numeric = [column.index for group in chosen.values() for column in group]
    numeric += [special[role] for role in (COUNTER, DISOWNED) if role in special]
    numeric += [timer.column.index] if timer and timer.kind == "number" else []
    parsers = {timer.column.index: timer.parse} if timer and timer.kind != "number" else {}
    day = clock.day_column(timer, stamps) if by_day else None
    parsers |= {day.column.index: day.parse} if day else {}
    body = read_body(source, layout, Wanted(numeric, parsers, special.get("marker")), _decimal_mark(hints))
    unlabelled = layout.headings == [""] and "rr" in chosen and not columns[0].answered
    if unlabelled and plausibility.is_waveform(body.numbers[0]):
        raise labels.unknown_columns(columns)
    _convert(body, chosen, description, special, part)

    if timer and day:
        times_s = clock.seconds_by_day(
            timer, body.numbers.pop(timer.column.index), body.numbers.pop(day.column.index), part
        )
    elif timer:
        times_s = clock.seconds_of(timer, body.numbers.pop(timer.column.index), stamps, has_waveform, part)
    elif "rr" in chosen and not has_waveform and hints.rate_hz is None:
        times_s = _beat_times(body.numbers[chosen["rr"][0].index])
    else:
        times_s = _sample_times(body, special.get(COUNTER), description.rate_hz or hints.rate_hz, columns)
    times_s = _with_pauses(times_s, description, part)
    by_date = part.origin is not None and not has_waveform and not (timer and timer.counts_from_start)
    if by_date:
        mended = clocks.mend(times_s, clocks.Evidence())
        times_s = mended.times_s
        part.notices += mended.notices
        for values in body.numbers.values():
            values[np.isnan(times_s) & bool(mended.notices)] = np.nan
    _add_channels(part, chosen, body, times_s, by_date)
    if part.span_s and not part.origin:
        _date_from_elsewhere(part, description, source, timer)
    if part.sport in ("walk", "run"):
        part.count_both_feet()
    return _split(part, times_s) if by_date and part.series else part, day is not None


def _split(part: Part, times_s: Floats) -> Part:
    """Notes the workouts of a table that has long breaks. Readings that are few or far between make none."""
    spans_s = splitting.spans_between_breaks(times_s)
    if len(spans_s) > 1:
        ordered_s = np.sort(times_s[np.isfinite(times_s)])
        counts = np.diff(np.searchsorted(ordered_s, [*(from_s for from_s, _ in spans_s), np.inf]))
        dense = (counts >= FEWEST_READINGS) & (np.ptp(spans_s, axis=1) <= SPARSEST_S * (counts - 1))
        limits.check_count(dense.sum(), limits.MAX_WORKOUTS_IN_A_FILE, "workouts in the file")
        pieces = (splitting.piece(part, span_s) for span_s, kept in zip(spans_s, dense, strict=True) if kept)
        part.workouts = [piece for piece in pieces if piece.series and np.ptp(piece.extent_s())]
    return part


def _decimal_mark(hints: ReadHints) -> str | None:
    if hints.decimal_mark not in (None, "", ".", ","):
        raise AmbiguityError("The decimal mark must be a point or a comma.", "decimal_mark", (".", ","))
    return hints.decimal_mark or None


def _columns(table: Table, description: Description) -> list[Column]:
    layout = table.layout
    names = description.names or layout.headings
    if len(names) != len(layout.headings):
        raise RecordingError(f"The header describes {len(names)} columns, but the rows have {len(layout.headings)}.")
    named = description.headings if len(description.headings) == len(names) else layout.headings
    # An answer that was stored under a column's number still holds.
    if any(re.fullmatch(r"Column \d+", heading) for heading in table.hints.columns):
        named = layout.headings
    columns = []
    for index, (name, heading) in enumerate(zip(names, labels.distinct(named), strict=True)):
        if name in (IGNORE, COUNTER, DISOWNED):
            columns.append(Column(index, heading, name))
        else:
            unit = cells.unit_beside(layout.column(index)) or layout.units[index]
            columns.append(replace(labels.meaning(name, unit, index), heading=heading))
    return columns


def _convert(
    body: Body, chosen: dict[str, list[Column]], description: Description, special: dict[str, int], part: Part
) -> None:
    """Apply the vendor's scales, check that ECG is ECG, and bring event columns to their standard units."""
    if body.spoilt:
        part.notices.append(f"Cells that are not numbers are left as gaps: {body.spoilt:,} in all.")
    for index, (zero, gain) in description.scales.items():
        if index in body.numbers:
            body.numbers[index] = (body.numbers[index] - zero) * gain
    if description.gravity_sets_scale and "acc" in chosen:
        axes = [body.numbers[column.index] for column in chosen["acc"]]
        gravity = plausibility.steady_magnitude(np.column_stack(axes), block=50)
        for values in axes:
            values /= gravity
        part.notices.append("The accelerometer is not calibrated. Its scale is estimated from gravity.")
    for channel, (column, *_) in chosen.items():
        values = body.numbers[column.index]
        if channel == "ecg":
            plausibility.refuse_heart_rates_as_ecg(values, column.heading, units.factor("ecg", column.unit) == 1)
        elif channel not in WAVEFORM_CHANNELS:
            body.numbers[column.index] = channels.event_values(column, values, part)
    if DISOWNED in special and "rr" in chosen:
        body.numbers[chosen["rr"][0].index][body.numbers[special[DISOWNED]] > 0] = np.nan


def _beat_times(intervals_s: Floats) -> Floats:
    """An unreadable interval is taken to have lasted as long as the usual one."""
    real = intervals_s > 0
    return np.cumsum(np.where(real, intervals_s, np.median(intervals_s[real]) if real.any() else 0))


def _sample_times(body: Body, counter: int | None, rate_hz: float | None, columns: Sequence[Column]) -> Floats:
    if rate_hz is None:
        unknown = [column for column in columns if not column.channel and not column.answered]
        if unknown and len(columns) > 1 and not any(column.answered for column in columns):
            raise labels.question("No column is clearly the time. Say which one is, or leave the others out.", unknown)
        raise AmbiguityError("The table has no time column. Give its sample rate.", "rate_hz")
    if not rate_hz > 0:
        raise AmbiguityError("The sample rate must be above 0. Give it in samples a second.", "rate_hz")
    limits.check_rate(rate_hz)
    rows = len(next(iter(body.numbers.values())))
    if counter is None or rows < 3:
        return np.arange(rows) / rate_hz
    # A jump in the counter is samples that the radio lost.
    counts = body.numbers[counter]
    known = np.isfinite(counts)
    steps = np.diff(counts[known], prepend=counts[known][:1]) % 2 ** np.ceil(np.log2(counts[known].max(initial=1) + 1))
    if len(steps) < 3 or np.median(steps) != 1:
        return np.arange(rows) / rate_hz
    times_s = np.full(rows, np.nan)
    times_s[known] = np.cumsum(steps) / rate_hz
    return times_s


def _with_pauses(times_s: Floats, description: Description, part: Part) -> Floats:
    if not description.restarts or part.origin:
        return times_s
    part.origin = dates.EPOCH.replace(tzinfo=UTC)
    stopwatch_s, unix_s = np.array(description.restarts).T
    run = np.maximum(np.searchsorted(stopwatch_s, times_s) - 1, 0)
    return times_s + (unix_s - stopwatch_s)[run]


def _add_channels(part: Part, chosen: dict[str, list[Column]], body: Body, all_times_s: Floats, by_date: bool) -> None:
    if not (timed := np.isfinite(all_times_s)).any():
        return
    rows = _selection(timed)
    if (order := sampling.time_order(all_times_s[rows])) is not None:
        rows = np.flatnonzero(timed)[order]
    times_s = all_times_s[rows]
    begin_s, end_s = float(times_s.min()), float(times_s.max())
    if not by_date:  # or it may be several workouts
        limits.check_duration(end_s - begin_s)
    _refuse_whole_minutes(times_s)
    if lost := int(np.isfinite(body.numbers[next(iter(chosen.values()))[0].index][~timed]).sum()):
        part.notices.append(f"Rows whose time cannot be read are left out: {lost:,} in all.")

    for channel, columns in chosen.items():
        if channel not in WAVEFORM_CHANNELS:
            channels.add_events(part, channel, times_s, body.numbers.pop(columns[0].index)[rows])
            continue
        values = np.column_stack([body.numbers.pop(column.index)[rows].astype(np.float32) for column in columns])
        if (present := np.asarray(~np.isnan(values).all(axis=1))).any():
            sampled = _selection(present)
            values = values[sampled]
            unit = channels.to_standard_unit(channel, columns, values, part)
            if channel == "acc":
                plausibility.refuse_wrong_acc_unit(values, columns)
            signal = sampling.signal_from(times_s[sampled], values, unit, channels.lead_names(channel, columns))
            channels.add_signal(part, channel, signal)
    texts = ((float(all_times_s[row]), text) for row, text in body.texts.items())
    part.markers += filter(None, (markers.from_text(time_s, text) for time_s, text in texts))
    if part.signals or part.series:
        first_s, last_s = part.extent_s()
        # A list of beats begins one interval before its first row.
        by_beat = "rr" in part.series and not part.signals and part.series["rr"].times_s[0] <= begin_s
        part.span_s = (min(begin_s, first_s) if by_beat else begin_s, max(end_s, last_s))


def _selection(mask: NDArray[np.bool_]) -> slice | NDArray[np.intp]:
    """An index that copies nothing when every row is wanted: a day of ECG is 20 million rows."""
    return slice(None) if mask.all() else np.flatnonzero(mask)


def _refuse_whole_minutes(times_s: Floats) -> None:
    head_s = times_s[:100_000]
    if head_s.any() and not (head_s % 60).any() and len(np.unique(head_s)) < len(head_s) / 5:
        raise RecordingError(
            "Many rows share each time, because the times have lost their seconds. A spreadsheet does this when it "
            "saves a file. Upload the device's own export."
        )


def _date_from_elsewhere(part: Part, description: Description, source: Source, timer: clock.TimeColumn | None) -> None:
    """For a table whose rows have no date: the header's, or the one that some apps put only in the file's name."""
    assert part.span_s
    begin_s = part.span_s[0]
    start = description.start
    by_clock = timer is not None and timer.kind == "clock" and begin_s > 60
    if not start and (by_clock or "rr" in part.series) and (start := dates.start_in_name(source.name)):
        part.notices.append("The date is taken from the file's name.")
        if by_clock and abs(begin_s - (start - start.replace(hour=0, minute=0, second=0)).seconds) < 3600:
            start = start.replace(hour=0, minute=0, second=0) + timedelta(seconds=begin_s)
    if start and abs(begin_s) < clock.UNIX_RANGE_S[1]:
        part.origin = start - timedelta(seconds=begin_s)
