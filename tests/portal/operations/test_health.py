import time
from contextlib import suppress
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.cache import cache
from django.core.management import CommandError
from django.db import OperationalError, connection
from django.utils import timezone

from portal.operations import supervisor
from portal.operations.logs import PrivateFormatter
from sessions import tasks
from sessions.analysis import queue, worker_hosts
from sessions.models import Session
from tests.factories import heart_rate_csv, make_session


@pytest.fixture
def working(db):
    tasks.sweep()
    for lane in (*queue.ANALYSIS_LANES, queue.LIVE):
        tasks.analyse(lane)


def failing(client, query=""):
    response = client.get(f"/health/{query}")
    names = {name for name, check in response.json().items() if name != "ok" and not check["ok"]}
    assert response.status_code == (503 if names else 200)
    return names


def test_it_is_public_and_passes_once_every_lane_has_a_worker(client, working):
    assert not failing(client)


def test_a_failure_is_logged_by_its_route(client, db, caplog):
    assert failing(client)
    assert PrivateFormatter().format(caplog.records[-1]).endswith("Status 503 at /health/")


def test_it_names_the_lane_with_no_worker(client, db):
    tasks.sweep()
    tasks.analyse("short")
    assert client.get("/health/").json()["worker"] == {
        "ok": False,
        "short": True,
        "long": False,
        "chores": True,
        "live": False,
    }


@pytest.mark.parametrize("lane", [queue.CHORES, *queue.ANALYSIS_LANES])
def test_the_worklist_says_so_too(as_user, clinician, working, lane):
    assert "is not running" not in as_user(clinician).get("/").text
    cache.delete(f"worker:{lane}")
    assert "is not running" in as_user(clinician).get("/").text


def test_a_worker_busy_with_a_long_recording_counts(patient):
    session = make_session(patient, heart_rate_csv(), analyse=False)
    Session.objects.update(size_bytes=10**8)
    queue.claim(session.pk)
    assert queue.has_worker("long") and not queue.has_worker("short")


def test_an_old_queue_fails_and_shows_no_patient_data(client, working, patient):
    make_session(patient, heart_rate_csv(), analyse=False)
    assert not failing(client)
    Session.objects.update(queued_at=timezone.now() - timedelta(minutes=11))
    assert failing(client) == {"queue"}
    assert client.get("/health/").json()["queue"]["short"] == {"waiting": 1, "oldest_s": pytest.approx(660, abs=30)}


def test_a_load_balancer_can_ask_about_the_database_alone(client, working, monkeypatch):
    monkeypatch.setattr(queue, "hints_waiting", lambda lane: None)
    assert (failing(client), failing(client, "?only=database")) == ({"broker"}, set())
    assert client.get("/health/?only=weather").status_code == 400


def test_a_load_balancer_may_ask_by_the_instances_own_address(client, db):
    assert client.get("/health/?only=database", headers={"Host": "10.0.0.7:8000"}).status_code == 200
    assert client.get("/account/login/", headers={"Host": "10.0.0.7:8000"}).status_code == 400


def test_a_host_that_hangs_is_named_while_another_serves_its_lane(client, working, monkeypatch):
    now = time.time()
    for host, at in (("hung", now - 200), ("well", now)):
        with monkeypatch.context() as there:
            there.setattr(worker_hosts, "HOST", host)
            there.setattr(worker_hosts, "time", SimpleNamespace(time=lambda at=at: at))
            there.setattr(worker_hosts, "_noted_at", {})
            worker_hosts.note("short")
    assert failing(client) == {"hosts"}
    assert client.get("/health/").json()["hosts"]["working"] == {"hung": {"short": False}, "well": {"short": True}}
    monkeypatch.setattr(worker_hosts, "HOST", "hung")
    worker_hosts.forget(["short"])  # as when it is stopped on purpose
    assert not failing(client)


@pytest.mark.parametrize("is_switched_on", [True, False])
def test_a_silent_host_is_forgotten_only_if_it_is_switched_off(db, monkeypatch, is_switched_on):
    cache.set("hosts:short", [worker_hosts.HOST], None)
    cache.set(f"host:short:{worker_hosts.HOST}", time.time() - worker_hosts.FORGET_AFTER_S + 60, 60)
    worker_hosts.keep(["short"] if is_switched_on else [])
    monkeypatch.setattr("django.core.cache.backends.db.tz_now", lambda: timezone.now() + timedelta(minutes=5))
    assert bool(worker_hosts.silences_s("short")) == is_switched_on


@pytest.fixture
def host(db, settings, tmp_path, monkeypatch):
    """A supervisor of the short lane that looks round once, and whose worker takes no message."""
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr(supervisor.signal, "signal", lambda *_: None)
    monkeypatch.setattr(supervisor, "LOOK_FOR_STALLS_EVERY_S", -1)
    children, answers = supervisor.Children("http://testserver"), iter([False, True])
    children.lanes = ["short"]
    monkeypatch.setattr(children, "_told_to_stop", lambda wait_s: next(answers))
    return children


def test_a_host_that_hangs_before_its_first_task_is_named_once_it_has_had_time_to_start(client, host, monkeypatch):
    host.wait()
    for later_s, is_working in ((200, True), (300, False)):
        monkeypatch.setattr(worker_hosts, "time", SimpleNamespace(time=lambda by=later_s: time.time() + by))
        worker_hosts.keep(host.lanes)
        assert client.get("/health/").json()["hosts"]["working"] == {worker_hosts.HOST: {"short": is_working}}


@pytest.mark.parametrize("gives_up", [True, False])
def test_a_host_is_forgotten_only_if_it_was_told_to_stop(host, monkeypatch, gives_up):
    monkeypatch.setattr(worker_hosts, "_noted_at", {})
    with suppress(CommandError), host:
        worker_hosts.note("short")
        if gives_up:
            raise CommandError("The short worker keeps stopping.")
    assert bool(worker_hosts.silences_s("short")) == gives_up


def test_it_answers_with_the_database_down(client, working):
    def refuse(*query):
        raise OperationalError

    with connection.execute_wrapper(refuse):
        assert failing(client) == {"database", "worker", "hosts", "queue", "mail", "escalation"}
