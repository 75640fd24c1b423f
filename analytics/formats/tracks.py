"""TCX and GPX. Only the elements named here are kept: never a name, and of positions only the distance between them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import clocks, dates, splitting
from analytics.formats.loose_xml import parse_loosely
from analytics.formats.part import PLANNED_ROUTE, NothingToReadError, Part, Sport, sport_named
from analytics.formats.sampling import STRAY_S
from analytics.formats.sources import Source
from analytics.formats.workouts import FASTEST_M_S, totals_of
from analytics.options import ReadHints
from analytics.recording import Floats, Marker, Span, Totals

ROOTS = {"trainingcenterdatabase": "TCX", "gpx": "GPX"}
POINTS = ("trackpoint", "trkpt")
PLANS = ("course", "rte")
# Elements inside a point, whatever their namespace.
ELEMENTS = {
    **dict.fromkeys(("hr", "heartrate", "heartratebpm"), "hr"),
    **dict.fromkeys(("cad", "cadence", "runcadence"), "cadence"),
    **dict.fromkeys(("watts", "power", "powerinwatts"), "power"),
    **dict.fromkeys(("atemp", "temp", "temperature"), "temperature"),
    **dict.fromkeys(("distancemeters", "distance"), "distance"),
    "speed": "speed",
    "time": "time",
    "latitudedegrees": "lat",
    "longitudedegrees": "lon",
}
LAP_ELEMENTS = ("totaltimeseconds", "distancemeters", "averageheartratebpm", "maximumheartratebpm", "steps")
CHANNELS = ("hr", "cadence", "speed", "power", "temperature")
STRAVA_SPORTS = {"1": "ride", "4": "hike", "9": "run", "10": "walk"}
SHORTEST_PAUSE_S = 10.0
LONGEST_VALUE = 100
EARTH_RADIUS_M = 6_371_009
SHORTEST_MOVE_M = 5.0  # a receiver that stands still wanders by less


@dataclass
class _Activity:
    sport: Sport | None = None
    on_foot: bool = False
    rows: list[list[float]] = field(default_factory=list)  # time, the channels, distance given, metres moved
    laps: list[dict[str, float]] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)


class _Collector:
    """The parser's target: keeps a row of numbers for each point."""

    def __init__(self) -> None:
        self.part = Part("")
        self.activities = [_Activity()]
        self.planned = False
        self._open: list[str] = []
        self._text = ""
        self._point: dict[str, str] | None = None
        self._began: set[str] = set()
        self._place: tuple[float, float, float] | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2].lower()
        if not self._open:
            if name not in ROOTS:
                raise RecordingError("This XML file is neither TCX nor GPX.")
            self.part.format = ROOTS[name]
        self._open.append(name)
        limits.check_nesting(len(self._open))
        self._text = ""
        if name in POINTS:
            self._point = {key: attributes[key] for key in ("lat", "lon") if key in attributes}
        elif name in ("activity", "trk") and self._point is None:
            self.activities.append(_Activity(sport_named(attributes.get("Sport", ""))))
            limits.check_count(len(self.activities), limits.MAX_WORKOUTS_IN_A_FILE, "workouts in the file")
            self._place = None
        elif name in ("lap", "track"):
            self._began.add(name)
            if name == "lap" and "course" not in self._open:
                self.activities[-1].laps.append({"start": self._seconds(attributes.get("StartTime", ""))})
        elif name == "trkseg":
            self._place = None
        self.planned |= name in PLANS and self._point is None

    def data(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:LONGEST_VALUE]

    def end(self, tag: str) -> None:
        name, text, activity = self._open.pop(), self._text.strip(), self.activities[-1]
        self._text = ""
        meant = self._open[-1] if name == "value" else name
        if self._point is None:
            if name == "type" and self._open[-1:] == ["trk"]:
                activity.sport = sport_named(STRAVA_SPORTS.get(text, text))
            elif text and meant in LAP_ELEMENTS and "lap" in self._open and activity.laps:
                activity.laps[-1].setdefault(meant, _number(text))
        elif name in POINTS:
            if "course" not in self._open:
                self._add(self._point, activity)
            self._point = None
        elif text and (channel := ELEMENTS.get(meant)):
            self._point.setdefault(channel, text)
            activity.on_foot |= name == "runcadence"

    def _seconds(self, text: str) -> float:
        if (moment := _moment(text)) is None:
            return np.nan
        self.part.origin = self.part.origin or dates.epoch_like(moment)
        return dates.unix_seconds(moment)

    def _add(self, point: dict[str, str], activity: _Activity) -> None:
        if math.isnan(time_s := self._seconds(point.get("time", ""))):
            self.planned |= point.keys() == {"lat", "lon"}
            return
        rows = activity.rows
        if rows and "lap" in self._began:
            activity.markers.append(Marker(time_s, "lap"))
        # TCX begins a new track when the timer starts again.
        if rows and "track" in self._began and time_s - rows[-1][0] > SHORTEST_PAUSE_S:
            activity.markers += [Marker(rows[-1][0], "timer_stop"), Marker(time_s, "timer_start")]
            self._place = None
        self._began.clear()
        *values, lat, lon = (_number(point.get(key, "")) for key in (*CHANNELS, "distance", "lat", "lon"))
        rows.append([time_s, *values, self._moved_m(time_s, lat, lon)])

    def _moved_m(self, time_s: float, lat: float, lon: float) -> float:
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            return 0.0
        before_s, from_lat, from_lon = self._place = self._place or (time_s, lat, lon)
        east = ((lon - from_lon + 180) % 360 - 180) * math.cos(math.radians(lat))
        moved_m = EARTH_RADIUS_M * math.radians(math.hypot(lat - from_lat, east))
        if moved_m < SHORTEST_MOVE_M:
            return 0.0
        self._place = (time_s, lat, lon)
        return moved_m if moved_m <= FASTEST_M_S * (time_s - before_s) else 0.0


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    collector = _Collector()
    damage = parse_loosely(source, collector)
    blank = collector.part
    if damage:
        blank.notices.append(f"The file is damaged or cut short ({damage}). What came before is read.")
    activities = _joined_tracks(collector.activities) if blank.format == "GPX" else collector.activities
    workouts = [part for activity in activities for part in _workouts(activity, blank) if not part.is_empty]
    if workouts:
        return splitting.as_one(workouts)
    if damage:
        raise RecordingError(f"The XML is damaged or cut short ({damage}). Export it again.")
    raise NothingToReadError(PLANNED_ROUTE) if collector.planned else NothingToReadError()


