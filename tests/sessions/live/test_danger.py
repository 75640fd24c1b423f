"""A stream is read for danger as it arrives. The recordings are simulated."""

from datetime import timedelta
from functools import cache

import pytest
from django.utils import timezone

from accounts import alerts
from accounts.models import Alert, Patient
from analytics.formats.chunks import chunks_from
from analytics.simulation import Bout, Physiology, Rhythm, simulate
from prescriptions.safety import holds
from sessions import tasks
from sessions.analysis import queue
from sessions.live import danger, detail, tiles
from sessions.models import Chunk, LiveState, Session
from sessions.recordings import streaming
from tests import factories

CHUNK_S, ONSET_S = 5, 70
INTO_FIBRILLATION = Rhythm(ventricular_fibrillation_s=((ONSET_S, 120),))


@cache
def chunks_of(rhythm, seconds=120):
    walk = simulate(Physiology(), [Bout("walk", seconds, target_bpm=95)], sensors=("ecg",), rhythm=rhythm, seed=1)
    return list(chunks_from(walk.recording, CHUNK_S))


@pytest.fixture
def stream(patient, plan, device):
    return streaming.open_stream(device.row, patient, started_at=timezone.now() - timedelta(minutes=15))[0]


def send(stream, chunks, numbers=None):
    for number in range(len(chunks)) if numbers is None else numbers:
        streaming.add_chunk(stream, number, chunks[number])


def urgent_reasons(patient):
    return [row.reason for row in alerts.open_urgent(patient)]


def test_fibrillation_opens_an_urgent_row_and_a_hold_and_stops_the_device_while_the_stream_is_open(
    patient, stream, device, client, monkeypatch, django_capture_on_commit_callbacks
):
    monkeypatch.setattr(queue, "send", lambda task, *_: getattr(tasks, task.rpartition(".")[2])())
    stops = []
    for number, chunk in enumerate(chunks_of(INTO_FIBRILLATION)):
        with django_capture_on_commit_callbacks(execute=True):
            url = f"/api/v1/sessions/{stream.pk}/chunks/{number}/"
            stops.append(client.put(url, chunk, "application/json", headers=device.headers).json().get("stop"))

    told_at_s = CHUNK_S * (1 + [bool(stop) for stop in stops].index(True))
    assert ONSET_S < told_at_s <= ONSET_S + 30
    assert Session.objects.get().status == "recording"
    assert any("ventricular fibrillation" in reason for reason in urgent_reasons(patient))
    assert holds.on_hold(patient)


