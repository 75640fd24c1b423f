"""A patient's figures over time. These read summary columns only, and compare like with like."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from statistics import mean
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.expressions import Combinable
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import Patient
from accounts.prepared import Prepared
from accounts.sentences import translated
from analytics.ranges import is_real_change
from analytics.results import Range
from prescriptions.models import Course, Prescription
from prescriptions.motivation.goals import WEEKS_LOOKED_BACK, Done, met_minutes_aim, monday_of
from prescriptions.plans.history import earlier_course_ended_on, plans_that_took_effect
from sessions.models import Copy, Session
from sessions.models.session import SHORTEST_TRAINING_S as SHORTEST_TRAINING_S
from sessions.progress.adherence import holds_of, whole_days_on_hold
from sessions.results.measures import MEASURES

# A day counts towards the prescription when it has one of these.
TRAINING = Q(kind=Session.Kind.EXERCISE, duration_s__gte=F("timer_off_s") + SHORTEST_TRAINING_S)
ACTIVE_S = F("duration_s") - F("timer_off_s")
# How a run begins its list of sources, when no workload or movement gave most of its METs.
FROM_PULSE = ("heart rate", "a usual walk")


@dataclass(frozen=True)
class Point:
    day: date
    value: float
    url: str = ""
    line: str = ""  # keeps apart what must not be compared, such as recovery at rest and during a cool-down
    likely: Range | None = None
    follows_pulse: bool = False  # METs that were reckoned from heart rate alone


@dataclass(frozen=True)
class Trend:
    """Its headline is the chart's last point, and its change is from the first point of that same line."""

    key: str
    title: str
    unit: str
    points: list[Point]  # oldest first
    when_empty: str
    decimals: int = 0
    weekly: bool = False  # drawn as a bar a week
    aims: list[Point] = field(default_factory=list)
    weekly_mean: float | None = None  # of the whole weeks that were spent in the programme
    medicine_changes: Sequence[date] = ()  # of those that limit heart rate
    weeks_on_hold: int = 0  # wholly or in part; they have no aim, and are left out of the mean

    @cached_property
    def lines(self) -> dict[str, list[Point]]:
        found: dict[str, list[Point]] = {}
        for point in self.points:
            found.setdefault(point.line, []).append(point)
        return found

    @property
    def current_line(self) -> list[Point]:
        return self.lines[self.points[-1].line] if self.points else []

    @property
    def latest(self) -> float | None:
        return self.points[-1].value if self.points else None

    @property
    def change(self) -> float | None:
        """Between the numbers as shown, so that they add up."""
        if len(line := self.current_line) < 2:
            return None
        return round(round(line[-1].value, self.decimals) - round(line[0].value, self.decimals), self.decimals)

    @property
    def spans_medicine_change(self) -> bool:
        line = self.current_line
        return len(line) > 1 and any(line[0].day <= day <= line[-1].day for day in self.medicine_changes)

    @property
    def verdict(self) -> str:
        """Whether the change is more than noise. Empty where neither end has a measured error."""
        line = self.current_line
        if not self.change or not (line[0].likely or line[-1].likely):
            return ""
        if not (line[0].likely and line[-1].likely):  # most often, an earlier version of the analysis gave the first
            return _("may be error of measurement, as one of the two has no likely range")
        if is_real_change(line[0].value, line[-1].value, line[0].likely, line[-1].likely):
            return _("more than the error of measurement")
        return _("within the error of measurement")


@dataclass(frozen=True)
class Charted:
    """A measure that has a trend. `line_of` names a session's line, or is None to leave the session out."""

    key: str
    measure: str
    when_empty: str
    line_of: Callable[["Measured"], str | None] = lambda row: ""
    title: str = ""
    only_if_seen: bool = False  # a line of zeros would crowd out the other charts


def _charted() -> list[Charted]:
    return [
        Charted(
            "completion",
            "completion_percent",
            _("It needs a prescription with a range, and a session with heart rate."),
            title=_("Training time in range"),
        ),
        Charted(
            "recovery",
            "recovery_60s_bpm",
            _("It needs a recording that goes on for a minute after the effort ends."),
            _recovery_line,
        ),
        Charted("mets", "mean_mets", _("No session has shown its intensity yet."), _mets_line, _("Exercise intensity")),
        Charted("resting", "resting_hr", _("It needs a few still minutes with a settled heart rate.")),
        Charted(
            "fitness",
            "fitness_index",
            _("Order a step test to measure it."),
            _step_line,
            _("Step-test fitness index"),
        ),
        Charted("fibrillation", "fibrillation_burden", "", _kind_line, only_if_seen=True),
        Charted("wide", "wide_burden", "", _kind_line, only_if_seen=True),
        Charted("narrow", "narrow_burden", "", _kind_line, only_if_seen=True),
    ]


class Measured(NamedTuple):
    """A session's columns for the trends. The first few say how it was measured, and so which line it is on."""

    kind: str
    recovery_followed_by: str
    mets_source: str
    test_order__step_height_cm: float | None
    test_order__ascents_per_min: float | None
    pk: UUID
    local_date: date
    likely: dict[str, list[float]]