def _joined_tracks(tracks: list[_Activity]) -> list[_Activity]:
    """Some apps begin a new GPX track at each lap or pause."""
    joined: list[_Activity] = []
    for track in (track for track in tracks if track.rows):
        last = joined[-1] if joined and track.sport == joined[-1].sport else None
        if last and last.rows[0][0] <= track.rows[0][0] <= last.rows[-1][0] + STRAY_S:
            last.rows += track.rows
        else:
            joined.append(track)
    return joined


def _workouts(activity: _Activity, blank: Part) -> list[Part]:
    stamps_s, *columns, given_m, moved_m = np.reshape(activity.rows, (-1, len(CHANNELS) + 3)).T
    laps = np.reshape([[lap.get(key, np.nan) for key in ("start", *LAP_ELEMENTS)] for lap in activity.laps], (-1, 6))
    mended = clocks.mend(stamps_s, clocks.Evidence(laps[0, 0] if len(laps) else np.nan, markers=activity.markers))
    times_s = mended.times_s
    whole = replace(blank, series={}, sport=activity.sport, markers=mended.markers)
    whole.notices = blank.notices + mended.notices
    for channel, values in zip(CHANNELS, columns, strict=True):
        whole.add_series(channel, times_s, values)
    spans_s = [span_s for span_s in splitting.spans_between_breaks(times_s) if span_s[1] > span_s[0]]
    if spans_s and (
        blank.format == "TCX" and len(laps) == 1 and spans_s[-1][1] - spans_s[0][0] < clocks.WIDEST_ZONES_S
    ):
        spans_s = [(spans_s[0][0], spans_s[-1][1])]  # one lap with a long pause in it
    summary_s = _span_of_laps(laps)
    if summary_s and (not spans_s or (not whole.series and len(stamps_s) <= 2 * len(laps))):
        spans_s = [summary_s]
    parts = [splitting.piece(whole, span_s) for span_s in spans_s]
    for part, (from_s, to_s) in zip(parts, spans_s, strict=True):
        rows = (times_s >= from_s) & (times_s <= to_s)
        totals = _lap_totals(laps if len(parts) == 1 else laps[:0], to_s - from_s)
        part.totals = _with_distance(totals, given_m[rows], moved_m[rows], to_s - from_s)
        part.timer_only = not part.series and bool(part.totals.distance_m or summary_s)
        if activity.on_foot or part.sport in ("walk", "run"):
            part.count_both_feet()
        splitting.doubt_gps_date(part)
    return parts or ([whole] if whole.series else [])


def _span_of_laps(laps: Floats) -> Span | None:
    timed = laps[np.isfinite(laps[:, 0]) & (laps[:, 1] > 0) & (laps[:, 1] < limits.MAX_DURATION_S)]
    if not len(timed):
        return None
    start_s = float(timed[:, 0].min())
    return start_s, float(max((timed[:, 0] + timed[:, 1]).max(), start_s + timed[:, 1].sum()))


def _lap_totals(laps: Floats, duration_s: float) -> Totals:
    _, lengths_s, distances_m, means_bpm, peaks_bpm, steps = np.nan_to_num(laps, posinf=0, neginf=0).T
    rated = (means_bpm > 0) & (lengths_s > 0)
    return totals_of(
        duration_s,
        active_s=lengths_s.sum() if (lengths_s > 0).all() else None,
        mean_bpm=np.average(means_bpm[rated], weights=lengths_s[rated]) if rated.any() else None,
        peak_bpm=peaks_bpm.max(initial=0),
        distance_m=distances_m.sum(),
        steps=steps.sum(),
    )


def _with_distance(totals: Totals, given_m: Floats, moved_m: Floats, duration_s: float) -> Totals:
    """The laps' distance, or else the points' own count of it, or else that between their positions."""
    if totals.distance_m:
        return totals
    if counted_m := totals_of(duration_s, distance_m=splitting.distance_counted_m(given_m)).distance_m:
        return replace(totals, distance_m=counted_m)
    between_m = totals_of(duration_s, distance_m=round(moved_m.sum(), 1)).distance_m
    return replace(totals, distance_m=between_m, distance_from_positions=bool(between_m))


def _moment(text: str) -> datetime | None:
    try:
        moment: datetime | None = datetime.fromisoformat(text)
    except ValueError:
        moment = dates.parse_datetime(text) if re.match(r"\d{4}", text) else None
    return moment if moment and 1 < moment.year < 9999 else None


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".") or "nan")
    except ValueError:
        return np.nan
