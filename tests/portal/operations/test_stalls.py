import sys
from types import SimpleNamespace

import pytest

from portal.management import processes


@pytest.mark.parametrize(
    ("is_served", "waiting", "stalled"), [(False, 1, True), (True, 1, False), (False, None, False)]
)
def test_a_worker_has_stalled_when_its_messages_go_untaken_for_long(monkeypatch, is_served, waiting, stalled):
    monkeypatch.setattr(processes.queue, "has_worker", lambda lane: is_served)
    monkeypatch.setattr(processes.queue, "hints_waiting", lambda lane: waiting)
    monkeypatch.setattr(processes, "connection", SimpleNamespace(close=lambda: None))
    worker = processes.Child("worker", [sys.executable, "-c", ""], {}, "short")
    worker.process.wait()
    assert not worker.has_stalled()
    worker.served_at -= 3600
    assert worker.has_stalled() == stalled
