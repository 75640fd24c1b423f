"""Runs the web server and the workers as children of one command, restarts one that dies, and stops them together."""

import fcntl
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from types import TracebackType

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import DatabaseError, InterfaceError, connection

from sessions.analysis import queue, worker_hosts

logger = logging.getLogger(__name__)

START_TIMEOUT_S = 120
STOP_TIMEOUT_S = 8
# A child that dies this often within this time has a fault that restarting will not mend.
MOST_RESTARTS, RESTART_WINDOW_S = 5, 60
WEB_PROCESSES = min(max(os.cpu_count() or 2, 2), 4)  # more than one to a core only slow each other down
WEB_THREADS, LEAST_THREADS_A_HOST = 4, 16
CHORES_AT_ONCE = 2  # so that a slow mail server does not hold up the sweep
# Where they share cores, chunks and pages come first, then the search of those chunks for danger, and analyses last.
NICENESS = {queue.LIVE: 3, queue.CHORES: 9, queue.SHORT: 12, queue.LONG: 12}
LOOK_FOR_STALLS_EVERY_S, SHORTEST_STALL_S = 5, 40
LOCK_FILE = "running.lock"
LAUNCH = [sys.executable, "-P", "-m", "portal.operations.launch"]
SCHEDULE_COMMAND = [*LAUNCH, "celery", "--quiet", "--app", "portal", "beat"]


def add_data_dir(parser: ArgumentParser) -> None:
    parser.add_argument("--data-dir", metavar="DIR", help="where the database and files are kept")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000, help="default: 8000")
    add_data_dir(parser)


def add_host(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on; default: 127.0.0.1")


def count(text: str) -> int:
    """An argument's type."""
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def own_url(port: int) -> str:
    return settings.SITE_URL if settings.PRODUCTION else f"http://127.0.0.1:{port}"


def check_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port)).close()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on {host}:{port} ({error}). Choose another port with --port.") from None


def collect_static() -> None:
    call_command("collectstatic", interactive=False, verbosity=0, ignore_patterns=["rest_framework", "redoc", "*.map"])


def is_running(data_dir: Path) -> bool:
    """Whether a web server or a worker is using that data folder."""
    try:
        with (data_dir / LOCK_FILE).open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False


