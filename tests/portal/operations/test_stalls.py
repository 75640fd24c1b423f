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


def test_a_package_in_the_current_folder_does_not_run_in_our_place(tmp_path):
    for package in ("portal", "sessions"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("raise SystemExit('an impostor ran')")
    command = [*supervisor.web_command("127.0.0.1", 8000, 1), "--check-config"]
    result = subprocess.run(
        command, cwd=tmp_path, env=supervisor.Children("http://127.0.0.1").environment, capture_output=True
    )
    assert result.returncode == 0, result.stderr
