"""What the parts of the benchmark share: a clinician's browser, devices, clocks and limits."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import requests

from benchmarks.installation import Installation, cpu_s, health
from benchmarks.load.seed import Member, Seeder
from tests.running import wait_until


class Cost(NamedTuple):
    """CPU time."""

    web_ms: float
    workers_ms: float
    postgres_ms: float


@dataclass
class Bench:
    site: Installation
    clinic: Seeder
    missed: list[str] = field(default_factory=list)
    # What the sizing is worked out from.
    costs: dict[str, Cost] = field(default_factory=dict)
    bytes_a_session: dict[str, float] = field(default_factory=dict)

    def start(self) -> None:
        self.web, self.workers = self.site.start_web(), self.site.start_workers()
        wait_until(lambda: health(self.web), "the workers", 300)

    def browser(self, cookies: dict[str, str] | None = None) -> requests.Session:
        """By default the clinician's."""
        browser = requests.Session()
        browser.trust_env = False  # looking for a proxy on each request would cost more than some pages
        browser.cookies.update(cookies or self.clinic.cookies)
        return browser

    def device(self, member: Member) -> requests.Session:
        device = requests.Session()
        device.trust_env = False
        device.headers["Authorization"] = f"Bearer {member.token}"
        return device

    def report(self, name: str, value: float, unit: str, most: float | None = None, least: float | None = None) -> None:
        limit = f"at most {most:,g}" if most is not None else f"at least {least:,g}" if least is not None else ""
        mark = "" if self.holds(name, value, most, least) else "  MISSED"
        print(f"  {name:66}{value:10,.{2 if value < 10 else 0}f} {unit:8} {limit}{mark}".rstrip(), flush=True)

    def holds(self, name: str, value: float, most: float | None = None, least: float | None = None) -> bool:
        """A figure that could not be measured is NaN, and passes no limit."""
        is_within = (most is None or value <= most) and (least is None or value >= least)
        if not is_within:
            self.missed.append(name.strip())
        return is_within

    def spent(self) -> Cost:
        return Cost(*(1000 * cpu_s(pid) for pid in (self.web.pid, self.workers.pid, self.site.postgres.process.pid)))

    def spent_since(self, before: Cost, count: int) -> Cost:
        return Cost(*((now - then) / count for now, then in zip(self.spent(), before, strict=True)))

    @contextmanager
    def cpu(self, each: str, count: int) -> Iterator[None]:
        """Reports the CPU time that the block cost, which other work on the machine hardly changes."""
        before, own_before_s = self.spent(), time.process_time()
        yield
        self.costs[each] = self.spent_since(before, count)
        for name, cost_ms in zip(("web", "workers", "PostgreSQL"), self.costs[each], strict=True):
            self.report(f"CPU time {each}, {name}", cost_ms, "ms")
        self.report("  and the benchmark's own clients", 1000 * (time.process_time() - own_before_s) / count, "ms")


def timed_get(browser: requests.Session, url: str) -> tuple[float, requests.Response]:
    """Milliseconds to the last byte. Anything but the page itself, such as the way to the login, is an error."""
    began = time.perf_counter()
    response = browser.get(url, allow_redirects=False, timeout=60)
    assert response.status_code == 200, f"{url} gave {response.status_code}"
    return 1000 * (time.perf_counter() - began), response


def p95(values: list[float]) -> float:
    return float(np.percentile(values, 95)) if values else math.nan
