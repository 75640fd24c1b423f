import signal
import subprocess
import sys
import threading
from functools import partial
from types import SimpleNamespace

import pytest

from portal.operations import supervisor
from tests.running import wait_until

SLEEPER = [sys.executable, "-c", "import time; time.sleep(60)"]


@pytest.fixture(autouse=True)
def no_database(monkeypatch):
    monkeypatch.setattr(supervisor, "connection", SimpleNamespace(close=lambda: None))


@pytest.mark.parametrize(
    ("is_served", "waiting", "stalled"),
    [(False, 1, {"worker"}), (False, 0, {"schedule"}), (True, 1, set()), (True, 0, set()), (False, None, set())],
)
def test_untaken_messages_are_the_workers_fault_and_no_messages_the_schedules(monkeypatch, is_served, waiting, stalled):
    monkeypatch.setattr(supervisor.queue, "has_worker", lambda lane: is_served)
    monkeypatch.setattr(supervisor.queue, "hints_waiting", lambda lane: waiting)
    checks = {"worker": partial(supervisor._is_unserved, "chores"), "schedule": supervisor._is_unscheduled}
    children = [supervisor.Child(name, ["true"], {}, is_stuck) for name, is_stuck in checks.items()]
    for child in children:
        child.process.wait()
        assert not child.has_stalled()
        child.served_at -= 3600
    assert {child.name for child in children if child.has_stalled()} == stalled


def test_a_child_that_stalls_is_replaced(monkeypatch):
    monkeypatch.setattr(supervisor, "LOOK_FOR_STALLS_EVERY_S", 0)
    children, child = supervisor.Children(""), supervisor.Child("worker", SLEEPER, {}, lambda: True)
    children.children.append(child)
    first, watching = child.process, threading.Thread(target=children.wait)
    child.served_at -= 3600
    watching.start()
    try:
        wait_until(lambda: child.process is not first, "a new process")
        assert (first.poll(), child.process.poll()) == (-9, None)
    finally:
        children.stopping.set()
        watching.join()
        child.kill()


def test_a_schedule_that_dies_is_started_again(monkeypatch):
    monkeypatch.setattr(supervisor, "SCHEDULE_COMMAND", ["sleep", "61"])
    monkeypatch.setattr(supervisor, "worker_command", lambda *_: ["sleep", "60"])
    monkeypatch.setattr(supervisor.queue, "hints_waiting", lambda lane: 0)
    children = supervisor.Children("")
    children.start_workers(1, lanes=["chores"])
    try:
        (schedule,) = (child for child in children.children if child.command == supervisor.SCHEDULE_COMMAND)
        schedule.kill()
        children._told_to_stop(0)
        assert schedule.process.poll() is None
    finally:
        for child in children.children:
            child.kill()


@pytest.mark.parametrize(("inherited", "stops"), [(signal.SIG_DFL, True), (signal.SIG_IGN, False)])
def test_a_closed_terminal_stops_it_except_under_nohup(monkeypatch, inherited, stops):
    handled = {}
    monkeypatch.setattr(signal, "getsignal", lambda number: inherited)
    monkeypatch.setattr(signal, "signal", handled.__setitem__)
    supervisor.Children("").__enter__().lock.close()
    assert (signal.SIGHUP in handled, signal.SIGTERM in handled) == (stops, True)


@pytest.mark.parametrize(
    "command",
    [
        [*supervisor.web_command("127.0.0.1", 8000, 1), "--check-config"],
        pytest.param([*supervisor.SCHEDULE_COMMAND[:-1], "report"], marks=pytest.mark.slow),
    ],
    ids=["gunicorn", "celery"],
)
def test_a_package_in_the_current_folder_does_not_run_in_our_place(tmp_path, command):
    for package in ("portal", "sessions"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("raise SystemExit('an impostor ran')")
    result = subprocess.run(
        command, cwd=tmp_path, env=supervisor.Children("http://127.0.0.1").environment, capture_output=True
    )
    assert result.returncode == 0, result.stderr
