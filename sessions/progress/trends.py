"""A patient's figures over time. These read summary columns only, and compare like with like."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from statistics import mean
from typing import Any

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import Patient
from prescriptions.models import Prescription
from prescriptions.motivation.goals import monday_of
from sessions.models import Session

# A day counts towards the prescription when it has one of these.
TRAINING = Q(kind=Session.Kind.EXERCISE, duration_s__gte=5 * 60)
ADHERENCE_DAYS = 28
BASELINE_SESSIONS = 3


@dataclass(frozen=True)
class Point:
    day: date
    value: float
    url: str = ""


@dataclass(frozen=True)
class Trend:
    """`lines` keeps apart what must not be compared, such as recovery at rest and during a cool-down."""

    key: str
    title: str
    unit: str
    lines: dict[str, list[Point]]
    when_empty: str
    decimals: int = 0
    averaged: int = BASELINE_SESSIONS  # sessions at each end that make the baseline and the present level
    aims: list[Point] = field(default_factory=list)  # a trend with aims is drawn as weekly bars
    weekly_mean: float | None = None  # of the whole weeks that were spent in the programme

    @property
    def current_line(self) -> tuple[str, list[Point]]:
        """The name and points of the line that says most about the present: the longest of those still in use."""
        last_day = max((points[-1].day for points in self.lines.values()), default=date.min)
        recent = [line for line in self.lines.items() if (last_day - line[1][-1].day).days <= 14]
        return max(recent, key=lambda line: len(line[1]), default=("", []))

    @property
    def latest(self) -> float | None:
        points = self.current_line[1]
        return points[-1].value if points else None

    @property
    def change(self) -> float | None:
        return change_from_baseline([point.value for point in self.current_line[1]], self.averaged)


def change_from_baseline(values: Sequence[float], averaged: int = BASELINE_SESSIONS) -> float | None:
    """The mean of the last few minus the mean of the first few, which never overlap."""
    count = min(averaged, len(values) // 2)
    return mean(values[-count:]) - mean(values[:count]) if count else None


def _rows(patient: Patient, first_day: date, last_day: date) -> list[Any]:
    columns = (
        *("pk", "kind", "local_date", "duration_s", "fitness_index", "recovery_60s_bpm", "recovery_followed_by"),
        *("resting_hr", "mean_mets", "mets_source", "completion_percent"),
        *("test_order__step_height_cm", "test_order__ascents_per_min"),
    )
    sessions = patient.sessions.counted().filter(local_date__range=(first_day, last_day))
    return list(sessions.order_by("started_at").values_list(*columns, named=True))


def session_trends(patient: Patient, first_day: date, last_day: date) -> list[Trend]:
    rows = _rows(patient, first_day, last_day)
    urls = {row.pk: reverse("session", args=[row.pk]) for row in rows}

    def lines(column: str, name: Callable[[Any], str | None] = lambda row: "") -> dict[str, list[Point]]:
        found = defaultdict(list)
        for row in rows:
            if (value := getattr(row, column)) is not None and (line := name(row)) is not None:
                found[line].append(Point(row.local_date, value, urls[row.pk]))
        return dict(found)

    return [
        Trend(
            "completion",
            _("Training time in range"),
            "%",
            lines("completion_percent"),
            _("It needs a prescription with a range, and a session with heart rate."),
        ),
        Trend(
            "recovery",
            _("HR recovery at 60 s"),
            _("bpm"),
            lines("recovery_60s_bpm", _recovery_line),
            _("It needs a recording that goes on for a minute after the effort ends."),
        ),
        Trend(
            "mets",
            _("Mean intensity"),
            _("METs"),
            lines("mean_mets", lambda row: row.mets_source if row.kind == Session.Kind.EXERCISE else None),
            _("No session has shown its intensity yet."),
            decimals=1,
        ),
        Trend(
            "resting",
            _("Resting heart rate"),
            _("bpm"),
            lines("resting_hr"),
            _("It needs a few still minutes with a settled heart rate."),
        ),
        Trend(
            "fitness",
            _("Step-test fitness index"),
            "",
            lines("fitness_index", _step_line),
            _("Order a step test to measure it."),
            decimals=1,
            averaged=1,
        ),
    ]


def _recovery_line(row: Any) -> str | None:
    if row.kind == Session.Kind.REST:
        return None
    endings = {"cool_down": _("cool-down"), "rest": _("rest")}
    ending = endings.get(row.recovery_followed_by, _("ending unknown"))
    return f"{Session.Kind(row.kind).label}, {ending}"


def _step_line(row: Any) -> str:
    height_cm, pace = row.test_order__step_height_cm, row.test_order__ascents_per_min
    return (
        _("%(height)g cm, %(pace)g a minute") % {"height": height_cm, "pace": pace} if height_cm else _("Not ordered")
    )


@dataclass
class Week:
    """Monday to Sunday. `met_minutes` is None when there were sessions but none gave an intensity."""

    monday: date
    days: set[date] = field(default_factory=set)
    minutes: float = 0.0
    met_minutes: float | None = 0.0


def weeks_of(rows: Iterable[Any], first_day: date, last_day: date) -> list[Week]:
    """`rows` are training sessions with `local_date`, `duration_s` and `met_minutes`."""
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
            week.minutes += row.duration_s / 60
    return weeks


def training_rows(patients: Iterable[Patient], first_day: date) -> list[Any]:
    """Oldest first. A workout that two devices recorded counts once, by the longer recording."""
    sessions = Session.objects.counted().filter(TRAINING, patient__in=patients, local_date__gte=monday_of(first_day))
    columns = ("pk", "patient_id", "started_at", "start_source", "local_date", "duration_s")
    rows = sessions.order_by("started_at").values_list(*columns, "met_minutes", "steps", "above_ceiling_s", named=True)
    kept: list[Any] = []
    latest: dict[object, int] = {}  # each patient's last dated row, as a position in `kept`
    for row in rows:
        if row.start_source != Session.StartSource.RECEIVED:  # an undated file's time says nothing
            position = latest.get(row.patient_id)
            if position is not None and _is_same_workout(kept[position], row):
                kept[position] = max(kept[position], row, key=lambda twin: twin.duration_s)
                continue
            latest[row.patient_id] = len(kept)
        kept.append(row)
    return kept


def course_rows(patients: Sequence[Patient]) -> list[Any]:
    """The training rows since each one's enrolment. What a watch held from before is no part of the course."""
    enrolled_on = {patient.pk: patient.enrolled_on for patient in patients}
    rows = training_rows(patients, min(enrolled_on.values(), default=date.min))
    return [row for row in rows if row.local_date >= enrolled_on[row.patient_id]]


