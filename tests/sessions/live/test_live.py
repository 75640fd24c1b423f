from datetime import timedelta
from functools import cache

import numpy as np
import pytest
from django.db import connection
from django.db.models import F
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from analytics.formats.chunks import chunks_from
from analytics.simulation import Bout, Physiology, simulate
from prescriptions.safety import symptoms
from sessions import tasks
from sessions.analysis import queue
from sessions.guided import guiding
from sessions.live import detail, pieces, rates, reading
from sessions.models import LiveState, Session
from sessions.recordings import streaming
from tests.factories import make_prescription

pytestmark = pytest.mark.usefixtures("plan", "stopped_clock")


@pytest.fixture
def plan(patient):
    return make_prescription(patient)


@pytest.fixture
def stopped_clock(monkeypatch):
    """So that data does not go stale on a slow machine."""
    now = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)


@pytest.fixture
def watcher(as_user, clinician):
    return as_user(clinician)


@cache
def walk(seconds, *sensors):
    made = simulate(Physiology(), [Bout("walk", seconds, speed_kmh=4.5)], sensors, seed=1, motion_hz=25, ecg_hz=125)
    return list(chunks_from(made.recording, 2)), made.truth


def stream(patient, chunks, **details):
    session, _ = streaming.open_stream(patient.user, patient, **details)
    guiding.add_chunks(session, dict(enumerate(chunks)))
    return session


def let_pass(seconds):
    earlier = timedelta(seconds=seconds)
    LiveState.objects.update(origin_at=F("origin_at") - earlier)
    Session.objects.update(started_at=F("started_at") - earlier, touched_at=F("touched_at") - earlier)


def tile_of(watcher):
    (tile,) = watcher.get(reverse("live-data")).json()["tiles"]
    return tile


def opened(watcher, session):
    return watcher.get(reverse("live-session-data", args=[session.pk])).json()


def counted(watcher, session):
    return next(signals for _ in range(9) if not (signals := opened(watcher, session)["signals"])["counting"])


@pytest.mark.parametrize(("bpm", "zone"), [(94, "below"), (95, "within"), (116, "above"), (131, "over_ceiling")])
def test_a_tile_sets_the_rate_against_the_stage(watcher, patient, bpm, zone):
    stream(patient, [{"hr": [[70, bpm]]}])
    tile = tile_of(watcher)
    assert (tile["bpm"], tile["zone"], tile["stage"], tile["low_bpm"]) == (bpm, zone, "Training", 95)


def test_a_marker_from_long_ago_still_sets_the_stage(watcher, patient):
    stream(patient, [{"markers": [{"time_s": 100, "kind": "stage", "text": "0"}]}, {"hr": [[150, 80]]}])
    assert tile_of(watcher)["stage"] == "Warm-up"


def test_after_an_early_stop_there_is_no_range_to_reach(watcher, patient):
    stream(patient, [{"markers": [{"time_s": 100, "kind": "exercise_end"}], "hr": [[110, 80]]}])
    tile = tile_of(watcher)
    assert (tile["stage"], tile["zone"]) == ("Recovery", "no_range")


def test_beat_intervals_give_a_rate(watcher, patient):
    stream(patient, [{"rr": [[0.75 * beat, 0.75]]} for beat in range(1, 9)])
    assert tile_of(watcher)["bpm"] == 80


def test_an_ecg_alone_gives_a_rate(watcher, patient):
    chunks, truth = walk(60, "ecg")
    stream(patient, chunks)
    tile = tile_of(watcher)
    assert tile["bpm"] == pytest.approx(truth.heart_rate.values[-3], abs=3)
    assert tile["last"]["source"] == "from the ECG"
    with CaptureQueriesContext(connection) as again:
        assert tile_of(watcher) == tile
    assert not any("workouts_chunk" in query["sql"] for query in again)


