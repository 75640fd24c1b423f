"""Sets a patient's sessions beside their goals: steps, the calendar, trophies, and a group's table.

A session that went over the ceiling is shown, but earns nothing: no steps towards a goal or a rank, and no trophy.
"""

from calendar import Calendar
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate
from typing import Literal, TypedDict
from uuid import UUID

from django.utils.translation import gettext as _

from accounts.models import Patient
from prescriptions.models.encouragement import Group, Membership
from prescriptions.motivation.goals import Done, Goal, Goals, monday_of
from prescriptions.safety.limits import limits_of
from sessions.progress.trends import Training, course_rows

HEALTHY_BMI = (18.5, 25.0)


@dataclass(frozen=True)
class Trophy:
    name: str
    earned_on: date | None


class WeekRow(TypedDict):
    monday: date
    steps: int
    goal: Goal | None


class MonthRow(TypedDict):
    month: date
    days: int
    minutes: float


class CalendarDay(TypedDict):
    day: date
    session_id: UUID | None
    trophy: bool


class MemberRow(TypedDict):
    nickname: str
    is_own: bool
    steps: int
    goal: int | None
    percent: float | None
    trophies: int
    rank: int


class HealthyWeight(TypedDict):
    lowest_kg: int
    highest_kg: int
    side: Literal["below", "within", "above"] | None


class Achievements:
    def __init__(self, patient: Patient, sessions: Sequence[Training], goals: Goals | None = None) -> None:
        self.patient, self.sessions, self.goals = patient, sessions, goals or Goals(patient)
        self.today = patient.local_date()
        grace_s = limits_of(patient.clinic_id).told_ceiling_s  # a moment's overshoot on a kerb is not pushing
        self.earning = [row for row in sessions if (row.above_ceiling_s or 0) < grace_s]
        self.steps_by_monday: Counter[date] = Counter()
        for row in self.earning:
            self.steps_by_monday[monday_of(row.local_date)] += row.steps or 0
        self.walks = [Done(row.local_date, row.active_s / 60, row.steps) for row in self.earning]
        self.monday = monday_of(self.today)
        self.steps = self.steps_by_monday[self.monday]
        self.goal = self.goal_of(self.monday)

    @classmethod
    def of(cls, patients: Sequence[Patient]) -> list["Achievements"]:
        rows = defaultdict(list)
        for row in course_rows(patients):
            rows[row.patient_id].append(row)
        return [cls(goals.patient, rows[goals.patient.pk], goals) for goals in Goals.of(patients)]

    def goal_of(self, monday: date) -> Goal | None:
        return self.goals.of_week(monday, self.steps_by_monday, self.walks)

    @property
    def goal_percent(self) -> float | None:
        """It stops at 100, so that nobody gains by going past their goal."""
        return min(100, 100 * self.steps / self.goal.steps) if self.goal else None

    @property
    def unearned_this_week(self) -> int:
        return sum(row.local_date >= self.monday for row in self.sessions) - sum(
            row.local_date >= self.monday for row in self.earning
        )

    def weeks(self, count: int = 6) -> list[WeekRow]:
        """Latest first."""
        mondays = [self.monday - timedelta(weeks=back) for back in range(count)]
        return [
            {"monday": monday, "steps": self.steps_by_monday[monday], "goal": self.goal_of(monday)}
            for monday in mondays
            if monday >= monday_of(self.patient.enrolled_on)
        ]

    def months(self, count: int = 6) -> list[MonthRow]:
        """Latest first."""
        by_month = defaultdict(list)
        for row in self.sessions:
            by_month[row.local_date.replace(day=1)].append(row)
        return [
            {"month": month, "days": len({r.local_date for r in rows}), "minutes": sum(r.active_s for r in rows) / 60}
            for month, rows in sorted(by_month.items(), reverse=True)[:count]
        ]

    def calendar(self, month: date) -> list[list[CalendarDay | None]]:
        sessions = {row.local_date: row.pk for row in self.sessions}
        won = {trophy.earned_on for trophy in self.trophies()}
        return [
            [
                {"day": day, "session_id": sessions.get(day), "trophy": day in won}
                if day.month == month.month
                else None
                for day in week
            ]
            for week in Calendar().monthdatescalendar(month.year, month.month)
        ]

    def trophies(self) -> list[Trophy]:
        """Days are counted, not sessions, so that exercising twice a day earns nothing sooner."""
        days = sorted({row.local_date for row in self.earning})
        full_weeks, goal_weeks = self._weeks_achieved()
        milestones = [
            (_("First day"), days, 1),
            (_("A full week"), full_weeks, 1),
            (_("Step goal reached"), goal_weeks, 1),
            (_("12 days of exercise"), days, 12),
            (_("Four full weeks"), full_weeks, 4),
            (_("Step goal reached four times"), goal_weeks, 4),
            (_("24 days of exercise"), days, 24),
            (_("36 days of exercise"), days, 36),
        ]
        return [Trophy(name, dates[needed - 1] if len(dates) >= needed else None) for name, dates, needed in milestones]

    def _weeks_achieved(self) -> tuple[list[date], list[date]]:
        """The day on which each week reached its prescribed days, and the day on which each reached its step goal."""
        by_monday = defaultdict(list)
        for row in self.earning:
            by_monday[monday_of(row.local_date)].append(row)
        full_weeks, goal_weeks = [], []
        for monday, rows in sorted(by_monday.items()):
            days, plan = sorted({row.local_date for row in rows}), self.goals.plan(monday)
            if plan and len(days) >= plan.days_per_week:
                full_weeks.append(days[plan.days_per_week - 1])
            if goal := self.goal_of(monday):
                totals = zip(rows, accumulate(row.steps or 0 for row in rows), strict=True)
                goal_weeks += [row.local_date for row, total in totals if total >= goal.steps][:1]
        return full_weeks, goal_weeks


def group_table(group: Group, own: Membership, by_share: bool) -> list[MemberRow]:
    """Everything that members see of each other, and all that they agreed to show."""
    members = list(group.members.filter(patient__discharged_on=None).select_related("patient"))
    rows: list[MemberRow] = [
        {
            "nickname": member.nickname,
            "is_own": member == own,
            "steps": done.steps,
            "goal": done.goal.steps if done.goal else None,
            "percent": done.goal_percent,
            "trophies": sum(trophy.earned_on is not None for trophy in done.trophies()),
            "rank": 0,
        }
        for member, done in zip(members, Achievements.of([member.patient for member in members]), strict=True)
    ]
    scores = [(row["percent"] or 0) if by_share else row["steps"] for row in rows]
    for row, score in zip(rows, scores, strict=True):
        row["rank"] = 1 + sum(other > score for other in scores)
    return sorted(rows, key=lambda row: (row["rank"], row["nickname"].casefold()))


def healthy_weight(patient: Patient) -> HealthyWeight | None:
    """The adult body-mass range for their height, and which side of it they are on."""
    if not patient.height_cm or patient.age < 18:
        return None
    lowest_kg, highest_kg = (round(bmi * (patient.height_cm / 100) ** 2) for bmi in HEALTHY_BMI)
    healthy: HealthyWeight = {"lowest_kg": lowest_kg, "highest_kg": highest_kg, "side": None}
    if kg := round(patient.weight_kg or 0):
        healthy["side"] = "below" if kg < lowest_kg else "above" if kg > highest_kg else "within"
    return healthy
