"""The reference client and the server as real processes, each killed in mid-upload."""

import os
import signal
import socket
import sqlite3
import subprocess
import threading
from contextlib import closing, suppress

import pytest
import requests

from portal.operations.supervisor import web_command
from tests.factories import heart_rate_csv
from tests.running import MANAGE, clean_environment, free_port, wait_until

pytestmark = [pytest.mark.processes, pytest.mark.slow]

ENROL = """
from accounts.tokens import create_pairing_code
from tests.factories import *
clinician = make_user(make_clinic(), "clinician", is_clinician=True)
print(create_pairing_code(clinician, make_patient(clinician)))
"""


class Relay:
    """Forwards to the server, and can hold a connection once so many of its bytes have passed."""

    def __init__(self, server_port):
        self.server_port, self.listener = server_port, socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        self.hold_after = {}  # "request" or "answer" -> bytes
        self.holding, self.released = threading.Event(), threading.Event()
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with suppress(OSError):
            while True:
                client, _ = self.listener.accept()
                try:
                    server = socket.create_connection(("127.0.0.1", self.server_port))
                except OSError:
                    client.close()
                    continue
                for ends in ((client, server, "request"), (server, client, "answer")):
                    threading.Thread(target=self.pump, args=ends, daemon=True).start()

    def pump(self, source, sink, direction):
        passed = 0
        with suppress(OSError):
            while data := source.recv(4096):
                passed += len(data)
                if passed > self.hold_after.get(direction, passed):
                    self.holding.set()
                    self.released.wait(60)
                    break
                sink.sendall(data)
        for end in (source, sink):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def interrupt(self, direction, after_bytes, start, kill):
        self.holding.clear()
        self.released.clear()
        self.hold_after = {direction: after_bytes}
        started = start()
        assert self.holding.wait(120)
        kill(started)
        self.hold_after = {}
        self.released.set()
        return started


def test_every_session_is_stored_once_whichever_side_is_killed(tmp_path, request):
    environment = clean_environment(STEADYBEAT_DATA_DIR=str(tmp_path / "data"), XDG_STATE_HOME=str(tmp_path / "state"))
    port, folder = free_port(), tmp_path / "watch"
    relay = Relay(port)
    request.addfinalizer(relay.listener.close)

    def start(command):
        process = subprocess.Popen(command, env=environment, start_new_session=True)
        request.addfinalizer(lambda: kill(process))
        return process

    def kill(process):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def start_server():
        def answers():
            with suppress(requests.ConnectionError):
                return requests.get(f"http://127.0.0.1:{port}/account/login/").ok

        server = start(web_command("127.0.0.1", port, processes=1))
        wait_until(answers, "the server")
        return server

    def start_client():
        return start([*MANAGE, "device", "watch", str(folder), "--once"])

    subprocess.run([*MANAGE, "migrate", "-v0"], env=environment, check=True)
    code = subprocess.check_output([*MANAGE, "shell", "-v0", "-c", ENROL], env=environment, text=True).strip()
    server = start_server()
    subprocess.run([*MANAGE, "device", "pair", relay.url, code], env=environment, check=True)
    folder.mkdir()
    contents = [heart_rate_csv(bpm, seconds=10_000) for bpm in range(90, 95)]
    for number, content in enumerate(contents):
        (folder / f"walk-{number}.csv").write_bytes(content)

    relay.interrupt("request", 30_000, start_client, kill)
    relay.interrupt("answer", 0, start_client, kill)  # stored, but the client never hears so
    client = relay.interrupt("request", 30_000, start_client, lambda _: kill(server))
    start_server()
    assert client.wait(120) == 0

    with closing(sqlite3.connect(tmp_path / "data/steadybeat.sqlite3")) as database:
        paths = [path for (path,) in database.execute("SELECT path FROM workouts_uploadedfile")]
        assert database.execute("SELECT count(*) FROM workouts_session").fetchone() == (len(contents),)
    assert sorted((tmp_path / "data/files" / path).read_bytes() for path in paths) == sorted(contents)
