from datetime import timedelta

import pytest
from django.utils import timezone

from accounts.models import Alert
from sessions.analysis.run import process
from sessions.models import Session
from sessions.recordings import streaming


def chunk(number, bpm=100):
    return {"hr": [[30 * number + second, bpm] for second in range(30)]}


@pytest.fixture
def send(client, device):
    def request(method, path, body):
        return getattr(client, method)(path, body, content_type="application/json", headers=device.headers)

    return request


@pytest.fixture
def url(send):
    return send("post", "/api/v1/sessions/", {"client_id": "walk-1"}).json()["url"]


def analysed():
    process(Session.objects.get().pk)
    return Session.objects.get()


def fall_silent():
    Session.objects.update(touched_at=timezone.now() - timedelta(hours=1))
    streaming.close_abandoned()


def test_opening_again_gives_the_same_stream(send, url):
    again = send("post", "/api/v1/sessions/", {"client_id": "walk-1"})
    assert (again.status_code, again.json()["url"], again.json()["status"]) == (200, url, "recording")


def test_chunks_may_repeat_and_come_in_any_order(send, url):
    assert [send("put", f"{url}chunks/{n}/", chunk(n)).status_code for n in (2, 0, 2, 1)] == [201, 201, 200, 201]
    assert send("post", f"{url}finish/", {"effort": 4}).status_code == 202
    session = analysed()
    assert (session.mean_hr, session.effort, session.duration_s) == (100, 4, pytest.approx(90, abs=1))


def test_a_number_cannot_come_again_with_other_content(send, url):
    send("put", f"{url}chunks/0/", chunk(0))
    assert send("put", f"{url}chunks/0/", chunk(0, bpm=90)).status_code == 409


def test_a_bad_chunk_names_its_fault(send, url):
    assert "milliseconds" in send("put", f"{url}chunks/0/", {"rr": [[1, 800]]}).json()["error"]["message"]


def test_finish_names_the_missing_chunks_and_still_passes_on_symptoms(send, url):
    send("put", f"{url}chunks/1/", chunk(1))
    response = send("post", f"{url}finish/", {"chunks": 3, "symptoms": ["faintness"]})
    assert (response.status_code, response.json()["error"]["missing"]) == (409, [0, 2])
    assert Alert.objects.get().urgency == Alert.Urgency.URGENT


def test_finishing_twice_analyses_once(send, url):
    send("put", f"{url}chunks/0/", chunk(0))
    for _ in range(2):
        send("post", f"{url}finish/", {"chunks": 1, "effort": 3})
        analysed()
    assert Session.objects.get().runs.count() == 1


def test_an_abandoned_stream_is_analysed_and_late_chunks_still_join_it(send, url):
    send("put", f"{url}chunks/0/", chunk(0))
    streaming.close_abandoned()
    assert Session.objects.get().status == "recording"
    fall_silent()
    assert analysed().peak_hr == 100
    send("put", f"{url}chunks/1/", chunk(1, bpm=110))
    send("post", f"{url}finish/", {"chunks": 2})
    session = analysed()
    assert (session.peak_hr, session.mean_hr) == (110, pytest.approx(105, abs=0.5))
    assert session.files.count() == 1


def test_a_stream_that_never_had_samples_fails_with_that_reason(url):
    fall_silent()
    session = analysed()
    assert session.status == "failed" and session.error


def test_a_session_timed_with_no_sensor_keeps_its_minutes(send, url):
    send("put", f"{url}chunks/0/", {"markers": [{"time_s": 0, "kind": "stage", "text": "0"}], "hr": [[600, None]]})
    send("post", f"{url}finish/", {})
    session = analysed()
    assert (session.status, session.duration_s, session.mean_hr) == ("done", 600, None)
    assert session.run.summary["absent"]["heart_rate"] and not session.run.summary["failed_stages"]