@pytest.mark.parametrize(
    ("chunks", "reason"),
    [
        ([], "No data has arrived"),
        ([{"hr": [[1, None]]}], "sends no heart rate"),
        ([{"hr": [[1, 80]]}, {"hr": [[9, 0]]}], "signal is lost"),
        ([{"ecg": {"start_s": 0, "rate_hz": 125, "values": [0] * 1250}}], "flat or noisy"),
    ],
)
def test_no_rate_comes_with_its_reason(watcher, patient, chunks, reason):
    session = stream(patient, chunks)
    tile = tile_of(watcher)
    assert tile["bpm"] is None
    assert reason in tile["reason"]
    assert opened(watcher, session)["tile"]["reason"] == tile["reason"]


def test_a_silent_stream_shows_its_last_rate_only_as_old(watcher, patient):
    stream(patient, [{"hr": [[1, 80]]}])
    let_pass(30)
    tile = tile_of(watcher)
    assert (tile["bpm"], tile["reason"], tile["last"]["bpm"]) == (None, "The device has stopped sending.", 80)
    assert tile["last"]["age_s"] == 30


def test_what_was_recorded_offline_is_not_current_when_it_arrives(watcher, patient):
    session = stream(patient, [{"hr": [[1, 80]]}])
    let_pass(60)
    streaming.add_chunk(session, 1, {"hr": [[2, 81]]})
    assert tile_of(watcher)["reason"] == "Earlier data is still arriving."
    streaming.add_chunk(session, 2, {"hr": [[61, 90]]})
    assert tile_of(watcher)["bpm"] == 90


def test_nor_is_it_when_the_session_began_offline(watcher, patient):
    stream(patient, [{"hr": [[second, 80]]} for second in range(5)], started_at=timezone.now() - timedelta(minutes=9))
    assert tile_of(watcher)["bpm"] is None


def test_a_device_with_a_wrong_clock_is_live_once_it_keeps_time(watcher, patient):
    session = stream(patient, [{"hr": [[1, 80]]}], started_at=timezone.now() - timedelta(days=1))
    let_pass(1)
    streaming.add_chunk(session, 1, {"hr": [[2, 81]]})
    assert tile_of(watcher)["bpm"] == 81


def test_a_late_chunk_does_not_replace_a_newer_rate(watcher, patient):
    session = stream(patient, [])
    streaming.add_chunk(session, 1, {"hr": [[2, 90]]})
    streaming.add_chunk(session, 0, {"hr": [[1, 80]]})
    assert tile_of(watcher)["bpm"] == 90


def test_the_stop_button_shows_on_the_tile(watcher, patient):
    guiding.report(patient.user, stream(patient, []), stopped=True)
    assert tile_of(watcher)["symptoms"] == ["Pressed the stop button"]


def test_a_symptom_that_comes_apart_from_the_stream_shows_on_its_tile(watcher, patient, other_patient):
    symptoms.report(patient.user, patient, ["palpitations"], via="page", at=timezone.now() - timedelta(hours=1))
    session = stream(patient, [])
    Session.objects.filter(pk=session.pk).update(received_at=timezone.now() - timedelta(minutes=5))
    symptoms.report(other_patient.user, other_patient, ["faintness"], via="page")
    assert tile_of(watcher)["symptoms"] == []
    symptoms.report(patient.user, patient, ["chest_pain"], via="device")
    assert tile_of(watcher)["symptoms"] == ["Chest pain or tightness"]


@pytest.mark.parametrize("count", [1, 50])
def test_the_number_of_queries_does_not_grow_with_the_streams(watcher, patient, count, django_assert_num_queries):
    watcher.get(reverse("live-data"))
    stream(patient, walk(60, "ecg")[0][:5])
    for _ in range(count - 1):
        stream(patient, [{"hr": [[1, 80]]}])
    watcher.get(reverse("live-data"))
    with django_assert_num_queries(7):
        assert len(watcher.get(reverse("live-data"), headers={"X-Background": "1"}).json()["tiles"]) == count


