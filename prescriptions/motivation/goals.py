"""Weekly goals, which keeping to the plan is enough to reach. A patient may choose their own step goal instead."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet, prefetch_related_objects
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import Refusal
from accounts.languages import grouped
from accounts.models import Patient, User
from prescriptions.models import Prescription
from prescriptions.models.encouragement import GoalSetting
from prescriptions.plans.history import current_plans_begun

FEWEST_STEPS = 500
GENTLE_STEPS_PER_MIN = 70
WEEKLY_RISE = 1.05
WEEKS_LOOKED_BACK = 4
GENTLE_METS = 2.5
SHARE_ASKED = 0.9  # of what the plan gives at the patient's usual pace, which leaves room for a slower week


@dataclass(frozen=True)
class Goal:
    steps: int
    lowest: int
    highest: int
    self_set: bool


def monday_of(day: date) -> date:
    return day - timedelta(days=day.weekday())


class Done(NamedTuple):
    """One session's steps or MET-minutes. None if they were not measured."""

    day: date
    minutes: float
    amount: float | None


def usual_per_minute(sessions: Iterable[Done], monday: date, gentle: float) -> float:
    """The patient's rate in the weeks before. With none it is the gentle rate, or this week's own if that is lower."""
    first, end = monday - timedelta(weeks=WEEKS_LOOKED_BACK), monday + timedelta(weeks=1)
    near = (one for one in sessions if first <= one.day < end)
    rates = [(one.day, one.amount / one.minutes) for one in near if one.amount and one.minutes]
    if before := [rate for day, rate in rates if day < monday]:
        return median(before)
    return min([gentle, *(rate for _day, rate in rates)])


def met_minutes_aim(plan: Prescription, monday: date, sessions: Iterable[Done]) -> int:
    """What the plan gives this patient in a week, up to the volume that it works towards."""
    kept = plan.days_per_week * plan.total_minutes * usual_per_minute(sessions, monday, GENTLE_METS)
    return min(plan.weekly_met_minutes, 5 * int(SHARE_ASKED * kept / 5))


def _plans_begun(patients: Sequence[Patient]) -> QuerySet[Prescription]:
    return current_plans_begun(timezone.now()).filter(patient__in=patients)


class Goals:
    """One patient's goals for any week of their current course."""

    def __init__(self, patient: Patient, plans: Sequence[Prescription] | None = None) -> None:
        self.patient = patient
        self.settings = list(patient.goal_settings.all())
        self.plans = list(_plans_begun([patient]) if plans is None else plans)

    @classmethod
    def of(cls, patients: Sequence[Patient]) -> list["Goals"]:
        """Three queries for any number of patients."""
        prefetch_related_objects(list(patients), "goal_settings")
        plans = defaultdict(list)
        for plan in _plans_begun(patients).prefetch_related("stages"):
            plans[plan.patient_id].append(plan)
        return [cls(patient, plans[patient.pk]) for patient in patients]

    def setting(self, monday: date) -> GoalSetting:
        return next((row for row in reversed(self.settings) if row.from_monday <= monday), GoalSetting())

    def plan(self, monday: date) -> Prescription | None:
        sunday = monday + timedelta(days=6)
        return next((p for p in reversed(self.plans) if self.patient.local_date(p.effective_at) <= sunday), None)

    def of_week(self, monday: date, steps_by_monday: Mapping[date, int], sessions: Iterable[Done] = ()) -> Goal | None:
        """None with no plan, or with neither one on foot nor limits. By default it never asks more than the plan."""
        setting, plan = self.setting(monday), self.plan(monday)
        if plan is None or monday > (self.patient.discharged_on or date.max):
            return None
        weekly_minutes = plan.days_per_week * plan.total_minutes if plan.exercise_type in Prescription.ON_FOOT else 0
        highest = setting.highest_steps or round(weekly_minutes * plan.max_cadence)
        if not highest:
            return None
        lowest = min(highest, setting.lowest_steps or FEWEST_STEPS)
        before = (steps_by_monday.get(monday - timedelta(weeks=back + 1)) for back in range(WEEKS_LOOKED_BACK))
        walked = [steps for steps in before if steps]
        asked = [WEEKLY_RISE * median(walked)] if walked else []
        if weekly_minutes:
            asked.append(SHARE_ASKED * weekly_minutes * usual_per_minute(sessions, monday, GENTLE_STEPS_PER_MIN))
        wanted = setting.own_steps or 100 * int(round(min(asked, default=0)) / 100)
        return Goal(min(highest, max(lowest, wanted)), lowest, highest, bool(setting.own_steps))


@transaction.atomic
def set_limits(clinician: User, patient: Patient, lowest_steps: int | None, highest_steps: int | None) -> None:
    if lowest_steps and highest_steps and lowest_steps > highest_steps:
        raise Refusal(_("The lowest goal must not be above the highest."))
    _change(patient, lowest_steps=lowest_steps, highest_steps=highest_steps)
    audit.record(clinician, "set the limits of the step goal", patient)


@transaction.atomic
def set_own_goal(user: User, patient: Patient, steps: int | None) -> None:
    """None goes back to the assigned goal."""
    goal = Goals(patient).of_week(monday_of(patient.local_date()), {})
    if goal is None:
        raise Refusal(_("Your clinic has not set up a step goal for you."))
    if steps is not None and not goal.lowest <= steps <= goal.highest:
        message = _("Choose from %(lowest)s to %(highest)s steps. Ask your clinic if you would like to go further.")
        raise Refusal(message % {"lowest": grouped(goal.lowest), "highest": grouped(goal.highest)})
    _change(patient, own_steps=steps)
    audit.record(user, "set their step goal", patient)


def start_afresh(patient: Patient) -> None:
    """For a new course. The clinician's upper limit stays, as dropping it could raise the goal."""
    if patient.goal_settings.exists():
        _change(patient, lowest_steps=None, own_steps=None)


def _change(patient: Patient, **changes: int | None) -> None:
    monday = monday_of(patient.local_date())
    current = Goals(patient).setting(monday)
    kept = {name: getattr(current, name) for name in ("lowest_steps", "highest_steps", "own_steps")}
    GoalSetting.objects.update_or_create(patient=patient, from_monday=monday, defaults=kept | changes)
