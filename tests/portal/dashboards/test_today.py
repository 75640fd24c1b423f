from datetime import date, time, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from accounts import membership
from accounts.alerts import acknowledge, raise_alert
from accounts.models import Alert
from portal.dashboards.today import Step, is_rest_day, today_of
from prescriptions.models import SymptomReport
from prescriptions.motivation.reminders import choose_times
from prescriptions.plans import orders
from prescriptions.readings import checking
from prescriptions.safety import advice, holds, symptoms
from tests.factories import heart_rate_csv, make_prescription, make_session, make_summary
from tests.pages import above_the_footer

MONDAY = date(2026, 3, 2)


@pytest.fixture
def plan(patient):
    return make_prescription(patient)


def step_of(patient):
    return today_of(patient, patient.prescriptions.in_force(), patient.local_date()).step


@pytest.fixture
def home(as_user, patient):
    return lambda: above_the_footer(as_user(patient.user).get("/").text)


def test_an_exercise_day_has_one_button_and_the_range(plan, home):
    page = home()
    assert page.count(f'href="{reverse("guide")}') == 1
    assert "Walk for 6.5 minutes" in page and "95 to 115 beats a minute" in page


def test_a_hold_replaces_the_action_the_aim_and_a_test_that_is_due(plan, patient, clinician, home):
    orders.order_test(clinician, patient, "six_minute_walk", patient.local_date(), allowed_at_home=True)
    assert "Do your six-minute walk" in home()
    holds.place_by_hand(clinician, patient, "Angina")
    page = home()
    assert str(advice.ON_HOLD) in page and "It must wait for now." in page
    assert f'href="{reverse("guide")}' not in page and "Your aim" not in page


def test_a_test_for_the_clinic_is_never_the_action(plan, patient, clinician):
    orders.order_test(clinician, patient, "six_minute_walk", patient.local_date())
    assert step_of(patient) == Step.EXERCISE


def test_nobody_is_asked_to_exercise_after_a_lesser_symptom(plan, patient, home, client):
    symptoms.report(patient.user, patient, ["joint_pain"], via=SymptomReport.Via.PAGE)
    assert "Rest for now" in (page := home()) and f'href="{reverse("guide")}' not in page
    assert all(str(advice.UNWELL_EARLIER) in each for each in (page, client.get(reverse("guide")).text))


def test_a_gain_in_heart_failure_replaces_the_action_until_its_row_is_closed(plan, patient, clinician, home):
    patient.diagnosis = "heart_failure"
    patient.save()
    for days_ago, kg in ((2, 82), (0, 86)):
        day = patient.local_date() - timedelta(days_ago)
        checking.tell_policy(patient.readings.create(kind="weight_kg", taken_on=day, value=kg))
    assert f"{advice.FLUID} {advice.CALL_TODAY}" in (page := home()) and f'href="{reverse("guide")}' not in page
    acknowledge(clinician, patient, [patient.alerts.get().pk], "Diuretic raised")
    assert "Start exercising" in home()


def test_the_guided_page_which_opens_without_home_says_to_call_too(plan, patient, as_user):
    client, told = as_user(patient.user), "Your care team needs to speak to you."
    assert told not in client.get(reverse("guide")).text
    raise_alert(patient, "pause", Alert.Urgency.URGENT, "A pause", "/")
    assert told in (page := client.get(reverse("guide")).text) and str(advice.TALK_FIRST) in page


@pytest.mark.parametrize(("pace_explains", "step"), [(True, Step.DONE), (False, Step.WAIT)])
def test_home_and_guide_say_to_talk_first_as_the_session_does(
    plan, patient, home, client, monkeypatch, pace_explains, step
):
    monkeypatch.setattr("sessions.results.patient_text._pace_explains_the_rate", lambda _session: pace_explains)
    session = make_session(patient, heart_rate_csv(105, 400), "walk.csv")
    monkeypatch.setattr("sessions.results.patient_text.ceiling_warning", lambda _session: "Above your limit.")
    raise_alert(patient, f"session:{session.pk}:result:above_ceiling", Alert.Urgency.SOON, "Above", "/")
    assert (step_of(patient), str(advice.TALK_FIRST) in home()) == (step, not pace_explains)
    assert (str(advice.TALK_FIRST) in client.get(reverse("guide")).text) != pace_explains


def test_home_asks_for_the_holds_once(plan, patient, clinician, home):
    holds.place_by_hand(clinician, patient, "Angina")
    with CaptureQueriesContext(connection) as queries:
        home()
    assert sum('FROM "prescriptions_hold"' in query["sql"] for query in queries) == 1


def test_a_message_shows_on_home_and_on_its_tab_until_it_is_read(patient, clinician, as_user, home):
    as_user(clinician).post(reverse("messages", args=[patient.pk]), {"text": "How is the knee?"})
    assert "You have 1 new message" in (page := home()) and 'class="badge"' in page
    as_user(patient.user).get(reverse("my-messages"))
    assert "new message" not in (page := home()) and 'class="badge"' not in page


def test_before_a_plan_the_action_is_the_health_questions(patient, home):
    assert step_of(patient) == Step.QUESTIONS
    assert f'href="{reverse("guide")}' not in home()


def test_after_discharge_it_is_the_summary_of_the_course(plan, patient, clinician, home):
    membership.discharge(clinician, patient, "completed")
    page = home()
    assert f'href="{reverse("my-course")}"' in page and f'href="{reverse("guide")}' not in page


def test_exercise_today_ends_the_day_but_a_resting_recording_does_not(plan, patient):
    make_summary(patient, days_ago=0, kind="rest")
    assert step_of(patient) == Step.EXERCISE
    make_summary(patient, days_ago=0)
    assert step_of(patient) == Step.DONE


def test_a_session_that_awaits_its_results_is_not_asked_for_again(plan, patient):
    make_session(patient, heart_rate_csv(), "walk.csv", analyse=False)
    assert step_of(patient) == Step.DONE


def test_a_day_that_was_not_chosen_is_for_rest(plan, patient, home):
    choose_times(patient.user, patient, [(patient.local_date().weekday() + 1) % 7], time(9), by_email=False)
    assert "A day of rest" in (page := home()) and "Start exercising" not in page


@pytest.mark.parametrize(
    ("weekday", "exercised", "days_per_week", "rests"),
    [(1, [0], 3, True), (2, [0], 3, False), (1, [0], 5, False), (5, [4], 3, False), (5, [2, 4], 3, True)],
)
def test_the_day_after_exercise_is_for_rest_while_the_week_has_room(weekday, exercised, days_per_week, rests):
    days = [MONDAY + timedelta(days=offset) for offset in exercised]
    assert is_rest_day(MONDAY + timedelta(days=weekday), days, days_per_week, ()) is rests


@pytest.mark.parametrize("route", ["home", "my-sessions"])
def test_queries_do_not_grow_with_the_history(plan, patient, as_user, route):
    client = as_user(patient.user)

    def queries_with(days):
        for days_ago in days:
            make_summary(patient, days_ago, steps=3000, resting_hr=60)
        client.get(reverse(route))
        with CaptureQueriesContext(connection) as queries:
            client.get(reverse(route))
        return len(queries)

    assert queries_with(range(8, 10)) == queries_with(range(10, 22)) <= 35
