"""What a row of the table of measures holds, and how it turns a session into a figure."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from accounts.languages import grouped
from accounts.sentences import translated
from analytics.results import Range
from sessions.models import Session
from sessions.results.summary import summary_of

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

Sentence = Callable[[Session], str]

AS_REPORTED = ("active_s", "duration_s", "mean_hr", "distance_m")  # of a typed workout


@dataclass(frozen=True)
class Figure:
    label: str
    value: float | None
    unit: str
    note: str = ""  # the source, or the reason why there is no value
    decimals: int = 0
    flagged: bool = False  # it needs the reader's attention, and the note says why
    likely: Range | None = None

    @property
    def shown(self) -> float | None:
        """Rounded as on the page, so that no export disagrees with it or claims more precision."""
        if self.value is None:
            return None
        return round(self.value, self.decimals) if self.decimals else round(self.value)

    @property
    def likely_text(self) -> str:
        """Empty where the range rounds to one number."""
        if self.likely is None:
            return ""
        ends = (round(end, self.decimals) + 0 for end in (self.likely.low, self.likely.high))
        low, high = (grouped(end, self.decimals).replace("-", "−") for end in ends)
        return "" if low == high else _("likely %(low)s to %(high)s") % {"low": low, "high": high}

    @property
    def note_and_range(self) -> str:
        """For an export that has one field of text for a figure."""
        return f"{self.note.removesuffix('.')}. {capfirst(self.likely_text)}" if self.likely_text else self.note


@dataclass(frozen=True)
class Unit:
    label: StrOrPromise
    ucum: str
    convert: Callable[[float], float] = lambda value: value  # from the unit in which it is stored and sent by the APIs
    is_count: bool = False


@dataclass(frozen=True)
class Scope:
    """The kinds of session that a measure applies to."""

    kinds: frozenset[str] = frozenset(Session.Kind.values)
    otherwise: StrOrPromise = ""
    is_test_result: bool = False  # reports of other kinds of session leave it out, and do not excuse it


@dataclass(frozen=True)
class Measure:
    name: str  # its key in both APIs, and the column of `Session` if it has one
    label: StrOrPromise
    unit: Unit
    code: str  # the CSV's heading, and the code in our own CodeSystem where LOINC has none
    source: StrOrPromise | Sentence
    topics: tuple[str, ...] = ()  # under which the analysis may explain an absence, the most specific first
    section: str = ""  # the card of the session page that lists it
    decimals: int = 0
    loinc: tuple[str, ...] | Callable[[Session], tuple[str, ...]] = ()
    definition: str = ""  # of our own code
    key: str = ""  # its dotted path in the run's summary, if that is not its name
    derive: Callable[[Session], float | None] | None = None  # for one that the portal works out
    scope: Scope = Scope()
    typed: str = ""  # the field of `Session` whose value, if someone typed one, wins
    why_absent: Sentence = lambda session: ""  # a reason that only the portal knows, which goes first
    flag: Callable[[float], bool] = lambda value: False

    def applies_to(self, kind: str) -> bool:
        return kind in self.scope.kinds

    def is_reported_for(self, kind: str) -> bool:
        return self.applies_to(kind) or not self.scope.is_test_result

    def measured(self, session: Session) -> float | None:
        """What the recording gave, whatever was typed."""
        if not self.applies_to(session.kind):
            return None
        value = self.derive(session) if self.derive else summary_of(session).numbers.get(self.key or self.name)
        return int(value) if value is not None and self.unit.is_count else value

    def value(self, session: Session) -> float | None:
        """Unrounded and unconverted, as the APIs send it."""
        return self.typed_value(session) or self.measured(session)

    def reason(self, session: Session) -> str:
        """Why it has no value."""
        if not self.applies_to(session.kind):
            return str(self.scope.otherwise)
        if session.is_entered_by_staff:
            return _("Staff entered this workout, and no device recorded it.")
        if session.is_self_reported:
            return _("The workout is self-reported, and no device recorded it.")
        absent = summary_of(session).absent
        explained = (absent[topic] for topic in self.topics if topic in absent)
        return self.why_absent(session) or translated(next(explained, "")) or _("The recording does not support it.")

    def figure(self, session: Session) -> Figure:
        if (value := self.value(session)) is None:
            return self._as_figure(None, self.reason(session))
        if self.typed_value(session):
            return self._as_figure(value, _("Measured, and typed in"))
        source = self.source(session) if callable(self.source) else str(self.source)
        if session.is_entered_by_staff:
            source = _("Entered by staff") if self.name in AS_REPORTED else _("Estimated from what staff entered")
        elif session.is_self_reported:
            source = _("Self-reported") if self.name in AS_REPORTED else _("Estimated from what was self-reported")
        return self._as_figure(value, source, self.likely(session))

    def likely(self, session: Session) -> Range | None:
        """The range that holds the truth about four times in five. A typed value has none."""
        if self.typed_value(session) or self.measured(session) is None:
            return None
        return summary_of(session).ranges.get((self.key or self.name).split(".")[-1])

    def listed(self, session: Session) -> Figure:
        """From the session's own column and with no note, so that a list reads no run."""
        stored = getattr(session, self.name) if self.applies_to(session.kind) else None
        return self._as_figure(self.typed_value(session) or stored, "")

    def loinc_codes(self, session: Session) -> tuple[str, ...]:
        return self.loinc(session) if callable(self.loinc) else self.loinc

    def typed_value(self, session: Session) -> float | None:
        return getattr(session, self.typed) if self.typed and self.applies_to(session.kind) else None

    def _as_figure(self, value: float | None, note: str, likely: Range | None = None) -> Figure:
        if value is None:
            return Figure(str(self.label), None, str(self.unit.label), note, self.decimals)
        converted = self.unit.convert(value)
        return Figure(str(self.label), converted, str(self.unit.label), note, self.decimals, self.flag(value), likely)