def _is_same_workout(earlier: Any, later: Any) -> bool:
    overlap_s = earlier.duration_s - (later.started_at - earlier.started_at).total_seconds()
    return overlap_s > min(earlier.duration_s, later.duration_s) / 2


def weekly_trends(patient: Patient, first_day: date, last_day: date) -> list[Trend]:
    """Volume and attendance, each beside the aim of the plan in force at the week's end."""
    plans = [(patient.local_date(plan.effective_at), plan) for plan in patient.prescriptions.order_by("-version")]
    volume, attendance, volume_aims, attendance_aims = [], [], [], []
    for week in weeks_of(training_rows([patient], first_day), first_day, last_day):
        if week.monday < monday_of(patient.enrolled_on) and not week.days:
            continue
        if week.met_minutes is not None:
            volume.append(Point(week.monday, week.met_minutes))
        attendance.append(Point(week.monday, len(week.days)))
        if plan := next((plan for began, plan in plans if began <= week.monday + timedelta(days=6)), None):
            volume_aims.append(Point(week.monday, plan.weekly_met_minutes))
            attendance_aims.append(Point(week.monday, plan.days_per_week))
    trained = any(point.value for point in attendance)
    nothing = _("No exercise session in these weeks.")
    until = min(last_day, (patient.discharged_on or patient.local_date()) - timedelta(days=1))

    def weekly(key: str, title: str, unit: str, decimals: int, points: list[Point], aims: list[Point]) -> Trend:
        whole = [point.value for point in points if patient.enrolled_on <= point.day <= until - timedelta(days=6)]
        lines = {"": points} if trained and points else {}
        return Trend(key, title, unit, lines, nothing, decimals, 0, aims, mean(whole) if lines and whole else None)

    return [
        weekly("volume", _("Weekly volume"), _("MET-min"), 0, volume, volume_aims),
        weekly("attendance", _("Days exercised each week"), _("days"), 1, attendance, attendance_aims),
    ]


def adherence_percent(
    training_days: Iterable[date], plan: Prescription | None, began: date, today: date
) -> float | None:
    """Days exercised over days prescribed, in the four weeks before today. None in a programme's first week."""
    days = min(ADHERENCE_DAYS, (today - began).days)
    if plan is None or days < 7:
        return None
    done = {day for day in training_days if 0 < (today - day).days <= days}
    return min(100.0, 100 * len(done) / (plan.days_per_week * days / 7))
