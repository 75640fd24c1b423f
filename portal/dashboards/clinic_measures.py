"""The clinic's measures. Each judges every course of a cohort, so a figure and the patients behind it always agree."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from statistics import median
from typing import NamedTuple

from django.db import models
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from accounts.models import Patient
from portal.dashboards.cohort import ATTENDANCE, Member
from prescriptions.models import Reading
from prescriptions.safety.advice import Words

Kind = Reading.Kind

WAIT_DAYS, WAIT_AFTER_BYPASS_DAYS = 33, 46
TEST_GAIN, SESSION_GAIN, WALK_GAIN = 0.15, 0.40, 0.10
SYSTOLIC_UNDER, DIASTOLIC_UNDER = 130, 80
MOOD_BANDS_FROM = {Kind.PHQ9.value: (5, 10, 15, 20), Kind.GAD7.value: (5, 10, 15)}


class Standing(models.TextChoices):
    """Only the first two are in a denominator. To count early successes, and not the rest, would flatter the clinic."""

    MET = "met", _("Met")
    NOT_MET = "not_met", _("Not met")
    OPEN = "open", _("Too early to say")
    MISSING = "missing", _("Data missing")
    EXCLUDED = "excluded", _("Does not apply")


class Verdict(NamedTuple):
    standing: Standing
    words: Words = ""
    facts: tuple[object, ...] = ()  # for its gaps, which are filled only if it is shown

    @property
    def evidence(self) -> str:
        return str(self.words).format(*self.facts)


@dataclass(frozen=True)
class ClinicMeasure:
    name: str
    topic: Words
    label: Words
    among: Words
    judge: Callable[[Member, date], Verdict]


def _met_if(is_met: bool) -> Standing:
    return Standing.MET if is_met else Standing.NOT_MET


_NO_REFERRAL = Verdict(Standing.MISSING, _("No date of referral"))
_REFERRED_LATE = Verdict(Standing.MISSING, _("The referral is dated after the first session"))
_NO_EVENT = Verdict(Standing.MISSING, _("No date of the event"))
_RUNNING = Verdict(Standing.OPEN, _("The course is still running"))
_STOPPED = Verdict(Standing.EXCLUDED, _("The course was not completed"))
_WAITED, _NOT_STARTED = _("First session on day {0} after referral"), _("No session yet")
_REACHED, _NOT_REACHED = _("Session {0} was on day {1} after the event"), _("Session {0} has not taken place")


def wait_days(member: Member) -> int | None:
    referred_on, first_on = member.course.referred_on, member.first_session_on
    return (first_on - referred_on).days if referred_on and first_on and first_on >= referred_on else None


def _in_window(opened_on: date, days: int, reached_day: int | None, today: date) -> Standing:
    """Its last day counts, so it closes when that day is over."""
    if today - opened_on <= timedelta(days=days):
        return Standing.OPEN
    return _met_if(reached_day is not None and reached_day <= days)


def _wait(member: Member, today: date) -> Verdict:
    course, waited = member.course, wait_days(member)
    if course.referred_on is None:
        return _NO_REFERRAL
    if member.first_session_on and waited is None:
        return _REFERRED_LATE
    limit = WAIT_AFTER_BYPASS_DAYS if course.event == Patient.Diagnosis.CABG else WAIT_DAYS
    standing = _in_window(course.referred_on, limit, waited, today)
    return Verdict(standing, _NOT_STARTED if waited is None else _WAITED, (waited,))


def _attendance(sessions: int, member: Member, today: date) -> Verdict:
    if (event_on := member.course.event_on) is None:
        return _NO_EVENT
    reached_on = member.session_on[sessions]
    day = (reached_on - event_on).days if reached_on else None
    standing = _in_window(event_on, ATTENDANCE[sessions], day, today)
    return Verdict(standing, _NOT_REACHED if day is None else _REACHED, (sessions, day))


def _at_completion(judge: Callable[[Member], Verdict]) -> Callable[[Member, date], Verdict]:
    def judged(member: Member, _today: date) -> Verdict:
        if member.course.is_completed:
            return judge(member)
        return _STOPPED if member.course.ended_on else _RUNNING

    return judged


def _capacity(member: Member) -> Verdict:
    def values(kind: str) -> tuple[float, float] | None:
        pair = member.results.pair(kind)
        return (pair[0].value, pair[1].value) if pair else None

    ways = (
        (values(Kind.CAPACITY), TEST_GAIN, _("Test {0:.1f} to {1:.1f} METs")),
        (member.session_mets, SESSION_GAIN, _("Sessions {0:.1f} to {1:.1f} METs")),
        (values(Kind.SIX_MINUTE_WALK), WALK_GAIN, _("Walk {0:.0f} to {1:.0f} m")),
    )
    measured = [(pair, gain, words) for pair, gain, words in ways if pair]
    if not measured:
        return Verdict(Standing.MISSING, _("Nothing was measured in the same way at both ends"))
    # Rounded, or 4.0 to 4.6 would fall short of 15% in binary.
    has_gained = any(round(last / first - 1, 9) >= gain for (first, last), gain, _words in measured)
    told = [format_lazy(words, *pair) for pair, _gain, words in measured]
    return Verdict(_met_if(has_gained), " · ".join(["{}"] * len(told)), tuple(told))


def _pressure(member: Member) -> Verdict:
    last = member.results.exit.get(Kind.BLOOD_PRESSURE)
    if last is None or last.diastolic is None:
        return Verdict(Standing.MISSING, _("No pressure at completion"))
    is_under = last.value < SYSTOLIC_UNDER and last.diastolic < DIASTOLIC_UNDER
    return Verdict(_met_if(is_under), "{0:g}/{1} mmHg", (last.value, last.diastolic))


def _mood(kind: str, member: Member) -> Verdict:
    def band(score: float) -> int:
        return sum(score >= start for start in MOOD_BANDS_FROM[kind])

    first, last = member.results.entry.get(kind), member.results.exit.get(kind)
    if first is None:
        return Verdict(Standing.MISSING, _("No score at entry"))
    if not band(first.value):
        return Verdict(Standing.EXCLUDED, _("{0:g} at entry, which is under mild"), (first.value,))
    if last is None:
        return Verdict(Standing.MISSING, _("No score at completion"))
    return Verdict(_met_if(band(last.value) < band(first.value)), _("From {0:g} to {1:g}"), (first.value, last.value))


def _completion(member: Member, _today: date) -> Verdict:
    course = member.course
    if course.ended_on is None:
        return _RUNNING
    if not course.outcome:
        return Verdict(Standing.MISSING, _("It ended with no reason on record"))
    why = Patient.Outcome(course.outcome).label, course.end_note
    return Verdict(_met_if(course.is_completed), "{0} · {1}" if course.end_note else "{0}", why)


_COMPLETED, _MILD = _("Completed courses"), _("Completed courses with a score of 5 or more at entry")
MEASURES = {
    measure.name: measure
    for measure in (
        ClinicMeasure(
            "wait",
            _("Wait"),
            format_lazy(
                _("First session within {0} days of referral, or {1} after bypass"), WAIT_DAYS, WAIT_AFTER_BYPASS_DAYS
            ),
            _("Courses whose window has closed"),
            _wait,
        ),
        *(
            ClinicMeasure(
                f"attendance_{sessions}",
                _("Attendance"),
                format_lazy(_("{0} sessions within {1} days of the event"), sessions, days),
                _("Courses whose window has closed"),
                partial(_attendance, sessions),
            )
            for sessions, days in ATTENDANCE.items()
        ),
        ClinicMeasure(
            "capacity",
            _("Capacity"),
            format_lazy(
                _("Test METs up {0:.0%}, session METs up {1:.0%} from the third, or the walk up {2:.0%}"),
                *(TEST_GAIN, SESSION_GAIN, WALK_GAIN),
            ),
            _COMPLETED,
            _at_completion(_capacity),
        ),
        ClinicMeasure(
            "pressure",
            _("Blood pressure"),
            format_lazy(_("Under {0}/{1} mmHg at completion"), SYSTOLIC_UNDER, DIASTOLIC_UNDER),
            _COMPLETED,
            _at_completion(_pressure),
        ),
        ClinicMeasure(
            "depression",
            _("Mood"),
            _("Depression (PHQ-9) better by a band"),
            _MILD,
            _at_completion(partial(_mood, Kind.PHQ9)),
        ),
        ClinicMeasure(
            "anxiety",
            _("Mood"),
            _("Anxiety (GAD-7) better by a band"),
            _MILD,
            _at_completion(partial(_mood, Kind.GAD7)),
        ),
        ClinicMeasure(
            "completion", _("Completion"), _("Completed the course"), _("Courses that have ended"), _completion
        ),
    )
}


@dataclass(frozen=True)
class Tally:
    measure: ClinicMeasure
    counts: dict[Standing, int]

    @property
    def met(self) -> int:
        return self.counts[Standing.MET]

    @property
    def denominator(self) -> int:
        return self.met + self.counts[Standing.NOT_MET]

    @property
    def percent(self) -> float | None:
        return 100 * self.met / self.denominator if self.denominator else None


@dataclass(frozen=True)
class Report:
    courses: int
    tallies: list[Tally]
    median_wait_days: float | None
    waits: int  # of which it is the median: those who have started
    stopped: dict[Patient.Outcome, int]


def report(cohort: Sequence[Member], today: date) -> Report:
    tallies = []
    for measure in MEASURES.values():
        found = Counter(measure.judge(member, today).standing for member in cohort)
        tallies.append(Tally(measure, {standing: found[standing] for standing in Standing}))
    waits = [days for days in map(wait_days, cohort) if days is not None]
    ends = Counter(member.course.outcome for member in cohort if member.course.ended_on)
    stopped = {outcome: ends[outcome] for outcome in Patient.Outcome}
    del stopped[Patient.Outcome.COMPLETED]
    return Report(len(cohort), tallies, median(waits) if waits else None, len(waits), stopped)
