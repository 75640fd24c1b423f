from datetime import timedelta

import pytest

from accounts.errors import Refusal
from prescriptions.plans import history, orders
from prescriptions.readings import entering, known
from prescriptions.screening.risk import assess
from tests.prescriptions.prescribing import LOW_RISK, answer, edit_details, enter, issue, medicate


def order(patient, kind="step_test", **options):
    return orders.order_test(patient.clinician, patient, kind, patient.local_date(), **options)


def test_only_the_newest_weight_updates_the_patient(patient):
    enter(patient, weight_kg=80)
    enter(patient, days_ago=30, weight_kg=90)
    patient.refresh_from_db()
    assert patient.weight_kg == 80


def test_striking_out_a_weight_restores_the_one_before(patient, clinician):
    (slip,) = enter(patient, weight_kg=180)
    entering.strike_out(clinician, slip)
    patient.refresh_from_db()
    assert patient.weight_kg == 82


def test_a_reading_from_the_future_is_refused(patient):
    with pytest.raises(Refusal, match="day that has come"):
        enter(patient, days_ago=-1, weight_kg=80)


def test_a_beta_blocker_change_updates_the_patient_and_marks_the_trend(patient):
    medicate(patient, days_ago=9)
    assert patient.beta_blocker
    medicate(patient, "stopped", "bisoprolol")
    assert not patient.beta_blocker
    assert [label for _, label in history.trend_marks(patient)] == ["Bisoprolol: started", "bisoprolol: stopped"]


def test_a_switch_of_beta_blocker_leaves_the_patient_on_one(patient):
    medicate(patient, "started", "Carvedilol")
    medicate(patient, "stopped", "Bisoprolol")
    assert patient.beta_blocker


def test_striking_out_a_stop_puts_the_beta_blocker_back(patient, clinician):
    edit_details(patient, beta_blocker=True)
    entering.strike_out(clinician, medicate(patient, "stopped"))
    patient.refresh_from_db()
    assert patient.beta_blocker


def test_a_walks_prediction_is_for_the_patient_as_they_were(patient):
    enter(patient, walk_m=450)
    enter(patient, weight_kg=120)
    (walk,) = known.typed_walks(patient)
    assert walk.percent_of_predicted == pytest.approx(100 * 450 / (7.57 * 176 - 5.02 * 64 - 1.76 * 82 - 309))


def test_a_walk_meets_its_order_until_it_is_struck_out(patient, clinician):
    ordered = order(patient, "six_minute_walk")
    enter(patient, days_ago=30, walk_m=400)
    assert list(orders.open_orders(patient)) == [ordered]
    (walk,) = enter(patient, walk_m=450)
    assert not orders.open_orders(patient)
    entering.strike_out(clinician, walk)
    assert list(orders.open_orders(patient)) == [ordered]


@pytest.mark.parametrize(
    ("results", "reason"),
    [
        ({}, "no exercise capacity is on record"),
        (LOW_RISK | {"capacity_mets": 8}, "costs 8.1 METs, more than the capacity of 8"),
        (LOW_RISK | {"cardiac_arrest": 1}, "risk tier is high"),
    ],
)
def test_a_step_test_that_needs_supervision_is_not_allowed_at_home(patient, results, reason):
    issue(patient)
    enter(patient, **results)
    with pytest.raises(Refusal, match=reason):
        order(patient, allowed_at_home=True)
    assert order(patient).step_height_cm == 35


def test_a_step_test_at_home_needs_a_ceiling(patient):
    enter(patient, **LOW_RISK)
    with pytest.raises(Refusal, match="stops at the ceiling"):
        order(patient, allowed_at_home=True)


def test_a_lower_step_can_be_within_a_lower_capacity(patient):
    issue(patient)
    enter(patient, capacity_mets=6)
    assert orders.may_do_at_home(order(patient, allowed_at_home=True, step_height_cm=20))


@pytest.mark.parametrize(
    "news",
    [
        lambda patient: assess(patient.clinician, patient, "regular", "high"),
        lambda patient: answer(patient, "dizziness"),
    ],
)
def test_leave_to_test_at_home_lapses_with_bad_news(patient, news):
    issue(patient)
    enter(patient, **LOW_RISK)
    ordered = order(patient, allowed_at_home=True)
    news(patient)
    assert not orders.may_do_at_home(ordered)


def test_a_test_is_on_order_once_until_cancelled(patient, clinician):
    first = order(patient)
    with pytest.raises(Refusal, match="already on order"):
        order(patient)
    orders.cancel_order(clinician, first)
    assert order(patient) != first


@pytest.mark.parametrize(("days_ago", "taken"), [(12, False), (9, True), (5, True), (1, False)])
def test_a_past_day_has_the_beta_blocker_of_that_day(patient, days_ago, taken):
    medicate(patient, days_ago=9)
    medicate(patient, "stopped", days_ago=3)
    assert known.person_on(patient, patient.local_date() - timedelta(days=days_ago)).beta_blocker == taken
