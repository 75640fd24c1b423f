"""Deletes what has served its purpose. It never touches a patient's record or the audit trail."""

import sqlite3
from contextlib import closing
from datetime import timedelta

from django.conf import settings
from django.contrib.sessions.models import Session as Login
from django.db import connection
from django.utils import timezone

from accounts.models import Invitation, Mail, PairingCode
from sessions.recordings.imports import exports

# Long enough to answer "was it sent?", and for a mail's key to stop it being sent again.
KEEP_AFTER_EXPIRY = timedelta(days=90)
SQLITE_BROKER = "sqla+sqlite:///"


def clean_up() -> None:
    now = timezone.now()
    exports.forget()
    Login.objects.filter(expire_date__lt=now).delete()
    PairingCode.objects.filter(expires_at__lt=now).delete()
    for model in (Invitation, Mail):
        model.objects.filter(expires_at__lt=now - KEEP_AFTER_EXPIRY).delete()
    with connection.cursor() as cursor:  # the cache only drops expired rows when it is full
        cursor.execute("DELETE FROM cache WHERE expires < %s", [connection.ops.adapt_datetimefield_value(now)])
    if settings.CELERY_BROKER_URL.startswith(SQLITE_BROKER):
        _drop_delivered_messages(settings.CELERY_BROKER_URL.removeprefix(SQLITE_BROKER))


def _drop_delivered_messages(path: str) -> None:
    """The SQLite broker keeps them for ever."""
    with closing(sqlite3.connect(path, timeout=30)) as broker, broker:
        broker.execute("DELETE FROM kombu_message WHERE NOT visible")
