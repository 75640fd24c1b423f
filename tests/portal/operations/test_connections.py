import socket
from types import SimpleNamespace

import pytest

from portal.operations import connections


@pytest.mark.parametrize(("idle_s", "server_left", "trusted"), [(0, False, True), (0, True, False), (60, False, False)])
def test_only_a_connection_that_was_just_used_and_is_still_open_goes_untried(monkeypatch, idle_s, server_left, trusted):
    ours, servers = socket.socketpair()
    with ours, servers:
        link = SimpleNamespace(closed=False, fileno=ours.fileno)
        database = SimpleNamespace(vendor="postgresql", connection=link, health_check_done=False)
        monkeypatch.setattr(connections, "connections", {"default": database})
        monkeypatch.setattr(connections, "TRUSTED_FOR_S", 30)
        connections._note_use()
        database.idle_since -= idle_s
        if server_left:
            servers.close()
        connections._skip_the_check()
    assert database.health_check_done is trusted
