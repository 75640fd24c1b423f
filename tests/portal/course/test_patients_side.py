"""What a frail patient, far from UTC, is shown and asked at each turn of two courses."""

from datetime import timedelta
from functools import partial

import pytest
from django.urls import reverse
from django.utils import timezone

from accounts import membership
from accounts.models import Patient
from portal.dashboards import by_adherence, roster
from portal.dashboards.achievements import Achievements
from portal.dashboards.journey import journey_of
from portal.dashboards.overview import overview_of
from prescriptions.course import courses
from prescriptions.motivation.goals import monday_of, set_limits
from prescriptions.plans import orders
from prescriptions.safety import holds
from sessions.progress.trends import weekly_trends
from tests.factories import days_back, make_patient, make_summary
from tests.prescriptions import prescribing

issue = partial(prescribing.issue, method="above_rest")


@pytest.fixture
def patient(clinician):
    born = timezone.localdate() - timedelta(days=84 * 365)
    return make_patient(clinician, "frail", time_zone="Pacific/Auckland", beta_blocker=True, birth_date=born)


@pytest.fixture
def page(as_user, patient):
    client = as_user(patient.user)
    return lambda route: client.get(reverse(route)).text


@pytest.fixture
def new_event(patient, monkeypatch):
    def happen(days_ago):
        at = days_back(days_ago, patient.zone)
        with monkeypatch.context() as then:
            then.setattr(timezone, "now", lambda: at)
            courses.start_course(patient.clinician, patient, courses.Referral("infarction", patient.local_date()))

    return happen


def walk(patient, *days_ago, **columns):
    for each in days_ago:
        session = make_summary(patient, each, **columns)
        assert session.local_date == patient.local_date() - timedelta(days=each)


def aims(patient, weeks):
    """The MET-minutes and the days of each week that has an aim, by how many weeks ago it was."""
    monday = monday_of(patient.local_date())
    volume, days = weekly_trends(patient, monday - timedelta(weeks=weeks), patient.local_date())
    return {
        (monday - one.day).days // 7: (one.value, other.value)
        for one, other in zip(volume.aims, days.aims, strict=True)
    }


def step_goals(patient):
    return [week["goal"] is not None for week in Achievements.of([Patient.objects.get(pk=patient.pk)])[0].weeks(3)]


@pytest.mark.parametrize(("before", "after", "walked", "percent"), [(3, 5, 14, 100), (5, 3, 9, 50)])
def test_adherence_judges_each_day_by_the_plan_that_it_had(patient, before, after, walked, percent):
    issue(patient, 50, days_per_week=before)
    issue(patient, 7, days_per_week=after)
    walk(patient, *range(1, 1 + walked))
    [counted] = by_adherence.percents(Patient.objects.all()).values()
    listed, own = roster.standings([patient])[0].adherence_percent, overview_of(patient).adherence_percent
    assert [counted, listed, own] == [pytest.approx(percent)] * 3


def test_all_pages_agree_on_exercise_earlier_on_the_day_that_a_new_course_began(patient, new_event):
    walk(patient, 10)
    new_event(10)
    issue(patient, 10, days_per_week=5)
    [counted] = by_adherence.percents(Patient.objects.all()).values()
    listed, own = roster.standings([patient])[0].adherence_percent, overview_of(patient).adherence_percent
    assert [counted, listed, own] == [pytest.approx(14)] * 3


def test_a_test_that_was_allowed_at_home_before_a_new_event_no_longer_is(clinician, patient, page, new_event):
    issue(patient, 50)
    order = orders.order_test(clinician, patient, "six_minute_walk", patient.local_date(), allowed_at_home=True)
    new_event(0)
    issue(patient)
    assert "Do it only at the clinic." in page("home") and "The six-minute walk" not in page("guide")
    orders.cancel_order(clinician, order)
    orders.order_test(clinician, patient, "six_minute_walk", patient.local_date(), allowed_at_home=True)
    assert "Do your six-minute walk" in page("home")


@pytest.mark.parametrize(
    ("route", "words"),
    [
        ("home", "of your 36 sessions"),
        ("my-sessions", "of your 36 sessions"),
        ("my-plan", "If your heart rate goes"),
        ("guide", "If your heart rate goes"),
        ("my-reminders", "Your plan is for"),
        ("my-goals", "Your goal is"),
    ],
)
def test_an_earlier_courses_plan_is_not_shown_as_theirs(patient, page, new_event, route, words):
    issue(patient, 50)
    new_event(10)
    walk(patient, 2)
    assert words not in page(route)
    issue(patient)
    assert words in page(route)


def test_no_week_has_an_aim_or_a_goal_while_a_second_course_waits_for_its_plan(patient, new_event):
    issue(patient, 50)
    set_limits(patient.clinician, patient, None, 9000)
    patient.goal_settings.update(from_monday=monday_of(patient.enrolled_on))
    walk(patient, 28, 35)
    new_event(21)
    issue(patient)
    assert (sorted(aims(patient, 5)), step_goals(patient)) == ([0, 4, 5], [True, False, False])


def test_the_dashed_aim_does_not_cross_weeks_that_had_none(patient, new_event):
    issue(patient, 50)
    walk(patient, 35)
    new_event(21)
    issue(patient)
    assert journey_of(patient, []).weeks.drawing.dashed.count("M") == 2


def test_a_second_courses_weekly_volume_starts_gently(patient, new_event):
    issue(patient, 50)
    walk(patient, 14, 16, met_minutes=150)
    new_event(7)
    issue(patient)
    assert aims(patient, 0) == {0: (200, 3)}  # 90% of three half hours at 2.5 METs, and not at their earlier 5


def test_a_plan_that_has_not_begun_sets_no_aim_and_no_goal(patient, page):
    issue(patient, starts_on=patient.local_date() + timedelta(days=1))
    assert aims(patient, 0) == {} and "You have no exercise plan yet" in page("my-goals")


def test_a_hold_puts_the_step_goal_away_as_it_does_the_aim_on_home(clinician, patient, page):
    issue(patient, 20)
    holds.place_by_hand(clinician, patient, "Angina")
    assert "Your goal is" not in page("my-goals")
    holds.clear(clinician, patient.holds.get(), "Seen, and settled")
    assert "Your goal is" in page("my-goals")


def test_after_discharge_nothing_is_asked(clinician, patient, page):
    issue(patient, 50)
    membership.discharge(clinician, patient, "medical")
    assert "Your goal is" not in page("my-goals") and "Your plan is for" not in page("my-reminders")
    assert "data-no-exercise" in page("home")
    patient.discharged_on -= timedelta(days=14)
    patient.save()
    assert (sorted(aims(patient, 3)), step_goals(patient)) == ([2, 3], [False, False, True])


def test_a_page_that_bars_exercise_says_so_for_the_offline_copy(as_user, patient, page):
    issue(patient, 20)
    assert "data-no-exercise" not in page("home")
    told = as_user(patient.user).post(reverse("my-symptoms"), {"symptoms": ["chest_pain"]}, follow=True)
    assert "data-no-exercise" in told.text
    assert "data-no-exercise" in page("home")
