"""A throw-away installation on private PostgreSQL and Redis servers, with real web and worker processes. Linux only."""

import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import django
import requests
from django.core.management import call_command

from tests.running import MANAGE, clean_environment, free_port, wait_until
from tests.services.servers import Postgres, Redis


def family(pid: int) -> list[int]:
    """The process and all its descendants."""
    children: list[str] = []
    for thread in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            children += thread.read_text().split()
    return [pid, *(member for child in children for member in family(int(child)))]


def proc(pid: int, name: str) -> str:
    """Empty for a process that has gone."""
    try:
        return Path(f"/proc/{pid}/{name}").read_text()
    except OSError:
        return ""


def cpu_s(pid: int) -> float:
    """Spent so far by the process and its descendants, living and dead."""
    ticks = (proc(member, "stat").rpartition(")")[2].split()[11:15] for member in family(pid))
    return sum(int(count) for counts in ticks for count in counts) / os.sysconf("SC_CLK_TCK")


def memory_mb(pid: int) -> float:
    """Of the process and its descendants, with shared pages counted once."""
    lines = (line.split() for member in family(pid) for line in proc(member, "smaps_rollup").splitlines())
    return sum(int(words[1]) for words in lines if words[0] == "Pss:") / 1024


@dataclass
class Host:
    """One `steadybeat web` or `steadybeat worker`."""

    pid: int
    url: str = ""

    def stop(self) -> None:
        """Returns once its children have gone too."""
        os.kill(self.pid, signal.SIGTERM)
        wait_until(lambda: not self.children(), "a host to stop")

    def children(self) -> list[str]:
        return proc(self.pid, f"task/{self.pid}/children").split()

    def signal(self, number: signal.Signals, command_part: str) -> None:
        """Signals the child whose command line holds that text, and all of that child's own children."""
        for pid in self.children():
            if command_part in proc(int(pid), "cmdline").replace("\0", " "):
                with suppress(ProcessLookupError):
                    os.killpg(int(pid), number)


@dataclass
class Installation:
    postgres: Postgres
    redis: Redis
    folder: Path
    settings: dict[str, str]
    cleanup: ExitStack

    @property
    def log(self) -> Path:
        return self.folder / "log"

    def start_web(self, **settings: str) -> Host:
        port = free_port()
        host = Host(self._start(["web", "--port", str(port)], settings), f"http://127.0.0.1:{port}")
        wait_until(lambda: health(host, "database"), "the web server")
        return host

    def start_workers(self, *flags: str) -> Host:
        return Host(self._start(["worker", *flags], {}))

    def _start(self, arguments: list[str], settings: dict[str, str]) -> int:
        with self.log.open("a") as log:
            environment = clean_environment(**self.settings | settings)
            process = subprocess.Popen([*MANAGE, *arguments], env=environment, stdout=log, stderr=log)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.terminate)
        return process.pid


def health(web: Host, only: str = "database,broker,worker,queue") -> bool | None:
    """None if the web server itself does not answer."""
    try:
        return requests.get(f"{web.url}/health/", {"only": only}, timeout=30).ok
    except requests.RequestException:
        return None


@contextmanager
def installation(**more_settings: str) -> Iterator[Installation]:
    """Also sets Django up in this process, so models can be imported only inside it."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="steadybeat-installation-")))
        postgres, redis = cleanup.enter_context(Postgres()), cleanup.enter_context(Redis())
        settings = {
            "STEADYBEAT_DATA_DIR": str(folder),
            "STEADYBEAT_URL": "http://127.0.0.1:8000",
            "SECRET_KEY": os.urandom(32).hex(),
            "DATABASE_URL": postgres.new_database(),
            "CELERY_BROKER_URL": redis.url,
            "EMAIL_URL": f"filemail:///{folder}/mail",
            "S3_BUCKET": "",
            "TMPDIR": str(folder),  # a worker that is killed leaves its scratch copy behind
            **more_settings,
        }
        os.environ.update(settings, DJANGO_SETTINGS_MODULE="portal.settings")
        django.setup()
        call_command("migrate", verbosity=0)
        yield Installation(postgres, redis, folder, settings, cleanup)
