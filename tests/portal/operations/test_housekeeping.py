import sqlite3
from contextlib import closing
from datetime import timedelta

from django.contrib.sessions.models import Session as Login
from django.core.cache import cache
from django.db import connection
from django.utils import timezone
from kombu import Connection

from accounts import mail, tokens
from accounts.models import Mail, PairingCode
from portal.operations.housekeeping import clean_up


def test_only_what_has_expired_is_deleted(clinician, patient):
    now = timezone.now()
    for name, days in (("old", -100), ("recent", -1), ("live", 1)):
        mail.queue_mail(clinician, name, "Subject", "Body", timedelta(days=days))
        Login.objects.create(session_key=name, expire_date=now + timedelta(days=days))
        cache.set(name, 1, days * 86400)
    tokens.create_pairing_code(clinician, patient)
    PairingCode.objects.update(expires_at=now)
    tokens.create_pairing_code(clinician, patient)
    clean_up()
    assert set(Mail.objects.values_list("key", flat=True)) == {"recent", "live"}
    assert (Login.objects.get().pk, PairingCode.objects.get().expires_at > now) == ("live", True)
    with connection.cursor() as cursor:
        cursor.execute("SELECT cache_key FROM cache")
        assert cursor.fetchall() == [(":1:live",)]


def test_the_sqlite_broker_forgets_delivered_messages(db, settings, tmp_path):
    settings.CELERY_BROKER_URL = f"sqla+sqlite:///{tmp_path / 'broker.sqlite3'}"
    with Connection(settings.CELERY_BROKER_URL) as broker, broker.SimpleQueue("short") as lane:
        for number in range(2):
            lane.put(number)
        lane.get_nowait().ack()
        clean_up()
        with closing(sqlite3.connect(tmp_path / "broker.sqlite3")) as file:
            assert file.execute("SELECT count(*) FROM kombu_message").fetchone() == (1,)
        assert lane.get_nowait().payload == 1
