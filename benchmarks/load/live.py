"""Devices stream one-second chunks in real time, while a clinician watches the board and one of them closely.

One stream in twenty goes into ventricular fibrillation, and must be told to stop. That, and how long ECG lies unread,
show that every rhythm was read.
"""

import json
import math
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from http.client import HTTPConnection
from typing import Any

from django.db import connection
from django.db.models import Min
from django.urls import reverse
from django.utils import timezone

from analytics.formats.chunks import chunks_from
from analytics.simulation import Bout, Physiology, Rhythm, simulate
from benchmarks.load.bench import Bench, p95, timed_get
from sessions.models import Chunk, Session
from tests.running import wait_until

BOARD_EVERY_S, DETAIL_EVERY_S = 1.0, 0.5  # as the pages ask
STARTS_OVER_S = 8
SETTLING_S = STARTS_OVER_S + 7  # an ECG gives no rate in its first seconds
FIBRILLATING_EVERY, FIBRILLATION_S = 20, 30
SHORTEST_S = FIBRILLATION_S + 10
MOST_AGE_S, MOST_BOARD_MS, MOST_UNREAD_S = 3, 300, 15
A_STREAM_SECOND = "a stream a second"
# Every second stream has no heart rate but the one in its ECG, which the server must then find.
SENSORS = (("ecg", "acc", "hr"), ("ecg", "acc"))


@dataclass
class Sender:
    session_id: str
    token: str
    bodies: list[bytes]
    starts_at: float
    fibrillates: bool
    delays_ms: list[float] = field(default_factory=list)  # from recorded to acknowledged
    told_to_stop_s: float = math.nan

    def send(self, address: str) -> None:
        """By the plainest client there is, as it shares the servers' cores."""
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        with closing(HTTPConnection(address, timeout=120)) as server:
            for number, body in enumerate(self.bodies):
                _sleep_until(due := self.starts_at + number + 1)
                server.request("PUT", f"/api/v1/sessions/{self.session_id}/chunks/{number}/", body, headers)
                answer = server.getresponse()
                if b'"stop"' in answer.read() and math.isnan(self.told_to_stop_s):
                    self.told_to_stop_s = time.monotonic() - self.starts_at
                if answer.status == 201:
                    self.delays_ms.append(1000 * (time.monotonic() - due))


def _sleep_until(moment: float) -> None:
    time.sleep(max(0.0, moment - time.monotonic()))


def _bodies(seconds: int, sensors: tuple[str, ...], rhythm: Rhythm, seed: int) -> list[bytes]:
    made = simulate(Physiology(), [Bout("walk", seconds, target_bpm=100)], sensors=sensors, rhythm=rhythm, seed=seed)
    return [json.dumps(chunk).encode() for chunk in chunks_from(made.recording, 1.0)][:seconds]


def _open(bench: Bench, count: int, seconds: int) -> list[Sender]:
    """No two send the same samples, which the server would parse only once."""
    into_fibrillation = Rhythm(ventricular_fibrillation_s=((seconds - FIBRILLATION_S, seconds),))
    senders = []
    for index, member in enumerate(bench.clinic.members[:count]):
        fibrillates = index % FIBRILLATING_EVERY == 2
        bodies = _bodies(seconds, SENSORS[index % 2], into_fibrillation if fibrillates else Rhythm(), seed=index)
        senders.append(Sender("", member.token, bodies, index * (STARTS_OVER_S - 0.1) / count, fibrillates))
    for sender, member in zip(senders, bench.clinic.members, strict=False):
        sender.session_id = bench.device(member).post(f"{bench.web.url}/api/v1/sessions/", json={}).json()["id"]
    return senders


def _watch(bench: Bench, path: str, every_s: float, began: float, seconds: int) -> list[tuple[float, Any]]:
    """Each answer, with the milliseconds that it took, once all the streams have settled."""
    browser, seen, count_seen, analysed_s = bench.browser(), [], "", ""
    while (asked := time.monotonic()) < began + seconds:
        took_ms, response = timed_get(browser, f"{bench.web.url}{path}?seen={count_seen}&analysed={analysed_s}")
        answer = response.json()
        count_seen = answer.get("seen", "")
        if "counting" in (answer.get("signals") or ()):
            analysed_s = answer["signals"]["end_s"]
        if asked > began + SETTLING_S:
            seen.append((took_ms, answer.get("tiles")))
        _sleep_until(max(asked + every_s, time.monotonic() + every_s / 5))
    return seen


