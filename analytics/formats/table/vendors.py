"""What is particular to each vendor's tables. Columns are named in the words of Steadybeat's own CSV."""

import csv
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

import numpy as np

from analytics.columns import IGNORE
from analytics.errors import AmbiguityError
from analytics.formats import dates, labels, units
from analytics.formats.part import NothingToReadError, Sport, sport_named
from analytics.formats.plausibility import resembles
from analytics.formats.sources import Source, damage_in
from analytics.formats.table import cells
from analytics.formats.table.layout import Layout, find_layout
from analytics.options import ReadHints
from analytics.recording import Floats

# Columns that only a vendor's description can name.
COUNTER = "counter"  # counts samples, and wraps round
DISOWNED = "disowned"  # not 0 where the device does not trust the row's beat interval


@dataclass(frozen=True)
class Table:
    source: Source
    layout: Layout
    upload: Sequence[Source]
    hints: ReadHints

    def numbers(self, index: int) -> Floats:
        """One column of the first rows."""
        return np.array([cells.rough_number(cell) for cell in self.layout.column(index)])


@dataclass
class Description:
    names: list[str] | None = None  # for each column, in place of its heading
    headings: list[str] = field(default_factory=list)  # by which to ask, if the table has no row of them
    start: datetime | None = None  # of the first row, used if no column has a date
    rate_hz: float | None = None
    sport: Sport | None = None
    scales: dict[int, tuple[float, float]] = field(default_factory=dict)  # by column: (value - zero) × gain
    restarts: list[tuple[float, float]] = field(default_factory=list)  # (stopwatch, Unix time) as it starts to run
    gravity_sets_scale: bool = False
    birth_date: date | None = None


@dataclass(frozen=True)
class Vendor:
    name: str
    pattern: str  # found in the first lines, in any letter case
    describe: Callable[[Table], Description]
    one_column: bool = False
    labels_every_column: bool = True  # so a column that we do not recognise is of no use, and nobody is asked


def _apple(table: Table) -> Description:
    # The labels are in the phone's language, so the date and the rate are found by their shape.
    header = "\n".join(table.source.head_text.split("\n")[: table.layout.lines_above])
    recorded = re.search(APPLE_DATE, header)
    rates = re.findall(APPLE_RATE, header[recorded.end() :]) if recorded else []
    return Description(
        ["ecg_mv" if re.search(r"\WmV\W*$", header, re.MULTILINE) else "ecg_uv"],
        start=dates.parse_datetime(recorded[0]) if recorded else None,
        rate_hz=float(rates[-1].replace(",", ".")) if rates else None,
        birth_date=_apple_birth_date(header[: recorded.start()]) if recorded else None,
    )


def _apple_birth_date(above: str) -> date | None:
    """It is on the line before the recording's own date. One that could be read two ways would accuse wrongly."""
    line = ["", *above.split("\n")][-2]
    text = re.split(r"[,;\t]", line, maxsplit=1)[-1].strip('" \r')
    try:
        born = dates.parse_datetime(text, dates.date_order([text], None))
    except AmbiguityError:
        return None
    return born.date() if born and str(born.year) in text else None


def _polar_flow(table: Table) -> Description:
    # A summary row under headings of its own comes first, and its notes may run over several lines.
    lines = table.source.head_text.split("\n")[: table.layout.lines_above]
    rows = list(csv.reader(lines, delimiter=table.layout.separator, skipinitialspace=True))
    keys = next((keys for row in rows if "starttime" in (keys := [units.spelling(cell) for cell in row])), [])
    summaries = (dict(zip(keys, map(cells.tidy, row), strict=False)) for row in rows)
    summary = next((each for each in summaries if cells.is_date(each.get("date", ""))), {})
    day = summary.get("date", "")
    # Polar writes the day first, with dashes. Any other spelling is a spreadsheet's.
    order = "dmy" if re.fullmatch(r"\d\d-\d\d-\d{4}", day) else dates.date_order([day], table.hints.date_order)
    return Description(
        start=dates.parse_datetime(f"{day} {summary.get('starttime', '')}", order),
        sport=sport_named(summary.get("sport", "")),
    )


def _polar_logger(table: Table) -> Description:
    def name(heading: str) -> str:
        # The magnetometer's unit, gauss, is spelled like the unit of acceleration.
        return {"xg": IGNORE, "yg": IGNORE, "zg": IGNORE, "blocker": DISOWNED}.get(units.spelling(heading), heading)

    return Description([name(heading) for heading in table.layout.headings])


