"""A patient's day: the one thing to do, and their week so far."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

from accounts.models import Patient
from prescriptions.course.current import plan_to_follow
from prescriptions.models import Prescription, TestOrder
from prescriptions.models.encouragement import Reminder
from prescriptions.motivation.goals import monday_of
from prescriptions.plans import orders
from sessions.models import Session
from sessions.progress.trends import Training, training_rows
from sessions.waiting import Wait, wait_of

MOST_DAYS_WITH_RESTS = 4  # a week has room for no more with a day of rest between each


class Step(StrEnum):
    """The first that fits is today's."""

    ENDED = "ended"
    WAIT = "wait"
    DONE = "done"
    TEST = "test"
    QUESTIONS = "questions"
    AWAIT_PLAN = "await_plan"
    WEEK_DONE = "week_done"
    REST = "rest"
    EXERCISE = "exercise"


@dataclass(frozen=True)
class Day:
    date: date
    exercised: bool
    is_today: bool
    is_planned: bool  # still to come, on a weekday that the patient chose


@dataclass(frozen=True)
class OrderedTest:
    order: TestOrder
    at_home: bool


@dataclass(frozen=True)
class Today:
    step: Step
    days: list[Day]
    days_done: int
    session: Session | None  # today's exercise or test
    test: OrderedTest | None  # to be done today
    other_tests: list[OrderedTest]
    has_answered: bool
    wait: Wait | None


def today_of(patient: Patient, plan: Prescription | None, today: date) -> Today:
    """The week has every session, even one from before the course: the heart did that work all the same."""
    training = training_rows([patient], today - timedelta(days=1))  # and so from that day's Monday
    exercised = {row.local_date for row in training}
    week = [monday_of(today) + timedelta(days=offset) for offset in range(7)]
    days_done = len(exercised.intersection(week))
    chosen = Reminder.objects.filter(patient=patient).values_list("weekdays", flat=True).first() or ()
    tests = [OrderedTest(order, orders.may_do_at_home(order)) for order in orders.open_orders(patient)]
    due = next((test for test in tests if test.at_home and test.order.due_on <= today), None)
    session, has_answered = _effort_on(patient, today, training), patient.readiness_checks.exists()

    wait = None
    if patient.discharged_on:
        step = Step.ENDED
    elif wait := wait_of(patient):
        step = Step.WAIT
    elif session:
        step = Step.DONE
    elif due:
        step = Step.TEST
    elif plan is None:
        step = Step.AWAIT_PLAN if has_answered else Step.QUESTIONS
    elif days_done >= plan.days_per_week:
        step = Step.WEEK_DONE
    else:
        step = Step.REST if is_rest_day(today, exercised, plan.days_per_week, chosen) else Step.EXERCISE

    planned = chosen if plan and step in (Step.DONE, Step.TEST, Step.REST, Step.EXERCISE) else ()
    days = [Day(day, day in exercised, day == today, day >= today and day.weekday() in planned) for day in week]
    test = due if step == Step.TEST else None
    others = [each for each in tests if each is not test]
    return Today(step, days, days_done, session, test, others, has_answered, wait)


def invites_exercise(patient: Patient, day: date) -> bool:
    return today_of(patient, plan_to_follow(patient), day).step in (Step.EXERCISE, Step.TEST)


def is_rest_day(today: date, exercised: Collection[date], days_per_week: int, chosen_weekdays: Collection[int]) -> bool:
    """By the days that the patient chose. With none, the day after exercise, while the week has room for it."""
    if chosen_weekdays:
        return today.weekday() not in chosen_weekdays
    days_to_do = days_per_week - sum(monday_of(today) <= day <= today for day in exercised)
    has_room = days_per_week <= MOST_DAYS_WITH_RESTS and days_to_do <= 6 - today.weekday()
    return has_room and today - timedelta(days=1) in exercised


def _effort_on(patient: Patient, day: date, training: Sequence[Training]) -> Session | None:
    """One that still waits for its results is taken as done, so that nobody is asked to exercise twice."""
    counted = {row.pk for row in training if row.local_date == day}
    efforts = patient.sessions.standing().filter(local_date=day).exclude(kind=Session.Kind.REST).listed()
    for session in efforts.prefetch_related(None):
        if session.pk in counted or session.is_pending or (session.run_id and session.kind != Session.Kind.EXERCISE):
            return session
    return None
