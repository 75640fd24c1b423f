from datetime import timedelta

from django.core.files.storage import default_storage
from django.utils import timezone

from portal.operations import backups
from sessions.models import Session
from tests.factories import heart_rate_csv, make_session


def test_every_batch_is_checked_or_only_what_has_changed_since_a_day(patient, monkeypatch):
    monkeypatch.setattr(backups, "SESSIONS_AT_ONCE", 2)
    old, *recent = (make_session(patient, heart_rate_csv(bpm), "a.csv", analyse=False) for bpm in (90, 91, 92))
    Session.objects.filter(pk=old.pk).update(touched_at=timezone.now() - timedelta(days=3))
    for session in (old, recent[0]):
        default_storage.delete(session.files.get().path)
    whole, lately = backups.verify_live(), backups.verify_live(timezone.now().date() - timedelta(days=1))
    assert (whole.file_count, len(whole.faults)) == (3, 2)
    assert (lately.file_count, lately.faults) == (2, [f"session {recent[0].pk}: an upload is missing"])