MANNER = Measured._fields.index("pk")


@Prepared
def _measured(patient_id: UUID, first_day: date, last_day: date, *, names: tuple[str, ...]) -> QuerySet[Session, Any]:
    sessions = Session.objects.counted().filter(patient=patient_id, local_date__gte=first_day, local_date__lte=last_day)
    return sessions.order_by("started_at").values_list(*Measured._fields, *names)


def session_trends(patient: Patient, first_day: date, last_day: date) -> list[Trend]:
    charted, width = _charted(), len(Measured._fields)
    stored = _measured(patient.pk, first_day, last_day, names=tuple(each.measure for each in charted))
    rows = [Measured._make(columns[:width]) for columns in stored]
    values = {each.key: [columns[width + place] for columns in stored] for place, each in enumerate(charted)}
    # `reverse` for every row would take longer than the query.
    before, after = reverse("session", args=[patient.pk]).split(str(patient.pk))
    urls = {row.pk: f"{before}{row.pk}{after}" for row in rows}

    def trend(chart: Charted) -> Trend:
        measure = MEASURES[chart.measure]
        line_of: dict[tuple[object, ...], str | None] = {}
        points = []
        for row, value in zip(rows, values[chart.key], strict=True):
            if value is None or not measure.applies_to(row.kind):
                continue
            if (manner := row[:MANNER]) not in line_of:
                line_of[manner] = chart.line_of(row)
            if (line := line_of[manner]) is not None:
                shown, likely = measure.unit.convert(value), _likely(row, measure.name)
                follows_pulse = chart.key == "mets" and row.mets_source.startswith(FROM_PULSE)
                points.append(Point(row.local_date, shown, urls[row.pk], line, likely, follows_pulse))
        title = chart.title or str(measure.label)
        return Trend(chart.key, title, str(measure.unit.label), points, chart.when_empty, measure.decimals)

    return [trend(chart) for chart in charted if not chart.only_if_seen or any(values[chart.key])]


def _kind_line(row: Measured) -> str:
    return _("At rest") if row.kind == Session.Kind.REST else _("With exercise")


def _likely(row: Measured, name: str) -> Range | None:
    return Range(*row.likely[name]) if name in row.likely else None


def _recovery_line(row: Measured) -> str:
    endings = {"cool_down": _("%s, then a cool-down"), "rest": _("%s, then rest")}
    return endings.get(row.recovery_followed_by, _("%s, with the ending not known")) % Session.Kind(row.kind).label


def _mets_line(row: Measured) -> str | None:
    if row.kind != Session.Kind.EXERCISE:
        return None
    return _("Estimated from %s") % translated(row.mets_source) if row.mets_source else ""


def _step_line(row: Measured) -> str:
    step = {"height": row.test_order__step_height_cm, "pace": row.test_order__ascents_per_min}
    return _("%(height)g cm step, %(pace)g a minute") % step if step["height"] else _("Step and pace not recorded")


class Training(NamedTuple):
    """An exercise session, as far as totals and goals need it."""

    pk: UUID
    patient_id: UUID
    started_at: datetime
    start_source: str
    local_date: date
    duration_s: float
    timer_off_s: float
    met_minutes: float | None
    steps: int | None
    above_ceiling_s: float | None

    @property
    def active_s(self) -> float:
        return self.duration_s - self.timer_off_s


class TrainingDay(NamedTuple):
    """What adherence and a week's minutes need of a `Training`, for pages that read many."""

    local_date: date
    active_s: float
    met_minutes: float | None = None


@dataclass
class Week:
    """Monday to Sunday. `met_minutes` is None when there were sessions but none gave an intensity."""

    monday: date
    days: set[date] = field(default_factory=set)
    minutes: float = 0.0
    met_minutes: float | None = 0.0


