"""Lanes and hints, on the broker that the settings name."""

import gzip
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone
from kombu import Connection

from portal import celery_app
from sessions import tasks
from sessions.analysis import arrays, queue
from sessions.analysis.run import process, process_next
from sessions.models import Session
from sessions.recordings import storage
from tests.factories import heart_rate_csv, make_session


def empty_the_broker():
    with celery_app.connection_for_write() as broker:
        for lane in queue.LANES:
            broker.default_channel.queue_purge(lane)


@pytest.fixture
def waiting(patient):
    """Three uploads, oldest first, whose hints were lost."""
    sessions = [make_session(patient, heart_rate_csv(90 + number), analyse=False) for number in range(3)]
    empty_the_broker()
    return sessions


def test_the_sweep_replaces_lost_hints_but_never_multiplies_them(waiting):
    for _ in range(4):
        queue.sweep()
        assert (queue.hints_waiting("short"), queue.hints_waiting("long")) == (3, 1)


def test_a_hint_takes_the_oldest_session_and_a_spare_one_does_nothing(waiting):
    tasks.analyse("short")
    assert list(Session.objects.filter(status="done")) == waiting[:1]
    for _ in range(5):
        tasks.analyse("short")
    assert [session.runs.count() for session in waiting] == [1, 1, 1]


def test_a_correction_goes_ahead_of_a_backlog(patient, waiting):
    corrected = make_session(patient, heart_rate_csv(120))
    queue.request_analysis(corrected)
    assert queue.claim_next("short") == corrected


def test_a_large_file_waits_in_the_long_lane(waiting):
    Session.objects.filter(pk=waiting[0].pk).update(size_bytes=50_000_000)
    assert (queue.claim_next("short"), queue.claim_next("long"), queue.claim_next("long")) == (*waiting[1::-1], None)


def test_a_small_file_of_a_long_recording_is_passed_to_the_long_lane(patient):
    session = make_session(patient, gzip.compress(heart_rate_csv(seconds=4 * 3600)), "day.csv.gz", analyse=False)
    for lane, status in (("short", "queued"), ("short", "queued"), ("long", "done")):
        process_next(lane)
        session.refresh_from_db()
        assert session.status == status


def test_a_failed_attempt_waits_a_lease_before_the_next(waiting):
    queue.retry_or_fail(queue.claim_next("short"))
    assert queue.claim_next("short") == waiting[1]
    Session.objects.filter(pk=waiting[0].pk).update(touched_at=timezone.now() - timedelta(hours=1))
    assert queue.claim_next("short") == waiting[0]


def test_only_the_current_run_keeps_files_whatever_a_dead_worker_left(patient):
    session = make_session(patient)
    runs_folder = session.run.folder.rpartition("/")[0]
    default_storage.save(f"{runs_folder}/abandoned/series.npz", ContentFile(b"half"))
    queue.request_analysis(session)
    process(session.pk)
    session.refresh_from_db()
    expected = arrays.paths(session.run.folder, session.run.waveforms)
    assert set(storage.walk(runs_folder)) == set(expected)
    assert all(size in (None, default_storage.size(path)) for path, size in expected.items())


def test_asking_the_sqlite_broker_leaves_no_connection_taken(monkeypatch, tmp_path):
    broker = Connection(f"sqla+sqlite:///{tmp_path}/broker.sqlite3")
    channel = broker.default_channel  # as one that the garbage collector has yet to free
    monkeypatch.setattr(celery_app, "connection_for_write", lambda: broker)
    assert queue.hints_waiting("short") == 0
    assert channel.session.bind.pool.checkedout() == 0