def _movesense(table: Table) -> Description:
    known = {"sample": "ecg", "average": "hr_bpm", "rrdata": "rr_ms"}
    known |= {f"acc{axis}": f"acc_{axis}_m_s2" for axis in "xyz"} | {
        f"gyro{axis}": f"gyro_{axis}_deg_s" for axis in "xyz"
    }
    for sensor in ("acc", "gyro"):
        if re.match(rf"(?i)\W*(linear)?\s*{sensor}", table.source.head_text):
            known |= {axis: known[sensor + axis] for axis in "xyz"}
    banner = re.search(MOVESENSE_BANNER, table.source.head_text)
    return Description(
        [known.get(units.spelling(heading), heading) for heading in table.layout.headings],
        start=dates.parse_datetime(f"{banner[1]} {banner[2].replace('.', ':')}", "dmy") if banner else None,
    )


def _shimmer(table: Table) -> Description:
    def name(heading: str) -> str:
        key = "_".join(units.words(heading))
        if key.endswith("_uncal"):
            return IGNORE
        if "timestamp" in key:
            return "timestamp"
        if "ecg_resp" in key:
            return "resp"
        if lead := re.search(r"ecg_((ll|la|vx)_(ra|la|rl))", key):
            return f"ECG {lead[1]}"
        if not (motion := re.search(r"(accel|gyro)_(ln_|wr_)?([xyz])", key)):
            return IGNORE
        # Of the two accelerometers, the low-noise one clips at 2 g.
        clips = motion[2] == "ln_" and any("accel_wr" in "_".join(units.words(other)) for other in headings)
        return IGNORE if clips else f"acc_{motion[3]}_m_s2" if motion[1] == "accel" else f"gyro_{motion[3]}_deg_s"

    headings = table.layout.headings
    return Description([name(heading) for heading in headings])


def _shows_gravity(table: Table, axes: list[int]) -> bool:
    """Whether three columns are an accelerometer in m/s². A gravity sensor's strength never varies."""
    if len(axes) != 3:
        return False
    strength = np.linalg.norm([table.numbers(index) for index in axes], axis=0)
    return bool(8.5 < np.nanmedian(strength) < 11.5 and np.nanstd(strength) > 1e-3)


def _sensor_logger(table: Table) -> Description:
    # Every sensor's file has the same header, so its name says which it is; failing that, gravity in its values.
    headings = table.layout.headings
    axes = [index for index, heading in enumerate(headings) if units.spelling(heading) in ("x", "y", "z")]
    title = units.spelling(table.source.name)
    if re.search("uncalibrated|gravity|magnet", title) or (
        table.source.in_archive and not re.search("acc|gyro", title)
    ):
        return Description([IGNORE] * len(headings))
    if not axes:
        return Description()
    if "gyro" not in title and "acc" not in title and not _shows_gravity(table, axes):
        columns = labels.with_answers([labels.Column(index, headings[index]) for index in axes], table.hints)
        if not all(column.answered for column in columns):
            raise labels.unknown_columns(columns)
    template = "gyro_{}_rad_s" if "gyro" in title else "acc_{}_m_s2"
    return Description([template.format(text) if index in axes else text for index, text in enumerate(headings)])


def _phyphox(table: Table) -> Description:
    # The export's meta/time.csv says when the stopwatch was started, and restarted after each pause.
    events = next((other for other in table.upload if re.search(PHYPHOX_TIMES, other.head_text[:200])), None)
    if events is None or "start" not in events.head_text.lower():
        return Description()
    rows = [row for row in find_layout(events.head_text).rows if row[0].upper() == "START" and len(row) > 2]
    times = np.array([[cells.rough_number(cell) for cell in row[1:3]] for row in rows], float)
    return Description(restarts=[(run_s, unix_s) for run_s, unix_s in times.tolist() if 0 <= run_s < unix_s < 5e9])


def _opensignals(table: Table) -> Description:
    found = Description([])
    assert found.names is not None
    with damage_in("OpenSignals header"):
        header = json.loads(re.findall(r"\{.*\}", table.source.head_text)[0])
        for device in sorted(header.values(), key=lambda device: device.get("position", 0)):
            sensors, headings = device["sensor"], device["column"]
            digital = len(headings) - len(sensors)
            found.names += [IGNORE if found.names else COUNTER, *[IGNORE] * (digital - 1)]
            found.headings += [str(heading) for heading in headings]
            axes = iter("xyz")
            for sensor, bits in zip(sensors, device["resolution"][-len(sensors) :], strict=True):
                middle, raw, kind = 2.0 ** (min(bits, 32) - 1), not device.get("convertedValues"), sensor.upper()
                if "ECG" in kind:
                    # Half the supply voltage over the sensor's gain, from the data sheets.
                    reach_mv = 1650 / 1100 if "bitalino" in device["device"] else 1500 / 1019
                    name, scale = "ecg_mv", (middle, reach_mv / middle)
                elif re.search("XYZ|ACC", kind) and (axis := next(axes, None)):
                    name, scale = f"acc_{axis}_g", (middle, 1.0)
                    found.gravity_sets_scale |= raw
                else:
                    name, scale = "resp" if kind.startswith(("RESP", "PZT", "RIP")) else "", (0.0, 1.0)
                found.headings[len(found.names)] += f" ({sensor})" * (not name and len(sensors) <= len(headings))
                if raw and name:
                    found.scales[len(found.names)] = scale
                found.names.append(name)
            found.rate_hz = found.rate_hz or float(device["sampling rate"])
            found.start = found.start or dates.parse_datetime(f"{device.get('date')} {device.get('time')}")
    return found