@pytest.mark.parametrize("has_worker", [True, False])
def test_a_crowded_board_has_a_worker_read_the_rates_if_there_is_one(watcher, patient, monkeypatch, has_worker):
    chunks, truth = walk(60, "ecg")
    for _ in range(2):
        stream(patient, chunks[-6:])
    called = []
    monkeypatch.setattr(rates, "MOST_IN_A_REQUEST", 1)
    monkeypatch.setattr(queue, "send", lambda task, arguments, lane: called.append(arguments) or True)
    if has_worker:
        queue.note_worker(queue.CHORES)
        waiting = watcher.get(reverse("live-data")).json()["tiles"]
        assert [(tile["bpm"], tile["reason"]) for tile in waiting] == [
            (None, "The rate is being read from the ECG.")
        ] * 2
        tasks.read_rates(*called.pop())
    shown = [tile["bpm"] for tile in watcher.get(reverse("live-data")).json()["tiles"]]
    assert shown == pytest.approx([truth.heart_rate.values[-3]] * 2, abs=3)
    assert not called


def test_no_more_chunks_are_kept_than_there_is_room_for(watcher, patient, monkeypatch):
    monkeypatch.setattr(pieces, "_kept", pieces._Kept())
    monkeypatch.setattr(pieces, "MOST_BYTES", 10_000)
    session = stream(patient, walk(60, "ecg")[0])
    assert reading.latest(session.live, 60).recording().duration_s == 60
    assert 0 < sum(piece.size_bytes for piece in pieces._kept.pieces.values()) <= 10_000


def test_an_opened_session_has_every_signal(watcher, patient):
    chunks, truth = walk(90, "ecg", "resp", "acc", "gyro")
    signals = counted(watcher, stream(patient, chunks))
    wave = signals["ecg"]["wave"]
    assert wave["start_s"] + len(wave["v"]) * wave["step_s"] == pytest.approx(90)
    assert wave["v"][-250:] == pytest.approx(chunks[-1]["ecg"]["values"], abs=1e-3)
    assert signals["breathing"]["value"] == pytest.approx(truth.respiration_rate.values[-5], abs=3)
    assert len({time_s for time_s, _ in signals["heart_rate"]}) == len(signals["heart_rate"]) > 85
    gravity = np.mean(chunks[-1]["acc"]["values"], axis=0)
    assert np.dot(signals["attitude"]["up"][-1], gravity / np.linalg.norm(gravity)) > 0.99


def test_totals_of_a_session_opened_late_are_counted_a_bounded_stretch_at_a_time(watcher, patient, monkeypatch):
    chunks, truth = walk(600, "acc")
    session = stream(patient, chunks)
    read, add = [], reading.Stretch.add
    monkeypatch.setattr(reading.Stretch, "add", lambda *args, **named: read.append(1) or add(*args, **named))
    assert opened(watcher, session)["signals"]["steps"]["value"] is None
    assert len(read) <= (60 + 240) / 2 + 2
    signals = counted(watcher, session)
    assert signals["steps"]["value"] == pytest.approx(len(truth.steps_s), abs=4)
    assert signals["distance"]["value"] == pytest.approx(truth.distance_m, rel=0.2)
    read.clear()
    assert opened(watcher, session)["signals"]["steps"] == signals["steps"]
    assert len(read) <= 60 / 2 + 1


def test_totals_follow_a_watched_session_and_take_in_late_chunks(watcher, patient):
    chunks, truth = walk(120, "acc")
    session, late = stream(patient, []), range(10, 20)
    for first in range(0, len(chunks), 10):
        guiding.add_chunks(session, {at: chunks[at] for at in range(first, first + 10) if at not in late})
        with_hole = counted(watcher, session)["steps"]["value"]
    assert with_hole < 0.9 * len(truth.steps_s)
    guiding.add_chunks(session, {at: chunks[at] for at in late})
    assert counted(watcher, session)["steps"]["value"] == pytest.approx(len(truth.steps_s), abs=4)


