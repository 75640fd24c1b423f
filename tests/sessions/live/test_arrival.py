"""What a chunk costs, and that nothing is kept from the next one to make it cheap."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts import tokens
from prescriptions.safety import holds
from sessions.live import danger
from sessions.models import LiveState, Session
from sessions.recordings import streaming


def chunk(number, bpm=100):
    return {"hr": [[number, bpm]], "ecg": {"start_s": number, "rate_hz": 125, "values": [0.1] * 125}}


@pytest.fixture
def stream(patient, plan, device):
    return streaming.open_stream(device.row, patient)[0]


@pytest.fixture
def put(client, device, stream, django_capture_on_commit_callbacks):
    def send(number, bpm=100):
        url = f"/api/v1/sessions/{stream.pk}/chunks/{number}/"
        with django_capture_on_commit_callbacks(execute=True):
            return client.put(url, chunk(number, bpm), "application/json", headers=device.headers)

    send(0)
    return send


def statements(captured):
    return [query["sql"] for query in captured if "SAVEPOINT" not in query["sql"]]


def test_a_chunk_takes_four_reads_and_one_write(put):
    with CaptureQueriesContext(connection) as captured:
        assert put(1).status_code == 201
    assert len(statements(captured)) == 4 + (1 if connection.vendor == "postgresql" else 3)


def test_reading_a_stream_takes_ten_queries(stream):
    for number in range(8):
        streaming.add_chunk(stream, number, chunk(number, bpm=77))
    with CaptureQueriesContext(connection) as captured:
        danger.read_streams()
    assert len(statements(captured)) == 10
    assert not stream.chunks.filter(unread=True).exists()


def test_a_hold_reaches_the_next_chunk(put, patient, clinician):
    assert "stop" not in put(1).json()
    holds.place_by_hand(clinician, patient, "Rang with chest pain.")
    assert put(2).json()["stop"]


def test_a_revoked_token_is_refused_at_the_next_chunk(put, device, clinician):
    tokens.revoke(clinician, device.row)
    assert put(1).status_code == 401


def test_a_new_ceiling_applies_to_the_next_chunk(put):
    Session.objects.update(ceiling_bpm=90)
    put(1)
    assert LiveState.objects.get().over_ceiling_s == 1


# The tests' SQLite is in memory, where a second writer fails and does not wait, so there they take turns.
@pytest.mark.django_db(transaction=connection.vendor == "postgresql")
def test_chunks_that_arrive_together_are_each_counted_once(stream):
    def add(number):
        try:
            return streaming.add_chunk(stream, number, chunk(number))
        finally:
            if not connection.in_atomic_block:
                connection.close()

    with ThreadPoolExecutor(4) as threads:
        assert sum((map if connection.in_atomic_block else threads.map)(add, sorted([*range(6)] * 4))) == 6
    stream.refresh_from_db()
    assert stream.live.chunk_count == 6
    assert stream.size_bytes == sum(len(row.content) for row in stream.chunks.all())