def _longest_unread_s(until: float) -> float:
    longest_s = 0.0
    with closing(connection):
        while time.monotonic() < until:
            if since := Chunk.objects.filter(unread=True).aggregate(since=Min("received_at"))["since"]:
                longest_s = max(longest_s, (timezone.now() - since).total_seconds())
            time.sleep(1)
    return longest_s


def stream(bench: Bench, count: int, seconds: int) -> None:
    senders = _open(bench, count, seconds)
    ids, began = [sender.session_id for sender in senders], time.monotonic()
    for sender in senders:
        sender.starts_at += began
    with bench.cpu(A_STREAM_SECOND, count * seconds), ThreadPoolExecutor(count + 3) as threads:
        board = threads.submit(_watch, bench, reverse("live-data"), BOARD_EVERY_S, began, seconds)
        detail = threads.submit(
            _watch, bench, reverse("live-session-data", args=ids[:1]), DETAIL_EVERY_S, began, seconds
        )
        unread = threads.submit(_longest_unread_s, began + STARTS_OVER_S + seconds)
        sent = [threads.submit(sender.send, bench.web.url.removeprefix("http://")) for sender in senders]
    for error in filter(None, (each.exception() for each in sent)):
        print(f"  A sender failed: {error!r}")

    delays_ms = [delay for sender in senders for delay in sender.delays_ms]
    bench.report(f"chunks stored, of {count} streams", len(delays_ms), "", least=count * seconds)
    bench.report("from recorded to acknowledged, 95th percentile", p95(delays_ms), "ms")
    bench.report("  slowest", max(delays_ms), "ms")
    bench.report("longest that ECG lay unread", unread.result(), "s", most=MOST_UNREAD_S)
    _report_warnings(bench, senders, onset_s=seconds - FIBRILLATION_S)
    bench.report("one session's signals, 95th percentile", p95([took_ms for took_ms, _ in detail.result()]), "ms")
    _report_board(bench, senders, board.result())
    for member, session_id in zip(bench.clinic.members, ids, strict=False):
        url = f"{bench.web.url}/api/v1/sessions/{session_id}/finish/"
        assert bench.device(member).post(url, json={"allow_missing": True}).status_code == 202
    wait_until(lambda: Session.objects.filter(pk__in=ids, status="done").count() == count, "the streams' analyses", 600)


def _report_warnings(bench: Bench, senders: list[Sender], onset_s: int) -> None:
    waits_s = [sender.told_to_stop_s - onset_s for sender in senders if sender.fibrillates]
    told_s = [wait_s for wait_s in waits_s if wait_s > 0]
    bench.report("streams in fibrillation that were told to stop", len(told_s), "", least=len(waits_s))
    bench.report("  from its onset, slowest", max(told_s, default=math.nan), "s")
    others = sum(not (sender.fibrillates or math.isnan(sender.told_to_stop_s)) for sender in senders)
    bench.report("other streams that were told to stop", others, "", most=0)


def _report_board(bench: Bench, senders: list[Sender], answers: list[tuple[float, Any]]) -> None:
    tiles = [tile for _took_ms, shown in answers for tile in shown]
    bench.report("the board, 95th percentile", p95([took_ms for took_ms, _ in answers]), "ms", most=MOST_BOARD_MS)
    bench.report("age of a tile's data, 95th percentile", p95([tile["age_s"] for tile in tiles]), "s", most=MOST_AGE_S)
    beating = {sender.session_id for sender in senders if not sender.fibrillates}
    rated = [tile for tile in tiles if tile["id"] in beating and tile["bpm"] is not None]
    bench.report("tiles with a heart rate", 100 * len(rated) / (len(beating) * len(answers)), "%", least=99)
    bench.report("  age of that rate, 95th percentile", p95([tile["last"]["age_s"] for tile in rated]), "s")
