"""FIT activity files. Only the fields named here are read, so no position, name or profile reaches a result."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import clocks, intervals, splitting
from analytics.formats.fit_messages import Fields, identity, listed, messages
from analytics.formats.part import PLANNED_ROUTE, NothingToReadError, Part, sport_named
from analytics.formats.sampling import without_strays
from analytics.formats.sources import Source
from analytics.formats.workouts import totals_of
from analytics.options import ReadHints
from analytics.recording import Floats, Marker, Series, Span

EPOCH = datetime(1989, 12, 31, tzinfo=UTC)
FIRST_DATED_STAMP = 0x10000000  # smaller stamps count from power-on
RECORD_FIELDS = (
    "timestamp", "heart_rate", "cadence", "fractional_cadence", "enhanced_speed", "power", "temperature", "distance",
)  # fmt: skip
MESSAGES = ("file_id", "record", "hrv", "hr", "event", "lap", "session", "sport")


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    part = Part("FIT")
    records: list[list[float]] = []
    beats: dict[int, list[float]] = {}  # by the number of records that came before them
    stored: list[Fields] = []
    sessions: dict[object, Fields] = {}
    for name, fields in messages(source, MESSAGES, part.notices):
        if name == "record":
            records.append([_number(fields.get(field)) for field in RECORD_FIELDS])
        elif name == "hrv":
            found = map(_number, listed(fields.get("time")))
            beats.setdefault(len(records), []).extend(value for value in found if value > 0)
        elif name == "hr":
            stored.append(fields)
        elif name == "file_id" and fields.get("type") == "course":
            raise NothingToReadError(PLANNED_ROUTE)
        elif marker := _marker(name, fields):
            part.markers.append(marker)
        if name == "session":
            sessions[str(fields.get("start_time"))] = fields
            limits.check_count(len(sessions), limits.MAX_WORKOUTS_IN_A_FILE, "workouts in the file")
        if name in ("session", "sport") and not part.sport:
            part.sport = _sport(fields)

    stamps_s, bpm, cadence, fraction, speed, power, temperature, odometer_m = np.reshape(records, (-1, 8)).T
    stamps_s = _mended_stamps(stamps_s, list(sessions.values()), part)
    part.add_series("hr", stamps_s, bpm)
    part.add_series("cadence", stamps_s, cadence + np.nan_to_num(fraction))
    part.add_series("speed", stamps_s, speed)
    part.add_series("power", stamps_s, power)
    part.add_series("temperature", stamps_s, temperature)
    if stored:
        _add_stored_rate(part, stored)
    if beats:
        _add_intervals(part, stamps_s, beats)

    planned = _planned_spans(stamps_s, list(sessions.values()))
    workouts = []
    for at, (span_s, session) in enumerate(planned):
        followed = at + 1 < len(planned) and planned[at + 1][0][0] <= span_s[1]
        distance_m = splitting.distance_counted_m(odometer_m[(stamps_s >= span_s[0]) & (stamps_s <= span_s[1])])
        workouts.append(_workout(splitting.piece(part, span_s, followed), session, distance_m))
    if workouts := [workout for workout in workouts if not workout.is_empty]:
        return splitting.as_one(workouts)
    if part.notices and not part.span_s:
        raise RecordingError("The FIT file is damaged or cut short before its first samples.")
    return part


def made_on(source: Source) -> tuple[bool, date | None]:
    """Whether the file can be a workout, and the day on which it was made if that is beyond doubt."""
    fields = identity(source)
    stamp_s = _number(fields.get("time_created"))
    made = EPOCH + timedelta(seconds=stamp_s) if FIRST_DATED_STAMP <= stamp_s < 2**32 else None
    is_workout = fields.get("type") in (None, "activity", "activity_summary")
    return is_workout, made.date() if made and not clocks.doubt_about(made) else None


def _marker(name: str, fields: Fields) -> Marker | None:
    stamp_s = _number(fields.get("timestamp"))
    if name == "lap":
        # Some devices write their summaries first, and stamp each with the start.
        end_s = _span_s(fields)[1]
        return Marker(end_s if np.isfinite(end_s) else stamp_s, "lap")
    kind = str(fields.get("event_type"))
    if name == "event" and fields.get("event") == "timer" and (kind == "start" or kind.startswith("stop")):
        return Marker(stamp_s, "timer_start" if kind == "start" else "timer_stop")
    return None


def _span_s(summary: Fields) -> Span:
    start_s = _number(summary.get("start_time"))
    return start_s, start_s + _number(summary.get("total_elapsed_time") or summary.get("total_timer_time"))


def _mended_stamps(stamps_s: Floats, sessions: list[Fields], part: Part) -> Floats:
    stamps_s = without_strays(stamps_s)
    if (dated := stamps_s >= FIRST_DATED_STAMP).any():
        stamps_s = np.where(dated, stamps_s, np.nan)
    if len(sessions) < 2:
        start_s, end_s = _span_s(sessions[0] if sessions else {})
        mended = clocks.mend(stamps_s, clocks.Evidence(start_s, end_s - start_s, part.markers))
        stamps_s, part.markers = mended.times_s, mended.markers
        part.notices += mended.notices
    if np.isfinite(stamps_s).any():
        part.span_s = (float(np.nanmin(stamps_s)), float(np.nanmax(stamps_s)))
    return stamps_s


def _planned_spans(stamps_s: Floats, sessions: list[Fields]) -> list[tuple[Span, Fields]]:
    """Each workout's span and summary. Every record belongs to the last session that started before it."""
    timed = sorted((one for one in sessions if _span_s(one)[1] > _span_s(one)[0]), key=_span_s)
    known_s = stamps_s[np.isfinite(stamps_s)]
    spans_s = splitting.spans_between_breaks(known_s)
    if len(timed) < 2 and spans_s and np.ptp(known_s):
        session = (timed or sessions or [{}])[0]
        covers_all = np.ptp(_span_s(session)) > np.ptp(known_s) - clocks.LONGEST_BREAK_S
        if len(spans_s) == 1 or covers_all:
            return [((spans_s[0][0], spans_s[-1][1]), session)]
        return [(span_s, {}) for span_s in spans_s if span_s[1] > span_s[0]]
    edges_s = [-np.inf, *(_span_s(session)[0] for session in timed[1:]), np.inf]
    planned = []
    for session, from_s, to_s in zip(timed, edges_s, edges_s[1:], strict=False):
        start_s, end_s = _span_s(session)
        near = (known_s > start_s - clocks.LONGEST_BREAK_S) & (known_s < end_s + clocks.LONGEST_BREAK_S)
        if len(own_s := known_s[near & (known_s >= from_s) & (known_s < to_s)]) > 1 and np.ptp(own_s):
            start_s, end_s = float(own_s.min()), float(max(own_s.max(), min(end_s, to_s, known_s.max())))
        if session.get("sport") != "transition":
            planned.append(((start_s, end_s), session))
    return planned