def web_command(host: str, port: int, processes: int) -> list[str]:
    threads = max(WEB_THREADS, LEAST_THREADS_A_HOST // processes)
    sizes = f"--bind {host}:{port} --workers {processes} --threads {threads}"
    # Idle connections outlast a proxy's usual minute: closing one as it is reused would reset a request.
    options = "--preload --keep-alive 75 --graceful-timeout 3 --log-level warning --no-control-socket"
    hooks = "--config python:portal.operations.preloading"
    return [*LAUNCH, "gunicorn", *f"{sizes} {options} {hooks}".split(), "portal.wsgi"]


def worker_command(lane: str, concurrency: int) -> list[str]:
    options = f"--queues {lane} --concurrency {concurrency} --hostname {lane}-{os.getpid()}@%h"
    quiet = "--without-gossip --without-mingle --without-heartbeat"
    command = [*LAUNCH, "celery", *f"--quiet --app portal worker {options} {quiet}".split()]
    return ["nice", "-n", str(NICENESS[lane]), *command]


def _is_unserved(lane: str) -> bool:
    """Whether messages are waiting that no worker takes."""
    return not queue.has_worker(lane) and bool(queue.hints_waiting(lane))


def _is_unscheduled() -> bool:
    """Whether no sweep has run, and none is waiting to."""
    return not queue.has_worker(queue.CHORES) and queue.hints_waiting(queue.CHORES) == 0


class Child:
    def __init__(
        self, name: str, command: list[str], environment: dict[str, str], is_stuck: Callable[[], bool] = lambda: False
    ) -> None:
        self.name, self.command, self.environment, self.is_stuck = name, command, environment, is_stuck
        self.starts: list[float] = []
        self.start()

    def start(self) -> None:
        self.starts = [*(at for at in self.starts if at > time.monotonic() - RESTART_WINDOW_S), time.monotonic()]
        if len(self.starts) > MOST_RESTARTS + 1:
            raise CommandError(f"The {self.name} keeps stopping, last with status {self.process.returncode}.")
        self.served_at = time.monotonic() + START_TIMEOUT_S  # a first start also compiles the analysis
        # A process group each, so that a child's own children can be stopped with it.
        self.process: subprocess.Popen[bytes] = subprocess.Popen(self.command, env=self.environment, process_group=0)

    def has_stalled(self) -> bool:
        """Alive, but of no use. With the database or the broker down, nobody can tell."""
        try:
            is_stuck = self.is_stuck()
        except (DatabaseError, InterfaceError):
            is_stuck = False
        finally:
            connection.close()
        if not is_stuck:
            self.served_at = max(self.served_at, time.monotonic())
        return time.monotonic() - self.served_at > max(SHORTEST_STALL_S, 2 * settings.ANALYSIS_LEASE_S)

    def kill(self) -> None:
        """The sweep queues again an analysis that this cuts short."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Children:
    """A context in which Ctrl-C or SIGTERM ends the wait, and whose exit stops every child."""

    def __init__(self, url: str) -> None:
        self.children: list[Child] = []
        self.lanes: list[str] = []
        self.stopping = threading.Event()
        code_folder = str(Path(__file__).resolve().parents[2])
        self.environment = {
            "STEADYBEAT_URL": url,
            **os.environ,
            "STEADYBEAT_DATA_DIR": str(settings.DATA_DIR),
            "PYTHONPATH": os.pathsep.join(filter(None, [code_folder, os.environ.get("PYTHONPATH")])),
            "PYTHONUNBUFFERED": "1",
            "CELERY_SKIP_CHECKS": "1",  # this command has run them
        }

    def __enter__(self) -> "Children":
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # `nohup` outlasts a log-out
                signal.signal(number, lambda *_: self.stopping.set())
        self.lock = (settings.DATA_DIR / LOCK_FILE).open("a+")
        fcntl.flock(self.lock, fcntl.LOCK_SH)
        return self

    def start_web(self, host: str, port: int, processes: int = WEB_PROCESSES) -> None:
        self.children.append(Child("web server", web_command(host, port, processes), self.environment))

    def start_workers(self, workers: int, long_workers: int = 1, lanes: Iterable[str] = queue.LANES) -> None:
        at_once = {queue.SHORT: workers, queue.LONG: long_workers, queue.CHORES: CHORES_AT_ONCE, queue.LIVE: 1}
        for lane in lanes:
            queue.hints_waiting(lane)  # makes the SQLite broker's tables, which workers would race to do
            command = worker_command(lane, at_once[lane])
            self.children.append(Child(f"{lane} worker", command, self.environment, partial(_is_unserved, lane)))
            self.lanes.append(lane)
            if lane == queue.CHORES:
                self.children.append(Child("schedule", SCHEDULE_COMMAND, self.environment, _is_unscheduled))

    def start_all(self, host: str, port: int, workers: int) -> None:
        self.start_web(host, port)
        self.start_workers(workers)

    def wait_for_web(self, host: str, port: int) -> bool:
        """False if told to stop first."""
        deadline = time.monotonic() + START_TIMEOUT_S
        while time.monotonic() < deadline:
            if self._told_to_stop(0.1):
                return False
            with suppress(OSError):
                probe = HTTPConnection("127.0.0.1" if host == "0.0.0.0" else host, port, timeout=30)
                probe.request("GET", "/account/login/")
                probe.getresponse()
                probe.close()
                return True
        raise CommandError(f"The web server did not answer within {START_TIMEOUT_S} s.")

    def wait(self) -> None:
        looked_at = time.monotonic()
        while not self._told_to_stop(0.5):
            if time.monotonic() - looked_at > LOOK_FOR_STALLS_EVERY_S:
                looked_at = time.monotonic()
                with suppress(DatabaseError, InterfaceError):
                    worker_hosts.keep(self.lanes, START_TIMEOUT_S)
                for child in filter(Child.has_stalled, self.children):
                    logger.error("The %s has stalled; stopping it", child.name)
                    child.kill()

    def _told_to_stop(self, wait_s: float) -> bool:
        if self.stopping.wait(wait_s):
            return True
        for child in self.children:
            if child.process.poll() is not None:
                logger.error("The %s stopped with status %d; starting it again", child.name, child.process.returncode)
                child.kill()
                child.start()
        return False

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        for child in self.children:
            child.process.terminate()
        deadline = time.monotonic() + STOP_TIMEOUT_S
        for child in self.children:
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(max(0.0, deadline - time.monotonic()))
            child.kill()
        if error is None:  # health goes on naming a host that gave up
            with suppress(DatabaseError, InterfaceError):
                worker_hosts.forget(self.lanes)
        self.lock.close()
