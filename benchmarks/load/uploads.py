"""Uploads of 30 simulated minutes from every sensor of a chest strap: alone, behind long ones, and in a burst."""

import itertools
import random
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from django.db.models import Max
from django.urls import reverse
from django.utils import timezone

from analytics.simulation import Bout
from benchmarks.installation import memory_mb
from benchmarks.load import pages
from benchmarks.load.bench import Bench, p95, timed_get
from benchmarks.load.seed import Member
from sessions.models import Session
from tests.factories import simulated_edf
from tests.running import wait_until

MOST_S_TO_REVIEW, LEAST_AN_HOUR, MOST_PAGE_MS = 5, 2000, 500
BURST_DEVICES, READING_S = 8, 0.1
AN_UPLOAD = "an upload, with the pages"
_numbers = itertools.count()


def _upload(bench: Bench, member: Member, recording: bytes) -> str:
    content = recording[:8] + f"{next(_numbers)} X X X".ljust(80).encode() + recording[88:]  # EDF's patient field
    response = bench.device(member).post(f"{bench.web.url}/api/v1/sessions/", files={"file": ("walk.edf", content)})
    assert response.status_code == 202, response.text
    return str(response.json()["id"])


def _seconds_to_review(bench: Bench, member: Member) -> float:
    """From the first byte sent until a clinician has the session's page and all of its signals."""
    began, browser = time.perf_counter(), bench.browser()
    session_id = _upload(bench, member, bench.clinic.recording)
    state_url = bench.web.url + reverse("session-state", args=[session_id])
    while (status := timed_get(browser, state_url)[1].json()["status"]) != "done":
        assert status != "failed"
        time.sleep(0.1)
    window = {"names": pages.LANES, "start": 0, "end": 1800, "buckets": 1200}
    timed_get(browser, bench.web.url + reverse("session", args=[session_id]))
    timed_get(browser, bench.web.url + reverse("session-window", args=[session_id], query=window))
    return time.perf_counter() - began


def _wait_for(ids: list[str]) -> None:
    sessions = Session.objects.filter(pk__in=ids)
    wait_until(lambda: not sessions.filter(status__in=["queued", "running"]).exists(), "the analyses", 3600)
    assert sessions.filter(status="done").count() == len(ids)


def time_to_review(bench: Bench, count: int, long_hours: int) -> None:
    members = bench.clinic.members
    bench.report("size of the upload", len(bench.clinic.recording) / 1e6, "MB")
    seconds = [_seconds_to_review(bench, member) for member in members[:count]]
    bench.report("to reviewable, the workers' first upload", seconds[0], "s", most=MOST_S_TO_REVIEW)
    bench.report(f"to reviewable, median of {len(seconds)}", median(seconds), "s")
    bench.report("to reviewable, slowest", max(seconds), "s", most=MOST_S_TO_REVIEW)
    day = simulated_edf(bouts=[Bout("walk", 1800, target_bpm=95), Bout("rest", 1800)] * long_hours)
    long_ones = [_upload(bench, member, day) for member in members[:4]]
    behind = _seconds_to_review(bench, members[4])
    waiting = Session.objects.filter(pk__in=long_ones, status__in=["queued", "running"]).count()
    bench.report(f"to reviewable, behind four {long_hours}-hour recordings", behind, "s", most=MOST_S_TO_REVIEW)
    bench.report("  of which were still unfinished", waiting, "", least=1)
    _wait_for(long_ones)


def burst(bench: Bench, count: int) -> None:
    """Meanwhile a clinician opens the four main pages in turn, with a tenth of a second between them."""
    members, browser, chance = bench.clinic.members, bench.browser(), random.Random(2)
    senders, began = itertools.islice(itertools.cycle(members), count), timezone.now()
    times_ms: list[float] = []
    arrived = Session.objects.filter(status__in=["queued", "running"], received_at__gte=began)
    with bench.cpu(AN_UPLOAD, count), ThreadPoolExecutor(BURST_DEVICES) as devices:
        sent = [devices.submit(_upload, bench, member, bench.clinic.recording) for member in senders]
        while not (times_ms and all(upload.done() for upload in sent)) or arrived.exists():
            paths = pages.paths(bench.clinic, chance.choice(members), chance)
            for name in pages.MAIN_PAGES:
                times_ms.append(timed_get(browser, bench.web.url + paths[name])[0])
                time.sleep(READING_S)
    _wait_for(ids := [upload.result() for upload in sent])
    last = Session.objects.filter(pk__in=ids).aggregate(upload=Max("received_at"), run=Max("run__created_at"))
    bench.report(f"{count} uploads accepted in", (last["upload"] - began).total_seconds(), "s")
    bench.report("and analysed in", took_s := (last["run"] - began).total_seconds(), "s")
    bench.report("drained at", 3600 * count / took_s, "an hour", least=LEAST_AN_HOUR)
    bench.report(f"{len(times_ms)} pages meanwhile, 95th percentile", p95(times_ms), "ms")
    bench.report("  the slowest page", max(times_ms), "ms", most=MOST_PAGE_MS)
    for name, host in (("web server", bench.web), ("workers", bench.workers)):
        bench.report(f"memory of the {name}", memory_mb(host.pid), "MB")