def _workout(part: Part, session: Fields, counted_m: float) -> Part:
    start_s, end_s = part.extent_s()
    part.origin = EPOCH if start_s >= FIRST_DATED_STAMP else None
    part.sport = _sport(session) or part.sport
    on_foot = part.sport in ("walk", "run")
    strides = _number(session.get("total_strides") or session.get("total_cycles"))
    part.totals = totals_of(
        end_s - start_s,
        active_s=_number(session.get("total_timer_time")),
        mean_bpm=_number(session.get("avg_heart_rate")),
        peak_bpm=_number(session.get("max_heart_rate")),
        distance_m=np.nan_to_num(_number(session.get("total_distance"))) or counted_m,
        steps=2 * strides if on_foot else None,
    )
    part.timer_only = not part.series and bool(part.totals.distance_m or _span_s(session)[1] > 0)
    if on_foot:
        part.count_both_feet()
    splitting.doubt_gps_date(part)
    return part


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else np.nan


def _sport(fields: Fields) -> Any:
    if fields.get("sport") is None:
        return None
    sport = sport_named(str(fields["sport"]))
    return sport_named(str(fields.get("sub_sport")).replace("treadmill", "run")) if sport == "other" else sport


def _add_stored_rate(part: Part, stored: list[Fields]) -> None:
    """A strap that was out of reach, as under water, sends its beats afterwards. Its rate comes before the wrist's."""
    points = []
    lead_s = np.nan  # of the watch's clock over the strap's
    for fields in stored:
        times_s = list(map(_number, fields["event_timestamp"]))
        if "timestamp" in fields and times_s:
            lead_s = _number(fields["timestamp"]) + _number(fields.get("fractional_timestamp", 0)) - times_s[0]
        for time_s, bpm in zip(times_s, listed(fields.get("filtered_bpm")), strict=False):
            points.append((time_s if time_s >= FIRST_DATED_STAMP else time_s + lead_s, _number(bpm)))
    strap = replace(part, series={})
    strap.add_series("hr", *np.reshape(points, (-1, 2)).T)
    if rate := strap.series.get("hr"):
        wrist = part.series.get("hr", Series())
        apart = (wrist.times_s < rate.times_s[0]) | (wrist.times_s > rate.times_s[-1])
        part.add_series("hr", np.r_[rate.times_s, wrist.times_s[apart]], np.r_[rate.values, wrist.values[apart]])


def _add_intervals(part: Part, stamps_s: Floats, beats: dict[int, list[float]]) -> None:
    """An hrv message has no time of its own: it belongs between the records on either side of it."""
    timed = np.flatnonzero(np.isfinite(stamps_s))
    following = np.searchsorted(timed, list(beats))
    between = [
        (stamps_s[timed[after - 1]], stamps_s[timed[after]], batch)
        for after, batch in zip(following, beats.values(), strict=True)
        if 0 < after < len(timed)
    ]
    if between:
        part.add_series("rr", *intervals.follow_clock(between))
    else:
        # All in one block: they can only be counted from the start, which holds if the heart rate agrees.
        intervals_s = np.concatenate(list(beats.values()))
        times_s = np.cumsum(intervals_s) + (part.span_s[0] if part.span_s else 0)
        rate = part.series.get("hr")
        ratios = np.interp(times_s, rate.times_s, rate.values) * intervals_s / 60 if rate and len(times_s) else [1]
        if np.percentile(np.abs(np.subtract(ratios, 1)), 75) < 0.15:
            part.add_series("rr", times_s, intervals_s)
        else:
            part.notices.append("The beat intervals are not used: they have no times, and do not fit the heart rate.")