def weeks_of(rows: Iterable[Training | TrainingDay], first_day: date, last_day: date) -> list[Week]:
    first = monday_of(first_day)
    weeks = [Week(first + timedelta(days=days)) for days in range(0, (last_day - first).days + 1, 7)]
    for row in rows:
        if first <= row.local_date <= last_day:
            week = weeks[(row.local_date - first).days // 7]
            if row.met_minutes is not None:
                week.met_minutes = (week.met_minutes or 0) + row.met_minutes
            elif not week.days:
                week.met_minutes = None
            week.days.add(row.local_date)
            week.minutes += row.active_s / 60
    return weeks


def training_rows(patients: Iterable[Patient], first_day: date, *conditions: Combinable) -> list[Training]:
    """Oldest first. A workout's time above the ceiling is the most that any of its recordings shows."""
    sessions = Session.objects.counted().filter(TRAINING, patient__in=patients, local_date__gte=monday_of(first_day))
    sessions = sessions.filter(*conditions)
    over = Copy.objects.filter(lead=OuterRef("pk"), session__above_ceiling_s__gt=0)
    most_s = Subquery(over.order_by("-session__above_ceiling_s").values("session__above_ceiling_s")[:1])
    rows = []
    for *columns, copy_above_s in sessions.order_by("started_at").values_list(*Training._fields, most_s):
        row = Training._make(columns)
        is_worse = (copy_above_s or 0) > (row.above_ceiling_s or 0)
        rows.append(row._replace(above_ceiling_s=copy_above_s) if is_worse else row)
    return rows


def course_rows(patients: Sequence[Patient]) -> list[Training]:
    """The training rows of each one's current course. What a watch held from before enrolment is no part of it."""
    enrolled_on = {patient.pk: patient.enrolled_on for patient in patients}
    earlier = Course.objects.filter(patient=OuterRef("patient"), superseded_at__gt=OuterRef("started_at"))
    rows = training_rows(patients, min(enrolled_on.values(), default=date.min), ~Exists(earlier))
    return [row for row in rows if row.local_date >= enrolled_on[row.patient_id]]


@Prepared
def _course_days(patient_id: UUID) -> QuerySet[Session, Any]:
    current = Course.objects.filter(patient=patient_id, superseded_at=None)
    sessions = Session.objects.counted().filter(TRAINING, patient=patient_id).in_courses(current)
    return sessions.values_list("local_date", ACTIVE_S)


def course_days(patient: Patient) -> list[TrainingDay]:
    """One for each of `course_rows`."""
    return [TrainingDay(*row) for row in _course_days(patient.pk)]


def days_since(patient: Patient, first_day: date) -> list[TrainingDay]:
    """One for each session, of any course or none."""
    return [TrainingDay(*row) for row in _days_since(patient.pk, first_day)]


@Prepared
def _days_since(patient_id: UUID, first_day: date) -> QuerySet[Session, Any]:
    sessions = Session.objects.counted().filter(TRAINING, patient=patient_id, local_date__gte=first_day)
    return sessions.order_by("started_at").values_list("local_date", ACTIVE_S, "met_minutes")


def _plan_of_week(patient: Patient, plans: Sequence[Prescription], monday: date) -> Prescription | None:
    """The one in force at the week's end. No plan outlives its course."""
    sunday = monday + timedelta(days=6)
    plan = next((plan for plan in reversed(plans) if patient.local_date(plan.effective_at) <= sunday), None)
    if plan and (ended_on := earlier_course_ended_on(plan)):
        return plan if sunday < ended_on else None
    return plan if monday <= (patient.discharged_on or date.max) else None


def _mondays_on_hold(patient: Patient, first_day: date) -> set[date]:
    """Of each week that had a whole day on hold. One that a discharge left in force ends there."""
    until = patient.discharged_on or patient.local_date()
    days = whole_days_on_hold(holds_of(patient), until, (until - monday_of(first_day)).days, patient.zone)
    return set(map(monday_of, days))


def weekly_trends(patient: Patient, first_day: date, last_day: date) -> list[Trend]:
    """Volume and attendance, each beside the aim of the plan in force at the week's end."""
    plans, on_hold = plans_that_took_effect(patient), _mondays_on_hold(patient, first_day)
    volume, attendance, volume_aims, attendance_aims = [], [], [], []
    since = monday_of(first_day - timedelta(weeks=WEEKS_LOOKED_BACK))
    rows = days_since(patient, since)
    efforts = [Done(row.local_date, row.active_s / 60, row.met_minutes) for row in rows]
    # What the patient could do before a new event is no measure of what to ask after it.
    first_own_day = patient.enrolled_on if any(map(earlier_course_ended_on, plans)) else date.min
    own_efforts = [effort for effort in efforts if effort.day >= first_own_day]
    for week in weeks_of(rows, first_day, last_day):
        if week.monday < monday_of(patient.enrolled_on) and not week.days:
            continue
        if week.met_minutes is not None:
            volume.append(Point(week.monday, week.met_minutes))
        attendance.append(Point(week.monday, len(week.days)))
        if week.monday not in on_hold and (plan := _plan_of_week(patient, plans, week.monday)):
            usual = efforts if earlier_course_ended_on(plan) else own_efforts
            volume_aims.append(Point(week.monday, met_minutes_aim(plan, week.monday, usual)))
            attendance_aims.append(Point(week.monday, plan.days_per_week))
    trained = any(point.value for point in attendance)
    no_intensity = _("No session has shown its intensity. Each still counts towards adherence.")
    nothing = no_intensity if trained else _("No exercise session in these weeks.")
    until = min(last_day, (patient.discharged_on or patient.local_date()) - timedelta(days=1))

    def weekly(key: str, title: str, unit: str, decimals: int, points: list[Point], aims: list[Point]) -> Trend:
        free = [point for point in points if point.day not in on_hold]
        whole = [point.value for point in free if patient.enrolled_on <= point.day <= until - timedelta(days=6)]
        shown = points if any(point.value for point in points) else []
        average, held = mean(whole) if shown and whole else None, len(points) - len(free)
        return Trend(key, title, unit, shown, nothing, decimals, True, aims, average, weeks_on_hold=held)

    return [
        weekly("volume", _("Weekly volume"), _("MET-min"), 0, volume, volume_aims),
        weekly("attendance", _("Days exercised each week"), _("days"), 1, attendance, attendance_aims),
    ]
