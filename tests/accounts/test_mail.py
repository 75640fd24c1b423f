"""How soon it is known that a clinician's mail is not getting through."""

from datetime import timedelta
from smtplib import SMTPAuthenticationError, SMTPNotSupportedError, SMTPRecipientsRefused, SMTPSenderRefused
from ssl import SSLCertVerificationError

import pytest
from django.core.mail.backends.locmem import EmailBackend
from django.db.models import F

from accounts import mail
from accounts.alerts import URGENT, raise_alert
from accounts.models import Mail


@pytest.fixture
def try_to_send(patient, monkeypatch):
    raise_alert(patient, "cause", URGENT, "Chest pain", "/")

    def attempt(step=None, error=None, minutes_later=0):
        passed = timedelta(minutes=minutes_later)
        Mail.objects.update(**{name: F(name) - passed for name in ("queued_at", "due_at", "expires_at")})

        def fail(*_arguments):
            raise error

        with monkeypatch.context() as server:
            if error:
                server.setattr(EmailBackend, step, fail)
            mail.send_due()
        return mail.undelivered().count()

    return attempt


@pytest.mark.parametrize(
    ("step", "error"),
    [
        ("open", SMTPAuthenticationError(535, b"Wrong password")),
        ("open", SMTPNotSupportedError("No STARTTLS")),
        ("open", SSLCertVerificationError()),
        ("open", UnicodeEncodeError("ascii", "ñ", 0, 1, "a password that smtplib cannot send")),
        ("send_messages", SMTPSenderRefused(530, b"Log in first", "portal@example.org")),
        ("send_messages", SMTPRecipientsRefused({"clinician@example.org": (530, b"Log in first")})),
        ("send_messages", SMTPRecipientsRefused({"clinician@example.org": (554, b"5.7.1 Relay access denied")})),
        ("send_messages", SMTPRecipientsRefused({"clinician@example.org": (550, b"relay not permitted")})),
    ],
)
def test_a_wrong_setting_shows_at_once_and_the_mail_goes_when_it_is_mended(
    try_to_send, as_user, clinician, mailoutbox, step, error
):
    assert try_to_send(step, error) == 1
    assert "could not be delivered to Clinician" in as_user(clinician).get("/").text
    assert as_user(clinician).get("/health/?only=mail").status_code == 503
    assert (try_to_send(minutes_later=2), len(mailoutbox)) == (0, 1)


@pytest.mark.parametrize(
    ("step", "error"),
    [
        ("open", ConnectionRefusedError()),
        ("open", SMTPAuthenticationError(454, b"Try later")),
        ("send_messages", TimeoutError()),
        ("send_messages", SMTPRecipientsRefused({"clinician@example.org": (450, b"Try later")})),
    ],
)
def test_a_fault_that_may_pass_shows_only_once_it_has_lasted(try_to_send, mailoutbox, step, error):
    assert [try_to_send(step, error), try_to_send(step, error, minutes_later=2)] == [0, 1]
    assert (try_to_send(minutes_later=2), len(mailoutbox)) == (0, 1)


def test_mail_to_an_address_that_does_not_exist_is_not_tried_again(try_to_send, mailoutbox):
    assert try_to_send("send_messages", SMTPRecipientsRefused({"clinician@example.org": (550, b"Unknown")})) == 1
    assert (try_to_send(minutes_later=20), len(mailoutbox)) == (1, 0)
