from django.utils import timezone

from accounts import alerts, mail
from accounts.models import Alert, Mail

SOON, URGENT = Alert.Urgency.SOON, Alert.Urgency.URGENT


def is_open():
    return Alert.objects.get().closed_at is None


def test_an_urgent_cause_mails_once_with_no_health_data(patient, mailoutbox):
    for _ in range(2):
        alerts.raise_alert(patient, "cause", URGENT, "Chest pain", "/")
        mail.send_due()
    [message] = mailoutbox
    assert message.to == [patient.clinician.email]
    assert not any(detail in message.subject + message.body for detail in (patient.name, "Chest", "R-1"))


def test_an_acknowledged_cause_reopens_only_if_it_gets_worse(clinician, patient):
    alerts.raise_alert(patient, "cause", SOON, "Reason", "/")
    alerts.acknowledge(clinician, patient, [Alert.objects.get().pk], "Phoned")
    alerts.raise_alert(patient, "cause", SOON, "Reason", "/")
    assert not is_open()
    alerts.raise_alert(patient, "cause", URGENT, "Reason", "/")
    assert is_open()


def test_another_patients_alert_cannot_be_acknowledged_by_its_id(clinician, patient, other_patient):
    alerts.raise_alert(other_patient, "cause", SOON, "Reason", "/")
    assert alerts.acknowledge(clinician, patient, [Alert.objects.get().pk], "") == 0


def test_mail_that_fails_is_sent_later(patient, mailoutbox, monkeypatch):
    def refuse(message):
        raise ConnectionRefusedError

    mail.queue_mail(patient.user, "key", "A subject\nBcc: someone@example.org", "Body")
    with monkeypatch.context() as patch:
        patch.setattr(mail.EmailMessage, "send", refuse)
        mail.send_due()
    assert not mailoutbox
    Mail.objects.update(due_at=timezone.now())
    mail.send_due()
    assert [message.subject for message in mailoutbox] == ["A subject Bcc: someone@example.org"]
