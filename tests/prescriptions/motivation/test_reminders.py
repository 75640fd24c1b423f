import random
import re
from datetime import UTC, datetime, time, timedelta

import pytest
from django.test import Client
from django.urls import reverse
from icalendar import Calendar

from accounts import mail, membership
from accounts.models import Mail
from prescriptions.models import Reminder
from prescriptions.motivation import reminders
from prescriptions.safety import holds
from tests.factories import make_patient, make_prescription


@pytest.fixture
def remind_at(patient, monkeypatch, mailoutbox):
    """Runs the periodic tasks at a moment in UTC, and gives all the mail so far."""
    patient.time_zone = "America/New_York"
    patient.save()
    make_prescription(patient, effective_at=datetime(2020, 1, 1, tzinfo=UTC))
    reminders.choose_times(patient.user, patient, [0, 6], time(0, 30), by_email=True)

    def run(moment):
        monkeypatch.setattr("django.utils.timezone.now", lambda: datetime.fromisoformat(moment + "Z"))
        reminders.queue_due()
        Mail.objects.update(due_at=datetime(2020, 1, 1, tzinfo=UTC))
        mail.send_due()
        return mailoutbox

    return run


@pytest.mark.parametrize(
    ("moment", "sent"),
    [
        ("2025-07-07T03:29", 0),  # over an hour before Monday 00:30 in New York
        ("2025-07-07T03:31", 1),  # still Sunday there
        ("2025-07-07T04:31", 0),  # too late
        ("2025-07-08T03:31", 0),  # Tuesday was not chosen
        ("2025-01-06T03:31", 0),  # in winter the same local time is an hour later
        ("2025-01-06T04:31", 1),
    ],
)
def test_a_reminder_comes_in_the_hour_before_on_the_patients_clock(remind_at, moment, sent):
    assert len(remind_at(moment)) == sent


def test_a_reminder_comes_once_with_no_health_data(remind_at, patient):
    remind_at("2025-07-07T03:31")
    [message] = remind_at("2025-07-07T04:10")
    assert "00:30" in message.body
    assert not re.search(f"{patient.name}|heart|cardiac|bpm", message.subject + message.body, re.IGNORECASE)


def test_the_link_in_a_reminder_stops_them_with_no_login(remind_at):
    [message] = remind_at("2025-07-07T03:31")
    link, visitor = re.search(r"/reminders/\S+", message.body)[0], Client(enforce_csrf_checks=True)
    visitor.get(link)
    assert len(remind_at("2025-07-14T03:31")) == 2
    visitor.post(link)
    assert len(remind_at("2025-07-21T03:31")) == 2


def test_a_discharged_patient_is_not_reminded(remind_at, clinician, patient):
    membership.discharge(clinician, patient, "completed")
    assert not remind_at("2025-07-07T03:31")


def test_the_feed_has_alarms_and_is_still_a_calendar_with_no_events(as_user, patient):
    chosen = {"weekdays": [2], "exercise_at": "09:15"}
    url = as_user(patient.user).post(reverse("my-reminders"), chosen, follow=True).context["feed_url"]
    idle = Calendar.from_ical(Client().get(url).content)
    assert (idle.events, [part.name for part in idle.subcomponents]) == ([], ["VTIMEZONE"])
    make_prescription(patient)
    events = Calendar.from_ical(Client().get(url).content).events
    assert {event.start - alarm.trigger for event in events for alarm in event.alarms.times} == {reminders.NOTICE}
    holds.place(patient, "clearance", "key", "The cause", "/")
    assert [part.name for part in Calendar.from_ical(Client().get(url).content).walk()][1:] == ["VTIMEZONE", "STANDARD"]


def test_the_feed_lists_the_chosen_times_until_its_address_is_replaced(as_user, patient):
    make_prescription(patient)
    client, page = as_user(patient.user), reverse("my-reminders")
    url = client.post(page, {"weekdays": [2], "exercise_at": "09:15"}, follow=True).context["feed_url"]
    starts = [event.start.astimezone(patient.zone) for event in Calendar.from_ical(Client().get(url).content).events]
    assert [(start.weekday(), start.time()) for start in starts] == [(2, time(9, 15))] * 8
    client.post(page, {"renew": ""})
    assert Client().get(url).status_code == 404


def test_the_query_finds_everyone_whom_the_rule_would_remind(clinician):
    chance, zones = random.Random(1), ("America/New_York", "Asia/Kolkata", "Pacific/Auckland")
    for number in range(18):
        details = {"record_number": str(number), "time_zone": zones[number % 3]}
        patient = make_patient(clinician, login=f"patient-{number}", **details)
        make_prescription(patient, effective_at=datetime(2020, 1, 1, tzinfo=UTC))
        at = time((23, 0, 1, 2, 3, 12)[number // 3], chance.choice([0, 30]))
        reminders.choose_times(patient.user, patient, [6, *chance.sample(range(6), 3)], at, by_email=True)
    everyone, found_count = list(Reminder.objects.select_related("patient")), 0
    # New York's clocks go forward in the first night and back in the second; the last span is a plain day.
    spans = ("2025-03-09T03:00Z", 35, 10), ("2025-11-02T02:00Z", 35, 11), ("2025-07-05T09:00Z", 100, 14)
    for start, step_min, steps in spans:
        for now in (datetime.fromisoformat(start) + timedelta(minutes=step_min * step) for step in range(steps)):
            by_the_rule = {
                each
                for each in everyone
                for _day, at in reminders._times(each, each.patient.local_date(now), days=2)
                if at - reminders.NOTICE <= now < at
            }
            found = set(reminders._coming_up(now))
            assert by_the_rule <= found and len(found) <= len(by_the_rule) + 3, now
            found_count += len(by_the_rule)
    assert found_count > 20
