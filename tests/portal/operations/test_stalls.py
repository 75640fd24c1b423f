import sys
from types import SimpleNamespace

import pytest

from portal.operations import supervisor


@pytest.mark.parametrize(
    ("is_served", "waiting", "stalled"), [(False, 1, True), (True, 1, False), (False, None, False)]
)
def test_a_worker_has_stalled_when_its_messages_go_untaken_for_long(monkeypatch, is_served, waiting, stalled):
    monkeypatch.setattr(supervisor.queue, "has_worker", lambda lane: is_served)
    monkeypatch.setattr(supervisor.queue, "hints_waiting", lambda lane: waiting)
    monkeypatch.setattr(supervisor, "connection", SimpleNamespace(close=lambda: None))
    worker = supervisor.Child("worker", [sys.executable, "-c", ""], {}, "short")
    worker.process.wait()
    assert not worker.has_stalled()
    worker.served_at -= 3600
    assert worker.has_stalled() == stalled
