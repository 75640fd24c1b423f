"""Reminders, the calendar feed and the pages of goals ask for exercise only when Home does."""

from datetime import UTC, datetime, time, timedelta
from unittest.mock import Mock

import pytest
from django.urls import reverse
from django.utils import timezone
from icalendar import Calendar

from accounts import membership
from accounts.alerts import raise_alert
from accounts.mail import queue_mail, send_due
from accounts.models import Alert, Mail
from accounts.turns import Turn
from prescriptions.course import courses
from prescriptions.models import Reminder, SymptomReport
from prescriptions.motivation import groups, reminders
from prescriptions.safety import advice, holds, rules, symptoms
from prescriptions.safety.acting import Event, act
from tests.factories import days_back, make_prescription, make_summary
from tests.prescriptions.prescribing import issue

WAITS = {
    "hold": advice.ON_HOLD,
    "pressure": advice.NOT_NOW,
    "urgent row": advice.CALL_TODAY,
    "symptom": advice.UNWELL_EARLIER,
    "over the ceiling": advice.TALK_FIRST,
}


@pytest.fixture
def set_clock(patient, monkeypatch):
    def move(day, hour, minute=0):
        moment = datetime.combine(day, time(hour, minute), patient.zone).astimezone(UTC)
        monkeypatch.setattr(timezone, "now", lambda: moment)

    return move


@pytest.fixture(autouse=True)
def friday_noon(patient, set_clock):
    """Of next week, so that what is stamped by the real clock is already past. The plan is for three days."""
    today = patient.local_date()
    set_clock(today + timedelta(days=11 - today.weekday()), 12)
    make_prescription(patient, effective_at=days_back(30))
    reminders.choose_times(patient.user, patient, list(range(7)), time(12, 30), by_email=True)


@pytest.fixture
def happen(clinician, patient, monkeypatch):
    def over_the_ceiling():
        monkeypatch.setattr("sessions.alerting.says_to_talk_first", lambda _session: True)
        key = f"session:{make_summary(patient, 9).pk}:result:above_ceiling"
        raise_alert(patient, key, Alert.Urgency.SOON, "Above", "/")

    causes = {
        "nothing": lambda: None,
        "hold": lambda: holds.place_by_hand(clinician, patient, "Angina"),
        "pressure": lambda: act(patient, Event(rules.PRESSURE, "low", "85/55", "/", timezone.now())),
        "urgent row": lambda: raise_alert(patient, "pause", Alert.Urgency.URGENT, "A pause", "/", timezone.now()),
        "symptom": lambda: symptoms.report(patient.user, patient, ["joint_pain"], via=SymptomReport.Via.PAGE),
        "over the ceiling": over_the_ceiling,
        "discharge": lambda: membership.discharge(clinician, patient, "medical"),
        "day done": lambda: make_summary(patient, 0),
        "week done": lambda: [make_summary(patient, days_ago) for days_ago in (2, 3, 4)],
    }
    return lambda cause: causes[cause]()


@pytest.fixture
def reminded(patient, mailoutbox):
    def send():
        send_due()
        return sum(sent.to == [patient.user.email] for sent in mailoutbox)

    return send


def days_in_the_feed(patient):
    events = Calendar.from_ical(reminders.feed(Reminder.objects.get())).events
    return [(event.start.astimezone(patient.zone).date() - patient.local_date()).days for event in events]


@pytest.mark.parametrize("cause", ["nothing", *WAITS, "discharge", "day done", "week done"])
def test_a_queued_reminder_goes_only_if_home_still_asks_for_exercise(patient, as_user, happen, reminded, cause):
    reminders.queue_due()
    happen(cause)
    found = "Start exercising" in as_user(patient.user).get("/").text, reminded(), 0 in days_in_the_feed(patient)
    assert found == (cause == "nothing",) * 3
    assert not Mail.objects.filter(user=patient.user, sent_at=None, expires_at__gt=timezone.now())


@pytest.mark.parametrize("cause", ["hold", "pressure", "day done"])
def test_those_who_get_no_reminder_hold_up_no_others(patient, happen, reminded, cause):
    happen(cause)
    reminders.queue_due()
    assert not reminded()
    reminders.queue_due(next_turn := Turn())
    assert not next_turn.spent_s


@pytest.mark.parametrize(("weekdays", "by_email"), [([4], False), ([5], True)])
def test_a_queued_reminder_does_not_outlive_the_wish_for_it(patient, reminded, weekdays, by_email):
    reminders.queue_due()
    reminders.choose_times(patient.user, patient, weekdays, time(12, 30), by_email)
    assert not reminded()


@pytest.mark.parametrize("fault", [KeyError, OSError])
def test_a_fault_in_judging_a_reminder_delays_it_alone(patient, set_clock, reminded, mailoutbox, monkeypatch, fault):
    reminders.queue_due()
    queue_mail(patient.user, "message", "A new message", "From the care team")
    with monkeypatch.context() as broken:
        broken.setattr("portal.dashboards.today.wait_of", Mock(side_effect=fault))
        send_due()
    assert [sent.subject for sent in mailoutbox] == ["A new message"]
    set_clock(patient.local_date(), 12, 5)
    assert reminded() == 2


def test_a_reminder_for_just_after_midnight_is_judged_by_that_day(patient, set_clock, reminded):
    make_summary(patient, 0)
    reminders.choose_times(patient.user, patient, [5], time(0, 15), by_email=True)
    set_clock(patient.local_date(), 23, 30)
    reminders.queue_due()
    assert reminded() == 1


@pytest.mark.parametrize("cause", WAITS)
def test_no_goal_is_set_before_a_patient_who_must_wait(clinician, patient, as_user, happen, cause):
    groups.join(patient.user, patient, groups.create_group(clinician, "Walkers"), "Hare")
    client, routes = as_user(patient.user), [reverse("my-goals"), reverse("my-group")]
    assert all("<progress" in client.get(route).text for route in routes)
    happen(cause)
    for page in (client.get(route).text for route in routes):
        assert "<progress" not in page and "0 of " not in page and str(WAITS[cause]) in page
    assert "They are not shown it" in as_user(clinician).get(reverse("goals", args=[patient.pk])).text


def test_the_group_cannot_tell_that_a_member_must_wait(clinician, patient, other_patient, as_user, happen):
    group = groups.create_group(clinician, "Walkers")
    groups.join(None, patient, group, "Hare")
    groups.join(None, other_patient, group, "Tortoise")
    client = as_user(other_patient.user)
    before = client.get(reverse("my-group")).context["table"]
    happen("hold")
    page = client.get(reverse("my-group"))
    assert page.context["table"] == before and "<progress" in page.text


def test_home_keeps_the_days_of_the_week_that_came_before_a_new_course(clinician, patient, as_user):
    make_summary(patient, 3)
    make_summary(patient, 1 / 24)
    courses.start_course(clinician, patient, courses.Referral("pci", patient.local_date()))
    issue(patient)
    page = as_user(patient.user).get("/")
    assert "You have exercised on 2 days since Monday." in page.text and "That is all for today" in page.text
    assert page.context["sessions_done"] == 0


@pytest.mark.parametrize("cause", WAITS)
def test_the_plan_says_why_to_wait_as_home_does(patient, as_user, happen, cause):
    happen(cause)
    assert str(WAITS[cause]) in as_user(patient.user).get(reverse("my-plan")).text
