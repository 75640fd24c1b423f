from datetime import date, timedelta

import pytest
from django.urls import reverse

from accounts import membership
from accounts.alerts import acknowledge
from accounts.details import change_details, details_of
from accounts.errors import Refusal
from portal.dashboards.cohort import cohort_of
from portal.dashboards.progress import first_day_of_course
from prescriptions.course import courses
from prescriptions.course.courses import Referral
from prescriptions.course.current import current_course, plan_of
from prescriptions.motivation import goals
from prescriptions.plans import issuing
from prescriptions.plans.cadence import learning_of
from prescriptions.plans.choices import PlanChoices
from prescriptions.readings.entering import strike_out
from prescriptions.safety import holds
from sessions.progress.attendance import attendance_of, waiting
from tests import factories
from tests.prescriptions.prescribing import answer, enter, issue


def ago(patient, days):
    return patient.local_date() - timedelta(days=days)


def new_event(patient, event="infarction", days_ago=3):
    return courses.start_course(patient.clinician, patient, Referral(event, ago(patient, days_ago)))


@pytest.mark.parametrize("has_plan", [False, True])
@pytest.mark.parametrize("is_discharged", [False, True])
def test_a_new_event_holds_exercise_until_a_new_plan_is_signed(clinician, patient, has_plan, is_discharged):
    if has_plan:
        issue(patient, 50)
    if is_discharged:
        membership.discharge(clinician, patient, "completed")
    course = new_event(patient, days_ago=30)
    assert [hold.kind for hold in holds.in_force(patient)] == ["plan_review"]
    assert (course.number, plan_of(course), patient.discharged_on, patient.diagnosis) == (2, None, None, "infarction")
    assert patient.courses.get(number=1).outcome == ("completed" if is_discharged else "medical")
    plan = issue(patient)
    assert not holds.on_hold(patient) and plan_of(course) == plan


def test_the_old_plan_cannot_be_signed_back_in_even_if_the_event_is_struck_out(clinician, patient):
    old = issue(patient, 50)
    new_event(patient)
    strike_out(clinician, patient.readings.get(kind="cardiac_event"))
    with pytest.raises(Refusal, match="new version"):
        issuing.sign(clinician, old)
    assert holds.on_hold(patient)


def test_an_event_among_the_results_leads_to_its_course_and_is_stored_once(as_user, clinician, patient):
    results = {"taken_on": ago(patient, 2), "cardiac_event": 1}
    page = as_user(clinician).post(reverse("reading-results", args=[patient.pk]), results, follow=True)
    assert page.context["form"].initial == {"event_on": ago(patient, 2)}
    issue(patient)  # which ends the first hold, but is no plan of the new course
    course = new_event(patient, days_ago=2)
    assert patient.readings.filter(kind="cardiac_event").count() == 1 and holds.on_hold(patient)
    assert courses.event_without_course(course) is None
    later = enter(patient, cardiac_event=1)[0]
    assert courses.event_without_course(course) == later


def test_counts_goals_and_baselines_start_afresh(clinician, patient):
    first, plan = current_course(patient), issue(patient, 50)
    answer(patient, own_aim="Climb the hill")
    goals.set_limits(clinician, patient, 1000, 9000)
    goals.set_own_goal(patient.user, patient, 8000)
    for days_ago in (20, 0.0001):
        factories.make_summary(patient, days_ago)
    second = new_event(patient)
    first.refresh_from_db()
    assert (attendance_of(first).sessions, attendance_of(second).sessions, plan_of(first)) == (2, 0, plan)
    assert (courses.own_goals(first), courses.own_goals(second)) == ([{"words": "Climb the hill", "met": False}], [])
    setting = goals.Goals(patient).setting(patient.local_date())
    assert (setting.own_steps, setting.lowest_steps, setting.highest_steps) == (None, None, 9000)
    assert first_day_of_course(patient) == patient.local_date()
    assert learning_of(patient)[0].restarted_at == second.opened_at
    with pytest.raises(Refusal, match="later course"):
        courses.set_goals(clinician, first, [], {})


def test_heart_failure_outlasts_a_new_event(clinician, patient):
    change_details(clinician, patient, diagnosis="heart_failure")
    assert (new_event(patient, "pci").event, patient.diagnosis) == ("pci", "heart_failure")


