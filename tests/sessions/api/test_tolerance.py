"""Requests as devices really send them."""

from datetime import timedelta

import pytest
from django.utils import timezone

from analytics.recording import Marker, Recording
from portal.device.backlog import Backlog
from sessions.analysis.arguments import planned_stages
from sessions.analysis.run import process
from sessions.live.tiles import stages_of
from sessions.models import Session
from tests.factories import make_prescription, make_summary
from tests.prescriptions.safety.ways_in import Ways


@pytest.fixture
def ways(patient):
    return Ways(patient)


@pytest.fixture
def stream(ways):
    return f"sessions/{ways.api('sessions/').json()['id']}/"


@pytest.mark.parametrize("start", ["1970-01-01T00:00:09Z", "2999-01-01T00:00Z", "0001-01-01T00:00+14:00", "noon"])
def test_a_wrong_clock_does_not_cost_the_file(ways, start):
    answer = ways.upload_api([], started_at=start)
    assert (answer.status_code, answer.json()["start_source"]) == (202, "received")
    assert "started_at" in answer.json()["warnings"][0]


def test_an_unknown_field_is_named_and_not_refused(ways):
    assert ways.upload_api([], efort=3).json()["warnings"] == [
        "“efort” is not a field of this request, and was ignored."
    ]


def test_a_post_without_its_last_slash_is_served(ways):
    assert ways.api("sessions").status_code == 201


def test_a_repeat_can_name_the_kind_but_moves_no_start(ways):
    first = ways.upload_api([]).json()
    again = ways.upload_api([], kind="rest", started_at=(timezone.now() - timedelta(days=2)).isoformat()).json()
    assert (again["kind"], again["started_at"]) == ("rest", first["started_at"]) and "start" in again["warnings"][0]
    assert ways.upload_api([], kind="step_test").json()["kind"] == "rest"


def test_a_late_chunk_joins_a_finished_stream_at_once(ways, stream):
    ways.api(f"{stream}chunks/0/", "put", hr=[[second, 90] for second in range(60)])
    ways.api(f"{stream}finish/")
    process(Session.objects.get().pk)
    ways.api(f"{stream}chunks/1/", "put", hr=[[second, 90] for second in range(60, 121)])
    assert Session.objects.get().status == "queued"
    process(Session.objects.get().pk)
    session = Session.objects.get()
    assert (session.duration_s, session.start_source) == (120, "received")


def test_times_since_1970_are_named_as_such(ways, stream):
    answer = ways.api(f"{stream}chunks/0/", "put", hr=[[1_798_000_000, 90]])
    assert answer.status_code == 400 and "since 1970" in answer.json()["error"]["message"]


@pytest.mark.parametrize("texts", [("0", "1", "2", "3", "4"), ("Warm-up", "training", "easy", "Training", "cool_down")])
def test_a_stage_is_marked_by_its_position_or_its_kind(ways, patient, texts):
    kinds = ("warm_up", "training", "easy", "training", "cool_down")
    plan, starts_s = make_prescription(patient, [(kind, 1, 70, 95) for kind in kinds]), [5, 90, 200, 230, 400]
    markers = [{"time_s": time_s, "kind": "stage", "text": text} for time_s, text in zip(starts_s, texts, strict=True)]
    recording = Recording(500, markers=tuple(Marker(**marker) for marker in markers))
    assert [
        stage.start_s for stage in planned_stages(make_summary(patient, prescription=plan), recording, ())
    ] == starts_s
    session_id = ways.api("sessions/").json()["id"]
    ways.api(f"sessions/{session_id}/chunks/0/", "put", markers=markers)
    assert [stage.start_s for stage in stages_of(Session.objects.get(pk=session_id))] == starts_s


def test_the_reference_client_says_when_an_analysis_failed(ways, tmp_path):
    class Server:
        def upload(self, paths, fields):
            with paths[0].open("rb") as file:
                return ways.upload_api([], file=file).json()

        def request(self, method, route):
            return ways.api(route, method.lower()).json()

    (folder := tmp_path / "watch").mkdir()
    (folder / "notes.csv").write_text("not a recording")
    backlog, said = Backlog(tmp_path / "state"), []
    backlog.collect(folder, 0)
    backlog.send(Server(), {}, said.append)
    assert backlog.follow(Server(), said.append)
    process(Session.objects.get().pk)
    assert not backlog.follow(Server(), said.append)
    assert said[-1] == f"The analysis of notes.csv failed: {Session.objects.get().error}"
