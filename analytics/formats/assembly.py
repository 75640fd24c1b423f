"""Puts the files of one workout on one clock.

Consecutive files are joined. Where two cover the same time the longer is used, and acceleration with gravity comes
before acceleration without. A file with no date starts with the others, with a notice.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import accumulate
from typing import Any

import numpy as np

from analytics import limits
from analytics.errors import AmbiguityError, NotOneWorkoutError, RecordingError
from analytics.formats.clocks import LONGEST_BREAK_S
from analytics.formats.part import Part, extent_s
from analytics.formats.plausibility import lacks_gravity
from analytics.formats.quantities import hinted_zone
from analytics.formats.sampling import joined
from analytics.recording import EVENT_CHANNELS, WAVEFORM_CHANNELS, Marker, Recording, Series, Signal, Totals

LATE_MARKER_S = 30.0
SHARED_EDGE_S = 2.0
WHOLE_SHARE = 0.9
POSSIBLE_YEARS = (1900, 2200)
CHANNEL_WORDS = {
    "ecg": "ECG",
    "resp": "breathing",
    "acc": "acceleration",
    "gyro": "rotation",
    "hr": "heart rate",
    "rr": "beat intervals",
}


def assemble(parts: Sequence[Part], zone: str | None = None, notices: Sequence[str] = ()) -> Recording:
    """One recording that starts with the earliest file. No part may be empty."""
    several = len(parts) > 1
    told = [f"{part.name}: {notice}" if several else notice for part in parts for notice in part.notices]
    told += notices
    origin, shifts_s = _align(parts, zone, told)
    spans_s = np.array([part.extent_s() for part in parts]) + np.array(shifts_s)[:, np.newaxis]
    _refuse_separate_workouts(parts, spans_s)
    begin_s, duration_s = float(spans_s.min()), float(np.ptp(spans_s))
    limits.check_duration(duration_s)
    if duration_s <= 0:
        raise RecordingError("The recording has only one sample, which is too few.")
    placed = [(part, shift_s - begin_s) for part, shift_s in zip(parts, shifts_s, strict=True)]

    channels: dict[str, Any] = {}
    for name in WAVEFORM_CHANNELS + EVENT_CHANNELS:
        if pieces := _pieces(name, placed, told):
            channels[name] = joined(name, pieces) if name in WAVEFORM_CHANNELS else _joined_series(pieces)
    limits.check_samples(sum(channel.values.size for channel in channels.values()))
    markers = {
        Marker(min(max(marker.time_s + shift_s, 0.0), duration_s), marker.kind, marker.text): None
        for part, shift_s in placed
        for marker in part.markers
        if -LATE_MARKER_S <= marker.time_s + shift_s <= duration_s + LATE_MARKER_S
    }
    start = origin and origin + timedelta(seconds=begin_s)
    if start and not POSSIBLE_YEARS[0] <= start.year <= POSSIBLE_YEARS[1]:
        told.append(f"The file is dated in the year {start.year}, so its date is not used.")
        start = None
    return Recording(
        duration_s=duration_s,
        start=start,
        gravity_removed="acc" in channels and lacks_gravity(channels["acc"]),
        sport=next((part.sport for part in parts if part.sport), None),
        markers=tuple(sorted(markers, key=lambda marker: marker.time_s)),
        formats=tuple(dict.fromkeys(part.format for part in parts)),
        notices=tuple(dict.fromkeys(told)),
        totals=_totals(parts, spans_s),
        start_doubt=next((part.start_doubt for part in parts if part.start_doubt), ""),
        birth_date=next((part.birth_date for part in parts if part.birth_date), None),
        **channels,
    )


def _totals(parts: Sequence[Part], spans_s: np.ndarray) -> Totals:
    """A file's totals are the workout's only if it covers the workout. The first file to give a figure is believed."""
    figures: dict[str, Any] = {}
    for part, span_s in zip(parts, spans_s, strict=True):
        if np.ptp(span_s) >= WHOLE_SHARE * np.ptp(spans_s):
            own = {name: value for name, value in asdict(part.totals).items() if value is not None}
            if "distance_m" not in own:
                del own["distance_from_positions"]
            figures = own | figures
    return Totals(**figures)


def _align(parts: Sequence[Part], zone: str | None, notices: list[str]) -> tuple[datetime | None, list[float]]:
    """The date of the common clock's zero, and what to add to each part's times to reach that clock."""
    zoned = next((part for part in parts if part.origin and part.origin.tzinfo), None)
    lead = zoned or next((part for part in parts if part.origin), parts[0])
    lead_begin_s, lead_end_s = lead.extent_s()
    shifts_s = []
    for part in parts:
        begin_s, end_s = part.extent_s()
        if part.origin and lead.origin:
            origin = part.origin
            if zoned and not origin.tzinfo:
                local_start = origin + timedelta(seconds=begin_s)
                true_start = lead.origin + timedelta(seconds=lead_begin_s)
                origin = origin.replace(tzinfo=_zone_of(part, local_start, true_start, zone, notices))
            shifts_s.append((origin - lead.origin).total_seconds())
        elif not lead.origin and part.format == lead.format and begin_s <= lead_end_s and end_s >= lead_begin_s:
            shifts_s.append(0.0)  # one app's files count from the same moment
        else:
            shifts_s.append(lead_begin_s - begin_s)
            notices.append(f"{part.name} has no date, so it is taken to start together with {lead.name}.")
    return lead.origin, shifts_s


def _zone_of(part: Part, local_start: datetime, true_start: datetime, zone: str | None, notices: list[str]) -> tzinfo:
    if hinted := hinted_zone(zone):
        return hinted
    ahead_s = (local_start.replace(tzinfo=UTC) - true_start).total_seconds()
    offset_s = round(ahead_s / 1800) * 1800
    if abs(offset_s) > 14 * 3600 or abs(ahead_s - offset_s) > 300:
        raise AmbiguityError(
            f"{part.name} is in local time with no zone, so it cannot be lined up with the other files. "
            "Give its time zone, or upload it by itself.",
            "zone",
        )
    found = timezone(timedelta(seconds=offset_s))
    notices.append(f"{part.name} names no time zone. It is read as {found}, which lines it up with the other files.")
    return found


def _refuse_separate_workouts(parts: Sequence[Part], spans_s: np.ndarray) -> None:
    order = np.argsort(spans_s[:, 0])
    for index, reached_s in zip(order[1:], accumulate(spans_s[order, 1], max), strict=False):
        if (break_s := spans_s[index, 0] - reached_s) > LONGEST_BREAK_S:
            raise NotOneWorkoutError(
                f"{parts[index].name} starts {break_s / 3600:,.0f} hours after {parts[order[0]].name} ends, "
                "so they are not one workout. Upload them one at a time."
            )


def _pieces(name: str, placed: Sequence[tuple[Part, float]], notices: list[str]) -> list[Any]:
    """The channel from each file that has it. Where files cover the same time, the fullest one is used."""
    offers: list[tuple[Part, Signal | Series]] = []
    for part, shift_s in placed:
        begin_s, end_s = part.extent_s()
        if signal := part.signals.get(name):
            offers.append((part, replace(signal, offset_s=max(0.0, signal.offset_s + shift_s))))
        elif series := part.series.get(name, Series()).between(begin_s, end_s + 1e-6):
            offers.append((part, Series(series.times_s + shift_s, series.values)))
    if len(offers) > 1:
        with_gravity = [offer for offer in offers if name == "acc" and not lacks_gravity(offer[1])]  # type: ignore[arg-type]
        offers = sorted(with_gravity or offers, key=lambda offer: (-np.ptp(extent_s(name, offer[1])), offer[0].name))
    chosen: list[Signal | Series] = []
    for part, channel in offers:
        begin_s, end_s = extent_s(name, channel)
        taken = [extent_s(name, other) for other in chosen]
        if any(min(end_s, to_s) - max(begin_s, from_s) > SHARED_EDGE_S for from_s, to_s in taken):
            notices.append(
                f"{part.name}: its {CHANNEL_WORDS.get(name, name)} is not used, as another file covers the same time."
            )
        else:
            chosen.append(channel)
    return chosen


def _joined_series(pieces: Sequence[Series]) -> Series:
    times_s, first = np.unique(np.concatenate([piece.times_s for piece in pieces]), return_index=True)
    return Series(times_s, np.concatenate([piece.values for piece in pieces])[first])