def test_one_event_has_one_course_and_the_dead_have_no_more(clinician, patient):
    new_event(patient)
    with pytest.raises(Refusal, match="already a course"):
        new_event(patient)
    with pytest.raises(Refusal, match="cannot come before"):
        new_event(patient, days_ago=4)
    membership.discharge(clinician, patient, "died")
    with pytest.raises(Refusal, match="died"):
        new_event(patient, days_ago=0)
    assert patient.courses.count() == 2


@pytest.mark.parametrize(
    ("event_days", "referred_days", "words"),
    [(70, 71, "before the event"), (10, 5, "new course"), (70, -2, "has come")],
)
def test_a_referrals_dates_must_be_in_order(clinician, patient, event_days, referred_days, words):
    with pytest.raises(Refusal, match=words):
        courses.set_referral(clinician, patient, Referral("pci", ago(patient, event_days), ago(patient, referred_days)))


def test_ending_a_course_is_the_discharge(clinician, patient, device):
    course = current_course(patient)
    courses.end_course(clinician, course, "left", "Moved away")
    assert (patient.outcome, course.ended_on, course.end_note) == ("left", patient.local_date(), "Moved away")
    assert not patient.devices.filter(revoked_at=None).exists()
    membership.readmit(clinician, patient)
    assert current_course(patient).end_note == ""


def test_who_waits_and_for_how_long(as_user, clinician, patient, other_patient):
    courses.set_referral(clinician, other_patient, Referral("pci", ago(patient, 80), ago(patient, 75)))
    factories.make_summary(patient, 61)  # from before enrolment
    factories.make_summary(patient, 5, kind="step_test")
    waits = as_user(clinician).get(reverse("waiting")).context["waits"]
    assert [(course.patient, days) for course, _event, days in waits] == [(other_patient, 75), (patient, 60)]
    factories.make_summary(patient, 0.0001)
    membership.discharge(clinician, other_patient, "left")
    assert not waiting(clinician.clinic.patients.all())
    second = new_event(patient)
    issuing.issue(clinician, patient, PlanChoices(resting_bpm=62))
    assert list(waiting(clinician.clinic.patients.all())) == [second]


def test_a_workout_between_two_courses_is_in_neither(clinician, patient):
    change_details(clinician, patient, discharged_on=ago(patient, 20), outcome="completed")
    new_event(patient)
    for days_ago in (21, 10):  # as a watch's export brings them
        factories.make_summary(patient, days_ago)
    assert [attendance_of(course).sessions for course in patient.courses.all()] == [1, 0]
    cohort = cohort_of(clinician.clinic.patients.all(), date.min, date.max)
    assert [member.first_session_on for member in cohort] == [ago(patient, 21), None]


@pytest.mark.parametrize("had_ended", [False, True])
def test_a_course_opened_by_mistake_is_taken_back(as_user, clinician, patient, had_ended):
    def record():
        patient.refresh_from_db()
        return details_of(patient), list(patient.courses.values())

    plan = issue(patient, 20)
    if had_ended:
        courses.end_course(clinician, current_course(patient), "left", "Moved away")
        change_details(clinician, patient, discharged_on=ago(patient, 9))
    before = record()
    as_user(clinician).post(reverse("course-take-back", args=[new_event(patient, "cabg").pk]))
    assert record() == before and holds.on_hold(patient) != had_ended
    if not had_ended:
        strike_out(clinician, patient.readings.get(kind="cardiac_event"))
        assert holds.on_hold(patient)
        issuing.sign(clinician, plan)
        assert not holds.on_hold(patient)


def test_neither_a_first_course_nor_one_with_a_plan_is_taken_back(clinician, patient):
    assert not courses.can_be_taken_back(current_course(patient))
    second = new_event(patient)
    issue(patient)
    with pytest.raises(Refusal, match="only be ended"):
        courses.take_back(clinician, second)


@pytest.mark.parametrize("has_plan", [False, True])
@pytest.mark.parametrize("is_readmitted", [False, True])
def test_the_event_of_a_course_that_was_taken_back_holds_again_on_return(clinician, patient, has_plan, is_readmitted):
    if has_plan:
        issue(patient, 50)
    membership.discharge(clinician, patient, "completed")
    mistaken = new_event(patient, days_ago=0)
    acknowledge(clinician, patient, patient.alerts.filter(closed_at=None).values_list("pk", flat=True), "Seen")
    courses.take_back(clinician, mistaken)
    assert not holds.on_hold(patient)
    membership.readmit(clinician, patient) if is_readmitted else new_event(patient, days_ago=0)
    assert holds.on_hold(patient) and patient.alerts.filter(key__startswith="plan:", closed_at=None).exists()
