from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from accounts import alerts, contacts
from accounts.errors import Refusal
from accounts.models import Alert, AuditEvent, Mail, User
from portal.contact import calls, messaging
from prescriptions.safety import advice, holds, rules
from tests.factories import make_patient, make_user
from tests.pages import above_the_footer, form_on

MINE = reverse("my-messages")


def open_rows(patient):
    return patient.alerts.filter(closed_at=None)


def test_a_message_is_a_note_to_the_policy_and_brings_emergency_advice_at_once(as_user, patient):
    page = as_user(patient.user).post(MINE, {"text": "I had chest pain last night"}, follow=True)
    row = open_rows(patient).get()
    assert (row.urgency, row.reason) == (rules.NOTE.urgency, "Message: “I had chest pain last night”")
    told, _heading, by_the_box = above_the_footer(page.text).partition("<h1>")[2].partition("Write to your care team")
    assert rules.NOTE.instructions.split(". ")[1] in told
    assert all(advice.emergency_advice(patient.clinic) in part for part in (told, by_the_box))
    assert "Messages are not for emergencies." in page.text
    assert AuditEvent.objects.filter(action="sent a message", patient_id=patient.pk).exists()


@pytest.mark.parametrize(
    ("text", "stored"), [("On the stairs", 1), ("", 0), ("x" * 6000, 0)], ids=["sound", "no", "long"]
)
def test_a_ticked_symptom_is_urgent_whatever_becomes_of_the_message(as_user, patient, text, stored):
    page = as_user(patient.user).post(MINE, {"text": text, "symptoms": ["chest_pain", "nonsense"]}, follow=True)
    assert open_rows(patient).get().urgency == Alert.Urgency.URGENT
    assert holds.on_hold(patient) and rules.GRAVE_SYMPTOM.instructions in page.text
    assert (patient.messages.count(), patient.symptom_reports.get().note) == (stored, text)


def test_reading_a_message_leaves_the_row_of_its_symptom_open(as_user, clinician, patient):
    as_user(patient.user).post(MINE, {"text": "Fluttering", "symptoms": "palpitations"})
    messaging.mark_read_by_team(clinician, patient, [patient.messages.get().pk])
    assert open_rows(patient).exists() and not contacts.unread_by_team(patient)


def test_a_refused_message_stays_in_its_box(as_user, patient):
    page = as_user(patient.user).post(MINE, {"text": "x" * 6000})
    assert "Send it as two messages" in page.text and form_on(page, "text")["text"] == ["x" * 6000]


def test_a_reply_reads_only_what_was_shown(as_user, clinician, patient):
    client, url = as_user(clinician), reverse("messages", args=[patient.pk])
    messaging.write_to_team(patient.user, patient, "First")
    form = form_on(client.get(url), "text")
    assert open_rows(patient).count() == 1
    later = messaging.write_to_team(patient.user, patient, "Second")
    client.post(url, form | {"text": "Thank you"})
    assert list(contacts.unread_by_team(patient)) == [later]
    assert open_rows(patient).get().reason == "Message: “Second”"


def test_acknowledging_its_row_reads_a_message(clinician, patient):
    messaging.write_to_team(patient.user, patient, "word " * 200)
    row = open_rows(patient).get()
    assert row.reason.startswith("A long message. Open it")
    alerts.acknowledge(clinician, patient, [row.pk], "")
    assert not contacts.unread_by_team(patient)


def test_a_form_sent_twice_is_one_message_and_mail_tells_nothing(clinician, patient):
    for text in ("Secret one", "Secret one", "Secret two"):
        messaging.write_to_team(patient.user, patient, text)
    messaging.write_to_patient(clinician, patient, "Secret\r\nBcc: someone@example.org")
    assert (patient.messages.count(), open_rows(patient).count()) == (3, 2)
    assert sorted(mail.user.email for mail in Mail.objects.all()) == [clinician.email, patient.user.email]
    for mail in Mail.objects.all():
        assert not any(word in f"{mail.subject}{mail.body}{mail.headers}" for word in ("Secret", patient.name))


def test_the_patient_reads_a_message_by_opening_the_page_and_markup_stays_text(as_user, clinician, patient):
    messaging.write_to_patient(clinician, patient, "<b>Well done</b>")
    assert (contacts.unread_for_patient(patient).total, contacts.last_contact(patient)) == (1, None)
    assert "&lt;b&gt;Well done" in as_user(patient.user).get(MINE).text
    assert contacts.unread_for_patient(patient).total == 0
    assert contacts.last_contact(patient).how == "Message read by the patient"


def test_nothing_is_sent_to_a_patient_with_no_login(clinician):
    with pytest.raises(Refusal, match="no login"):
        messaging.write_to_patient(clinician, make_patient(clinician), "Hello")


def test_only_a_call_that_reached_the_patient_is_contact(as_user, clinician, patient):
    spoke = calls.log(clinician, patient, "spoke", "Feels well", timezone.now() - timedelta(days=3))
    for _ in range(2):
        as_user(clinician).post(reverse("call-log", args=[patient.pk]), {"call-kind": "no_answer"})
    assert (patient.calls.count(), contacts.last_contact(patient).at) == (2, spoke.called_at)
    as_user(clinician).post(reverse("call-strike", args=[spoke.pk]))
    assert contacts.last_contact(patient) is None


@pytest.mark.parametrize("when", ["2999-01-01T10:00", "0001-01-01T00:00"])
def test_a_call_at_an_impossible_time_keeps_its_words(as_user, clinician, patient, when):
    data = {"call-kind": "spoke", "call-text": "Agreed a walk", "call-called_at": when}
    page = as_user(clinician).post(reverse("call-log", args=[patient.pk]), data)
    assert "Check the year" in page.text and "Agreed a walk" in page.text and not patient.calls.exists()


@pytest.mark.parametrize("lost", ["is_active", "is_clinician"])
def test_colleagues_hear_of_a_message_whose_clinician_has_gone(patient, clinician, lost):
    colleague = make_user(clinician.clinic, "colleague", is_clinician=True)
    User.objects.filter(pk=clinician.pk).update(**{lost: False})
    messaging.write_to_team(patient.user, patient, "My ankles are swollen")
    assert [mail.user for mail in Mail.objects.all()] == [colleague]