def _plain(table: Table) -> Description:
    """Steadybeat's own CSV and tables like it. Lines above the header may give the start and the sample rate."""
    found = Description()
    for line in table.source.head_text.split("\n")[: table.layout.lines_above]:
        key, value = [*re.split(r"\s*[:=,;\t]\s*", line[:200].strip(' #"'), maxsplit=1), ""][:2]
        value = value.strip(' ,;\t"')
        if re.fullmatch(r"(sampl(e|ing))?(rate|frequency)(hz)?|fs", units.spelling(key)):
            if rate := re.fullmatch(r"(?i)(\d+([.,]\d+)?) ?(hz|hertz)?", value):
                found.rate_hz = float(rate[1].replace(",", "."))
        elif re.fullmatch(r"start(ed)?(time|at)?", units.spelling(key)) and ":" in value:
            found.start = dates.parse_datetime(value, dates.date_order([value], table.hints.date_order))
    if not any(table.layout.headings) and table.hints.rate_hz is None:
        found.names = _interval_list(table)
    keys = [units.spelling(heading) for heading in table.layout.headings]
    if _shows_gravity(table, [index for index, key in enumerate(keys) if key in ("x", "y", "z")]):
        named = zip(keys, table.layout.headings, strict=True)
        found.names = [f"acc_{key}" if key in ("x", "y", "z") else heading for key, heading in named]
    return found


def _interval_list(table: Table) -> list[str] | None:
    """Names for a bare list of beat intervals, perhaps after their times or numbers."""
    *before, values = (table.numbers(index) for index in range(len(table.layout.headings)))
    if np.nanmax(values) > 100:
        values = np.where(values < 10, values * 1000, values)  # 1,114 with a thousands mark
    if len(before) > 1 or (unit := resembles(values)) not in ("rr_ms", "rr_s"):
        return None
    if not before:
        return ["rr"]
    step = np.nanmedian(np.diff(before[0]))
    step_in_beats = step / (np.nanmedian(values) / (1000 if unit == "rr_ms" else 1))
    if (np.diff(before[0]) == 1).all():
        return [IGNORE, "rr"]
    return next(
        ([name, "rr"] for name, size in (("time_s", 1), ("time_ms", 1000)) if 0.9 < step_in_beats / size < 1.1), None
    )


APPLE_DATE = r"\d{4}-\d\d-\d\d[ T]\d\d?:\d\d:\d\d(?:\s?[AP]M)? ?[+-]\d\d:?\d\d"
APPLE_RATE = r"(?<![\d.])(\d{3}(?:[.,]\d+)?)\s*[^\W\d]"
APPLE_HEADER = rf"{APPLE_DATE}[^\w\n]*\n(?=(.*\n){{0,20}}?.*(watch\d|\W[µμ]V))(.*\n){{2,12}}?[^\d\n]*{APPLE_RATE}"
MOVESENSE_BANNER = r"(\d\d\.\d\d\.\d\d)(\d\d\.\d\d\.\d\d)"
PHYPHOX_TIMES = r"(?i)event\W+experiment time"
COMPANIONS = r"\W*(event\W+experiment time|property\W+value|version\W+device name)"

VENDORS = (
    Vendor("OpenSignals", r"opensignals text file", _opensignals, labels_every_column=False),
    Vendor("Apple Watch ECG", APPLE_HEADER, _apple, one_column=True),
    Vendor("Polar Flow", r"sample\W?rate\W+time\W+hr", _polar_flow),
    Vendor("Polar Sensor Logger", r"phone[ _](data rx )?timestamp", _polar_logger),
    Vendor("Movesense", rf"{MOVESENSE_BANNER}|average\W+rrdata|timestamp\W+sample\W*$", _movesense),
    Vendor("Shimmer", r"timestamp\w*_(un)?cal\b|timestamp (formatted ?)?unix cal\b", _shimmer),
    Vendor("Sensor Logger", r"seconds.elapsed", _sensor_logger),
    Vendor("phyphox", r"time \(s\).*[xyz] \(|[xyz] \(.*time \(s\)", _phyphox),
)
PLAIN = Vendor("CSV", "", _plain, labels_every_column=False)


def vendor_of(text: str) -> Vendor:
    top = "\n".join(line[:1000] for line in text.split("\n", 40)[:40])
    if re.match(COMPANIONS, top, re.IGNORECASE):
        raise NothingToReadError
    return next((vendor for vendor in VENDORS if re.search(vendor.pattern, top, re.IGNORECASE | re.MULTILINE)), PLAIN)
