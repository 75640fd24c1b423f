"""TCX and GPX. They are read as a stream, and only the elements named here are kept: never a position or a name."""

import re
from collections.abc import Sequence
from datetime import datetime
from xml.etree.ElementTree import ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import dates
from analytics.formats.part import Part, sport_named
from analytics.formats.sampling import without_strays
from analytics.formats.sources import Source
from analytics.options import ReadHints
from analytics.recording import Marker

ROOTS = {"trainingcenterdatabase": "TCX", "gpx": "GPX"}
POINTS = ("trackpoint", "trkpt")
# Elements inside a point, whatever their namespace.
ELEMENTS = {
    **dict.fromkeys(("hr", "heartrate", "heartratebpm"), "hr"),
    **dict.fromkeys(("cad", "cadence", "runcadence"), "cadence"),
    **dict.fromkeys(("watts", "power", "powerinwatts"), "power"),
    **dict.fromkeys(("atemp", "temp", "temperature"), "temperature"),
    "speed": "speed",
    "time": "time",
}
CHANNELS = ("hr", "cadence", "speed", "power", "temperature")
STRAVA_SPORTS = {"1": "ride", "4": "hike", "9": "run", "10": "walk"}
SHORTEST_PAUSE_S = 10.0
LONGEST_VALUE = 100


class _Collector:
    """The parser's target: keeps a row of numbers for each point."""

    def __init__(self) -> None:
        self.part = Part("")
        self.rows: list[list[float]] = []
        self.on_foot = False
        self._open: list[str] = []
        self._text = ""
        self._point: dict[str, str] | None = None
        self._began: set[str] = set()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition("}")[2].lower()
        if not self._open:
            if name not in ROOTS:
                raise RecordingError("This XML file is neither TCX nor GPX.")
            self.part.format = ROOTS[name]
        self._open.append(name)
        limits.check_nesting(len(self._open))
        self._text = ""
        if name in POINTS:
            self._point = {}
        elif name == "activity":
            self.part.sport = self.part.sport or sport_named(attributes.get("Sport", ""))
        elif name in ("lap", "track"):
            self._began.add(name)

    def data(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:LONGEST_VALUE]

    def end(self, tag: str) -> None:
        name, text = self._open.pop(), self._text.strip()
        self._text = ""
        if self._point is None:
            if name == "type" and self._open[-1:] == ["trk"]:
                self.part.sport = self.part.sport or sport_named(STRAVA_SPORTS.get(text, text))
        elif name in POINTS:
            self._add(self._point)
            self._point = None
        elif text and (channel := ELEMENTS.get(self._open[-1] if name == "value" else name)):
            self._point.setdefault(channel, text)
            self.on_foot |= name == "runcadence"

    def _add(self, point: dict[str, str]) -> None:
        if (moment := _moment(point.get("time", ""))) is None:
            return
        self.part.origin = self.part.origin or dates.epoch_like(moment)
        time_s = dates.unix_seconds(moment)
        if self.rows and "lap" in self._began:
            self.part.markers.append(Marker(time_s, "lap"))
        # TCX begins a new track when the timer starts again.
        if self.rows and "track" in self._began and time_s - self.rows[-1][0] > SHORTEST_PAUSE_S:
            self.part.markers += [Marker(self.rows[-1][0], "timer_stop"), Marker(time_s, "timer_start")]
        self._began.clear()
        self.rows.append([time_s, *(_number(point.get(channel, "")) for channel in CHANNELS)])


def read_part(source: Source, upload: Sequence[Source], hints: ReadHints) -> Part:
    collector = _Collector()
    parser = XMLParser(target=collector)
    try:
        with source.open_text() as file:
            # The text is already decoded, and some exports put spaces before the declaration.
            parser.feed(re.sub(r"\A[\s\ufeff]*<\?xml[^>]*>", "", file.read(4096)))
            while block := file.read(limits.MEGABYTE):
                parser.feed(block)
            parser.close()
    except DefusedXmlException:
        raise RecordingError(
            "The XML declares entities, which no device writes and Steadybeat does not read."
        ) from None
    except ParseError as error:
        raise RecordingError(f"The XML is damaged or cut short ({error}). Export it again.") from None

    part = collector.part
    times_s, *columns = np.reshape(collector.rows, (-1, len(CHANNELS) + 1)).T
    times_s = without_strays(times_s)
    for channel, values in zip(CHANNELS, columns, strict=True):
        part.add_series(channel, times_s, values)
    if part.series:
        part.span_s = (float(np.nanmin(times_s)), float(np.nanmax(times_s)))
    if collector.on_foot or part.sport in ("walk", "run"):
        part.count_both_feet()
    return part


def _moment(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return dates.parse_datetime(text) if re.match(r"\d{4}", text) else None


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan
