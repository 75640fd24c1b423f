"""An outbox: mail is queued in the transaction that causes it, and sent afterwards. It never holds health data."""

import logging
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone

from accounts.models import Mail, User
from accounts.tokens import digest

logger = logging.getLogger(__name__)

RETRY_AFTER = timedelta(minutes=2)


def queue_mail(
    user: User,
    key: str,
    subject: str,
    body: str,
    useful_for: timedelta = timedelta(days=3),
    headers: dict[str, str] | None = None,
) -> None:
    """Queues a message, unless this user has had one under this key."""
    fields = {"subject": one_line(subject)[:200], "body": body, "headers": headers or {}}
    Mail.objects.get_or_create(user=user, key=key, defaults={**fields, "expires_at": timezone.now() + useful_for})


def one_line(text: str) -> str:
    return " ".join(text.split())


def send_due() -> None:
    now = timezone.now()
    waiting = Mail.objects.filter(sent_at=None, expires_at__gt=now, due_at__lte=now)
    for mail in waiting.filter(user__is_active=True).select_related("user").order_by("due_at")[:200]:
        # Moving the due time is the claim: a second sender skips it, and a crash only delays it.
        if not waiting.filter(pk=mail.pk).update(due_at=timezone.now() + RETRY_AFTER):
            continue
        # A fixed id lets mail servers drop the copy that a crash between sending and recording would cause.
        message_id = f"<{digest(f'{mail.user_id} {mail.key}')[:32]}@{urlsplit(settings.SITE_URL).hostname}>"
        headers = {**mail.headers, "Message-ID": message_id}
        try:
            EmailMessage(mail.subject, mail.body, to=[mail.user.email], headers=headers).send()
        except OSError as error:
            logger.warning("Mail %s was not sent (%s); it will be tried again", mail.pk, type(error).__name__)
        else:
            Mail.objects.filter(pk=mail.pk).update(sent_at=timezone.now())
