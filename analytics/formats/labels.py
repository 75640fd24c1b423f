"""What a column heading or a signal's label means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from analytics.columns import COLUMNS, IGNORE
from analytics.errors import AmbiguityError
from analytics.formats import units
from analytics.options import ReadHints

_LEAD = r"(?:i{1,3}|av[rlf]|v\d?|mli{1,3}|mcl\d?|cm\d|d[123]|(?:ll|la|vx|v\d)(?:ra|la|rl))"
_AXIS = r"(?P<axis>[xyz])(?:axis)?"
_ACC = r"(?:linear|total|user|raw)?acc(?:el(?:eration|erometer)?)?"
_GYRO = r"(?:gyr(?:o(?:scope)?)?|rotation(?:rate)?|angularvelocity)"

# Each pattern is matched against the heading in lower case with everything but letters and digits removed.
PATTERNS = [
    ("time", r"(?:phone(?:datarx)?|sensor|unix|utc|local|elapsed|relative)?(?:time(?:stamp)?|date(?:and)?time|date)"),
    ("time", r"(?:timestamp|time)(?:utc|unix|local|iso|elapsed)|t|ts|epoch|elapsed|zeit|temps|tiempo|datum"),
    ("ecg", rf"(?:raw)?e[ck]g(?:lead|ch|channel)?(?:\d+|{_LEAD}|raw|signal|data|value|sample)??|lead{_LEAD}"),
    ("resp", r"resp(?:iration|iratory)?(?:\d|chest|thorax|abdomen|belt|effort|signal|raw|impedance)?"),
    ("resp", r"breathing(?:waveform)?|thor(?:ax|acic)?(?:res)?|abdo(?:men|minal)?(?:res)?"),
    ("acc", rf"(?:{_ACC}|a){_AXIS}"),
    ("acc", rf"{_AXIS}{_ACC}"),
    ("gyro", rf"{_GYRO}{_AXIS}"),
    ("gyro", rf"{_AXIS}{_GYRO}"),
    ("hr", r"hr|heartrate|pulse(?:rate)?|bpm|beatsperminute|herzfrequenz|puls|hartslag|prbpm"),
    ("rr", r"(?:rr|nn|pp)(?:i|intervals?|data)?|ibi|interbeatinterval"),
    ("cadence", r"cadence|cad"),
    ("speed", r"speed"),
    ("power", r"power|watts"),
    ("temperature", r"temp(?:eratures?)?"),
    ("marker", r"markers?"),
    ("axis", _AXIS),
    ("lead", _LEAD),
]
_MATCHERS = [
    (channel, re.compile(f"(?:{pattern})(?:(?:in)?(?P<unit>{'|'.join(units.FACTORS.get(channel) or ['au'])}))?"))
    for channel, pattern in PATTERNS
]
_SECONDS_HEADINGS = {"seconds", "secs", "sec", "secondselapsed", "elapsedseconds"}
_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]]\W*", re.DOTALL)


@dataclass(frozen=True)
class Column:
    """A column of a table, or a signal of an EDF or WFDB file. `channel` is empty when it is not recognised."""

    index: int
    heading: str
    channel: str = ""
    unit: str = ""
    axis: str = ""
    answered: bool = False


def meaning(heading: str, unit: str = "", index: int = 0) -> Column:
    """The channel that a heading names. A unit given beside it counts before one in brackets or at its end."""
    bracketed = _BRACKETED.fullmatch(heading)
    name, in_brackets = bracketed.groups() if bracketed else (heading, "")
    if (key := units.spelling(name)) in _SECONDS_HEADINGS:
        return Column(index, heading, "time", "s")
    for channel, matcher in _MATCHERS:
        if not (match := matcher.fullmatch(key)):
            continue
        stated = [text for text in (unit.strip(), in_brackets.strip(), match["unit"]) if text]
        # A bare axis or lead name says what it is only through its unit.
        kinds = {"axis": ("acc", "gyro"), "lead": ("ecg",)}.get(channel, (channel,))
        axis = match.groupdict().get("axis", "")
        for kind in kinds:
            if known := next((text for text in stated if units.factor(kind, text)), None):
                return Column(index, heading, kind, known, axis)
        if channel in kinds:
            return Column(index, heading, channel, stated[0] if stated else "", axis)
    return Column(index, heading)


def with_answers(columns: Sequence[Column], hints: ReadHints) -> list[Column]:
    """The columns, with what a person said of them in place of what their headings say."""
    answers = {units.spelling(heading) or heading: name for heading, name in hints.columns.items() if name}
    answered = []
    for column in columns:
        name = hints.columns.get(column.heading) or answers.get(units.spelling(column.heading))
        if name is None:
            answered.append(column)
        elif (own_name := name.strip().lower()) not in COLUMNS:
            raise question(f"“{name}” is not a kind of column. Choose from {', '.join(COLUMNS)}.", [column])
        else:
            told = Column(0, "", IGNORE) if own_name == IGNORE else meaning(own_name)
            answered.append(replace(told, index=column.index, heading=column.heading, answered=True))
    return answered


def question(message: str, columns: Sequence[Column]) -> AmbiguityError:
    return AmbiguityError(message, "columns", tuple(column.heading for column in columns))


def unknown_columns(columns: Sequence[Column]) -> AmbiguityError:
    shown = ", ".join(f"“{column.heading}”" for column in columns[:8]) + (", …" if len(columns) > 8 else "")
    return question(f"It is not clear what these columns hold: {shown}. Say what each one is.", columns)


def distinct(headings: Sequence[str]) -> list[str]:
    """Headings by which a person can tell the columns apart."""
    shown = ["".join(filter(str.isprintable, heading)).strip()[:120] for heading in headings]
    return [
        f"Column {index + 1}" if not heading or heading in shown[:index] else heading
        for index, heading in enumerate(shown)
    ]
