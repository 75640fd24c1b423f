"""An outbox: mail is queued in the transaction that causes it, and sent afterwards. It never holds health data."""

import logging
import re
from datetime import timedelta
from smtplib import (
    SMTPDataError,
    SMTPNotSupportedError,
    SMTPRecipientsRefused,
    SMTPResponseException,
    SMTPSenderRefused,
)
from ssl import SSLCertVerificationError
from urllib.parse import urlsplit

from django.conf import settings
from django.core.cache import cache
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.dispatch import Signal
from django.utils import timezone

from accounts.languages import speaking_to
from accounts.models import Mail, User
from accounts.sentences import translated
from accounts.tokens import digest
from accounts.turns import Turn

logger = logging.getLogger(__name__)

RETRY_AFTER = timedelta(minutes=2)
PASSING_FAULT = timedelta(minutes=1)
LATE_AFTER = timedelta(minutes=10)
BATCH = 500
NOT_PERMITTED = re.compile(rb"^5\.7\.|relay(ing)? (not|denied)", re.IGNORECASE)
CONSOLE_MAIL = "django.core.mail.backends.console.EmailBackend"
PRINTER_KEY, PRINTER_REMEMBERED_S = "mail:printer", 120

# Sent with each `mail` just before it goes. If any receiver answers True, it never does.
is_outdated = Signal()


def has_server() -> bool:
    """Whether this process has one. Without, it prints mail."""
    return settings.EMAIL_BACKEND != CONSOLE_MAIL


def a_worker_prints() -> bool:
    """As one does that was started without the web server's settings."""
    return bool(cache.get(PRINTER_KEY))


def queue_mail(
    user: User,
    key: str,
    subject: str,
    body: str,
    useful_for: timedelta = timedelta(days=3),
    headers: dict[str, str] | None = None,
) -> None:
    """Queues a message, unless this user has had one under this key.

    Make it `speaking_to` the user, or `in_english`: English is put into the user's language here.
    """
    with speaking_to(user):
        subject, body = translated(subject), translated(body)
    fields = {"subject": one_line(subject)[:200], "body": body, "headers": headers or {}}
    Mail.objects.get_or_create(user=user, key=key, defaults={**fields, "expires_at": timezone.now() + useful_for})


def one_line(text: str) -> str:
    return " ".join(text.split())


def send_due(turn: Turn | None = None) -> None:
    """Clinicians' mail goes first, so that an urgent alert does not wait behind the morning's reminders."""
    if not has_server():
        cache.set(PRINTER_KEY, True, PRINTER_REMEMBERED_S)
    now = timezone.now()
    waiting = Mail.objects.filter(sent_at=None, expires_at__gt=now, due_at__lte=now)
    in_order = waiting.filter(user__is_active=True).select_related("user").order_by("-user__is_clinician", "due_at")
    if not (batch := list(in_order[:BATCH])):
        return
    try:
        with get_connection() as server:
            for mail in (turn or Turn()).over(batch):
                # Moving the due time is the claim: a second sender skips it, and a crash only delays it.
                if waiting.filter(pk=mail.pk).update(due_at=timezone.now() + RETRY_AFTER) and _may_go(mail):
                    _send(mail, server)
    except (OSError, UnicodeError) as error:  # smtplib can send only a password in ASCII
        _note_failure(batch, error)
        logger.warning("The mail server failed (%s); mail will be tried again", error)


def _may_go(mail: Mail) -> bool:
    """One that is outdated expires, and keeps its key. One that cannot be judged is tried again, and stops no other."""
    answers = [answer for _receiver, answer in is_outdated.send_robust(Mail, mail=mail)]  # it logs what it catches
    if True in answers:
        Mail.objects.filter(pk=mail.pk).update(expires_at=timezone.now())
    return not any(answers)


def _send(mail: Mail, server: BaseEmailBackend) -> None:
    # A fixed id lets mail servers drop the copy that a crash between sending and recording would cause.
    message_id = f"<{digest(f'{mail.user_id} {mail.key}')[:32]}@{urlsplit(settings.SITE_URL).hostname}>"
    headers = {**mail.headers, "Message-ID": message_id}
    try:
        EmailMessage(mail.subject, mail.body, to=[mail.user.email], headers=headers, connection=server).send()
    except (SMTPRecipientsRefused, SMTPSenderRefused, SMTPDataError, ValueError) as error:
        if _is_final(error):
            Mail.objects.filter(pk=mail.pk).update(refused_at=timezone.now(), due_at=F("expires_at"))
            logger.error("Mail %s was refused for good (%s)", mail.pk, type(error).__name__)
        else:
            _note_failure([mail], error)
            logger.warning("Mail %s was refused (%s); it will be tried again", mail.pk, error)
    else:
        Mail.objects.filter(pk=mail.pk).update(sent_at=timezone.now())


def _is_final(error: Exception) -> bool:
    """A refused sender is our own setting, and the mail can go once that is mended."""
    if isinstance(error, SMTPRecipientsRefused):
        return all(code >= 500 for code, _text in error.recipients.values()) and not _refuses_us(error)
    return error.smtp_code >= 500 if isinstance(error, SMTPDataError) else isinstance(error, ValueError)


def _refuses_us(error: Exception) -> bool:
    """Whether only a change of our settings will mend it. Many servers refuse a sender only at the recipient's step."""
    if isinstance(error, SMTPRecipientsRefused):
        return any(
            code == 530 or (code >= 500 and NOT_PERMITTED.search(text)) for code, text in error.recipients.values()
        )
    if isinstance(error, SMTPResponseException):
        return error.smtp_code >= 500
    return isinstance(error, SMTPNotSupportedError | SSLCertVerificationError | UnicodeError)


def _note_failure(batch: list[Mail], error: Exception) -> None:
    """At once if it is our setting; otherwise once it has outlasted a passing fault."""
    now, is_our_setting = timezone.now(), _refuses_us(error)
    failing = [mail.pk for mail in batch if is_our_setting or now - mail.queued_at >= PASSING_FAULT]
    Mail.objects.filter(pk__in=failing, sent_at=None, refused_at=None).update(refused_at=now)


def undelivered() -> QuerySet[Mail]:
    """Mail to clinicians that was refused or is late, until it expires or a later one reaches the same person."""
    now = timezone.now()
    stuck = Q(refused_at__isnull=False) | Q(queued_at__lt=now - LATE_AFTER)
    reached_since = Mail.objects.filter(user=OuterRef("user"), sent_at__gt=OuterRef("refused_at"))
    unsent = Mail.objects.filter(stuck, sent_at=None, expires_at__gt=now, user__is_clinician=True, user__is_active=True)
    return unsent.exclude(Exists(reached_since)).select_related("user")
