"""Runs the web server and the workers as children of one command, and stops them together."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from argparse import ArgumentParser
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path
from types import TracebackType

from django.conf import settings
from django.core.management import CommandError, call_command

START_TIMEOUT_S = 120
STOP_TIMEOUT_S = 8


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="default: 8000")
    parser.add_argument("--data-dir", metavar="DIR", help="where the database and files are kept")


def check_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port)).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host}:{port} ({error}). Choose another port with --port.") from None


def collect_static() -> None:
    call_command("collectstatic", interactive=False, verbosity=0, ignore_patterns=["rest_framework", "redoc", "*.map"])


def web_command(host: str, port: int, workers: int = 2) -> list[str]:
    options = f"--bind {host}:{port} --workers {workers} --threads 4 --preload --graceful-timeout 5 --log-level warning"
    return [sys.executable, "-m", "gunicorn", *options.split(), "portal.wsgi"]


def worker_command(lane: str, concurrency: int, schedule: bool = False) -> list[str]:
    options = f"--queues {lane} --concurrency {concurrency} --hostname {lane}-{os.getpid()}@%h --loglevel warning"
    quiet = "--without-gossip --without-mingle --without-heartbeat"
    beat = ["--beat"] if schedule else []
    return [
        sys.executable,
        "-m",
        "celery",
        "--quiet",
        "--app",
        "portal",
        "worker",
        *f"{options} {quiet}".split(),
        *beat,
    ]


class Children:
    """A context in which Ctrl-C or SIGTERM ends the wait, and whose exit stops every child."""

    def __init__(self, url: str) -> None:
        self.processes: list[subprocess.Popen[bytes]] = []
        self.stopping = threading.Event()
        code_folder = str(Path(__file__).resolve().parents[2])
        self.environment = {
            "STEADYBEAT_URL": url,
            **os.environ,
            "STEADYBEAT_DATA_DIR": str(settings.DATA_DIR),
            "PYTHONPATH": os.pathsep.join(filter(None, [code_folder, os.environ.get("PYTHONPATH")])),
            "PYTHONUNBUFFERED": "1",
        }

    def __enter__(self) -> "Children":
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: self.stopping.set())
        return self

    def start(self, command: list[str]) -> None:
        # A process group each, so that a child's own children can be stopped with it.
        self.processes.append(subprocess.Popen(command, env=self.environment, process_group=0))

    def start_all(self, host: str, port: int, workers: int) -> None:
        self.start(web_command(host, port))
        self.start(worker_command("short", workers, schedule=True))
        self.start(worker_command("long", 1))

    def wait_for_web(self, host: str, port: int) -> bool:
        """False if told to stop first."""
        deadline = time.monotonic() + START_TIMEOUT_S
        while time.monotonic() < deadline:
            if self._told_to_stop(0.1):
                return False
            with suppress(OSError):
                connection = HTTPConnection("127.0.0.1" if host == "0.0.0.0" else host, port, timeout=30)
                connection.request("GET", "/account/login/")
                connection.getresponse()
                connection.close()
                return True
        raise CommandError(f"The web server did not answer within {START_TIMEOUT_S} s.")

    def wait(self) -> None:
        while not self._told_to_stop(0.5):
            pass

    def _told_to_stop(self, wait_s: float) -> bool:
        if self.stopping.wait(wait_s):
            return True
        for process in self.processes:
            if process.poll() is not None:
                raise CommandError(f"{process.args[2]!s} stopped with status {process.returncode}.")  # type: ignore[index]
        return False

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        for process in self.processes:
            process.terminate()
        deadline = time.monotonic() + STOP_TIMEOUT_S
        for process in self.processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0.0, deadline - time.monotonic()))
            # An analysis cut short here is queued again at the next start.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
