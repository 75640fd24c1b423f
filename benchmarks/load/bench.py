"""What the parts of the benchmark share: a clinician's browser, devices, clocks and limits."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import requests

from benchmarks.installation import Host, Installation, cpu_s
from benchmarks.load.seed import Member, Seeder


@dataclass
class Bench:
    site: Installation
    clinic: Seeder
    web: Host
    workers: Host
    missed: list[str] = field(default_factory=list)

    def browser(self) -> requests.Session:
        browser = requests.Session()
        browser.cookies.update(self.clinic.cookies)
        return browser

    def device(self, member: Member) -> requests.Session:
        device = requests.Session()
        device.headers["Authorization"] = f"Bearer {member.token}"
        return device

    def report(self, name: str, value: float, unit: str, most: float | None = None, least: float | None = None) -> None:
        limit = f"at most {most:,g}" if most is not None else f"at least {least:,g}" if least is not None else ""
        if (most is not None and value > most) or (least is not None and value < least):
            self.missed.append(name)
            limit += "  MISSED"
        print(f"  {name:58}{value:10,.{2 if value < 10 else 0}f} {unit:8} {limit}".rstrip(), flush=True)

    @contextmanager
    def cpu(self, each: str, count: int) -> Iterator[None]:
        """Reports the CPU time that the block cost, which other work on the machine hardly changes."""
        servers = {"web": self.web.pid, "workers": self.workers.pid, "PostgreSQL": self.site.postgres.process.pid}
        before = {name: cpu_s(pid) for name, pid in servers.items()}
        yield
        for name, pid in servers.items():
            self.report(f"CPU time {each}, {name}", 1000 * (cpu_s(pid) - before[name]) / count, "ms")


def timed_get(browser: requests.Session, url: str) -> tuple[float, requests.Response]:
    """Milliseconds to the last byte. Anything but the page itself, such as the way to the login, is an error."""
    began = time.perf_counter()
    response = browser.get(url, allow_redirects=False, timeout=60)
    assert response.status_code == 200, f"{url} gave {response.status_code}"
    return 1000 * (time.perf_counter() - began), response


def p95(values: list[float]) -> float:
    return float(np.percentile(values, 95))