def test_totals_are_withheld_when_earlier_chunks_were_filed_away(watcher, patient, settings):
    chunks, _ = walk(120, "acc")
    session = stream(patient, chunks[:30])
    settings.STREAM_SILENCE_MINUTES = 0
    let_pass(1)
    streaming.close_abandoned()
    guiding.add_chunks(session, dict(list(enumerate(chunks))[30:]))
    assert counted(watcher, session)["steps"] == {
        "value": None,
        "note": "The stream was interrupted. The total will be in the analysis.",
    }


def test_chunks_that_do_not_fit_together_give_the_reason(watcher, patient):
    pieces = [{"ecg": {"start_s": at, "rate_hz": hz, "values": [0.1] * hz}} for at, hz in enumerate((125, 250))]
    assert "changes from 125 Hz to 250 Hz" in opened(watcher, stream(patient, pieces))["signals"]["ecg"]["note"]


def test_signals_are_not_sent_again_until_there_is_news(watcher, patient):
    session = stream(patient, [{"hr": [[1, 80]]}])
    answer = watcher.get(reverse("live-session-data", args=[session.pk]), {"seen": 1}).json()
    assert (answer["signals"], answer["tile"]["bpm"]) == (None, 80)


def test_between_two_analyses_only_the_traces_are_sent(watcher, patient):
    chunks, _truth = walk(90, "ecg", "acc")
    url = reverse("live-session-data", args=[stream(patient, chunks).pk])
    traces, whole = (watcher.get(url, {"analysed": known_s}).json()["signals"] for known_s in (88, 86))
    assert traces.keys() == {"end_s", "ecg", "attitude"} and whole["steps"]["value"] > 100
    assert traces["ecg"]["wave"] == whole["ecg"]["wave"]
    assert traces["attitude"]["up"][-1] == pytest.approx(whole["attitude"]["up"][-1], abs=0.01)
    for unusable in ("", "soon", "nan", 90, 900):
        assert "steps" in watcher.get(url, {"analysed": unusable}).json()["signals"]


def test_many_leads_are_always_analysed_and_only_once(watcher, patient, monkeypatch):
    chunks = [{"ecg": {"start_s": at, "rate_hz": 125, "values": [[0.1, 0.2]] * 125}} for at in range(6)]
    url, windows, analysed = reverse("live-session-data", args=[stream(patient, chunks).pk]), [], detail._analysed
    monkeypatch.setattr(detail, "_analysed", lambda *args, **named: windows.append(1) or analysed(*args, **named))
    assert "steps" in watcher.get(url, {"analysed": 5}).json()["signals"]
    assert len(windows) == 1


def test_a_finished_session_leaves_the_live_view(watcher, patient):
    session = stream(patient, [{"hr": [[1, 80]]}])
    assert watcher.get(reverse("live-session", args=[session.pk])).status_code == 200
    streaming.finish(patient.user, session)
    assert watcher.get(reverse("live-data")).json() == {"tiles": []}
    assert opened(watcher, session) == {"ended": True}
    assert watcher.get(reverse("live-session", args=[session.pk])).url == session.get_absolute_url()


def test_only_the_clinics_own_clinicians_watch(as_user, patient, administrator, outsider):
    session = stream(patient, [{"hr": [[1, 80]]}])
    of_one = [reverse(name, args=[session.pk]) for name in ("live-session", "live-session-data")]
    for user in (patient.user, administrator):
        assert {as_user(user).get(url).status_code for url in [reverse("live"), reverse("live-data"), *of_one]} == {404}
    assert {as_user(outsider).get(url).status_code for url in of_one} == {404}
    assert as_user(outsider).get(reverse("live-data")).json() == {"tiles": []}