@pytest.mark.parametrize("rhythm", [INTO_FIBRILLATION, Rhythm(standstill_s=((ONSET_S, 120),))])
def test_a_watcher_is_not_told_that_an_arrest_is_noise(stream, rhythm):
    Session.objects.update(started_at=timezone.now() - timedelta(seconds=100))
    stream.refresh_from_db()
    send(stream, chunks_of(rhythm), range(100 // CHUNK_S))
    danger.read_streams()
    watched = Session.objects.get()
    assert tiles.tiles([watched])[0]["reason"] == "The ECG gives no rate. Look at the trace."
    greyed_s = detail.detail(watched)["ecg"]["unusable_s"]
    assert not [span for span in greyed_s if span[0] < 98 and span[1] > ONSET_S + 5]


def test_nor_that_a_standstill_is_once_it_fills_the_last_minute(stream):
    chunks = chunks_of(Rhythm(standstill_s=((ONSET_S, 150),)), seconds=150)
    send(stream, chunks, range(140 // CHUNK_S))
    danger.read_streams()
    assert detail.detail(Session.objects.get())["ecg"]["unusable_s"] == []


def test_a_plain_walk_raises_nothing_and_is_read_once(patient, stream, monkeypatch):
    send(stream, chunks_of(Rhythm()))
    danger.read_streams()
    assert not patient.alerts.exists() and not Chunk.objects.filter(unread=True).exists()
    monkeypatch.setattr(danger, "read_newest", pytest.fail)
    danger.read_streams()


def test_a_backlog_is_read_to_its_start_though_no_message_came(patient, stream):
    send(stream, chunks_of(Rhythm(standstill_s=((60, 68),)), 600))
    tasks.watch_streams()
    assert any("standstill" in reason for reason in urgent_reasons(patient))
    (tile,) = tiles.tiles(tiles.streaming_now(Patient.objects.all()))
    assert tile["dangers"][0].startswith("Possible standstill at ")
    assert float(patient.alerts.first().url.partition("t=")[2]) == pytest.approx(60, abs=2)


def test_late_chunks_are_read(patient, stream):
    chunks, late = chunks_of(Rhythm(ventricular_tachycardia_s=((41, 49),))), [8, 9]
    send(stream, chunks, [number for number in range(len(chunks)) if number not in late])
    danger.read_streams()
    assert not urgent_reasons(patient)
    send(stream, chunks, late)
    danger.read_streams()
    assert any("ventricular tachycardia" in reason for reason in urgent_reasons(patient))


def test_the_last_seconds_of_a_sender_that_falls_silent_are_read(patient, stream):
    chunks = chunks_of(Rhythm(runs_at_s=(61,), run_beats=7))
    send(stream, chunks, range(12))
    danger.read_streams()
    send(stream, chunks, [12])
    Chunk.objects.update(received_at=timezone.now() - timedelta(seconds=10))
    danger.read_streams()
    assert urgent_reasons(patient)


def test_what_a_killed_worker_was_reading_is_read_again(patient, stream, monkeypatch):
    def killed(*arguments):
        raise SystemExit

    send(stream, chunks_of(INTO_FIBRILLATION))
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr("sessions.alerting.alert_on_live_findings", killed)
        danger.read_streams()
    LiveState.objects.update(rhythm_claimed_until=LiveState.objects.get().rhythm_claimed_until - danger.CLAIM)
    danger.read_streams()
    assert holds.on_hold(patient)


def test_a_stream_that_cannot_be_read_holds_up_no_other(patient, other_patient, clinician, stream, monkeypatch):
    broken, read = streaming.open_stream(clinician, other_patient)[0], danger.read_newest
    send(broken, chunks_of(Rhythm()), range(3))
    send(stream, chunks_of(INTO_FIBRILLATION))
    monkeypatch.setattr(danger, "read_newest", lambda pk: 1 / 0 if pk == broken.pk else read(pk))
    danger.read_streams()
    assert holds.on_hold(patient)
    assert broken.chunks.filter(unread=True).count() == 3


def test_a_change_of_sensor_does_not_blind_it(patient, stream):
    chunks = list(chunks_of(INTO_FIBRILLATION))
    for number in range(6):
        ecg = chunks[number]["ecg"]
        chunks[number] = {"ecg": ecg | {"rate_hz": ecg["rate_hz"] / 2, "values": ecg["values"][::2]}}
    send(stream, chunks)
    danger.read_streams()
    assert holds.on_hold(patient) and not Chunk.objects.filter(unread=True).exists()


def test_an_episode_after_the_row_was_closed_opens_another(patient, clinician, stream):
    chunks = chunks_of(Rhythm(runs_at_s=(30, 100), run_beats=7))
    send(stream, chunks, range(10))
    danger.read_streams()
    alerts.acknowledge(clinician, patient, [alerts.open_urgent(patient).get().pk], "Rang; feels well.")
    Alert.objects.update(closed_at=stream.started_at + timedelta(seconds=55))
    send(stream, chunks, range(10, 14))
    danger.read_streams()
    assert not urgent_reasons(patient)
    send(stream, chunks, range(14, 24))
    danger.read_streams()
    assert len(urgent_reasons(patient)) == 1


def test_a_stream_that_closes_unread_goes_before_a_backlog_of_uploads(patient, device, stream):
    factories.make_session(patient, factories.heart_rate_csv(), name="earlier.csv", analyse=False)
    send(stream, chunks_of(INTO_FIBRILLATION), range(16))
    streaming.finish(device.row, stream)
    danger.read_streams()
    assert queue.claim_next(queue.SHORT) == stream
