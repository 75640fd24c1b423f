"""Devices stream one-second chunks in real time, while a clinician watches the board and one of them closely."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

from django.urls import reverse

from analytics.formats.chunks import chunks_from
from analytics.simulation import Bout, Physiology, simulate
from benchmarks.load.bench import Bench, p95, timed_get
from sessions.models import Session
from tests.running import wait_until

BOARD_EVERY_S, DETAIL_EVERY_S = 1.0, 0.5  # as the pages ask
SETTLING_S = 15  # an ECG gives no rate in its first seconds
MOST_AGE_S = 3
# Every second stream has no heart rate but the one in its ECG, which the web server must then find.
SENSORS = (("ecg", "acc", "hr"), ("ecg", "acc"))


def _sleep_until(moment: float) -> None:
    time.sleep(max(0.0, moment - time.monotonic()))


def stream(bench: Bench, count: int, seconds: int) -> None:
    api, walk = f"{bench.web.url}/api/v1/sessions/", [Bout("walk", seconds, target_bpm=100)]
    recordings = (simulate(Physiology(), walk, sensors=sensors, seed=1).recording for sensors in SENSORS)
    bodies = [[json.dumps(chunk) for chunk in chunks_from(recording, 1.0)][:seconds] for recording in recordings]
    devices = [bench.device(member) for member in bench.clinic.members[:count]]
    ids = [device.post(api, json={}).json()["id"] for device in devices]
    began = time.monotonic()

    def send(index: int) -> list[float]:
        """How long after it was recorded each chunk was acknowledged."""
        delays_ms = []
        for number, body in enumerate(bodies[index % len(bodies)]):
            _sleep_until(due := began + index / count + number + 1)
            url = f"{api}{ids[index]}/chunks/{number}/"
            response = devices[index].put(url, body, headers={"Content-Type": "application/json"})
            assert response.status_code == 201, response.text
            delays_ms.append(1000 * (time.monotonic() - due))
        return delays_ms

    def watch(path: str, every_s: float) -> list[tuple[float, dict]]:
        browser, seen, count_seen = bench.browser(), [], ""
        while time.monotonic() < began + seconds:
            took_ms, response = timed_get(browser, f"{bench.web.url}{path}?seen={count_seen}")
            count_seen = response.json().get("seen", "")
            if time.monotonic() > began + SETTLING_S:
                seen.append((took_ms, response.json()))
            time.sleep(every_s)
        return seen

    with bench.cpu("a stream a second", count * seconds), ThreadPoolExecutor(count + 2) as threads:
        board = threads.submit(watch, reverse("live-data"), BOARD_EVERY_S)
        detail = threads.submit(watch, reverse("live-session-data", args=[ids[0]]), DETAIL_EVERY_S)
        delays_ms = [delay for delays in threads.map(send, range(count)) for delay in delays]
    tiles = [tile for _took_ms, answer in board.result() for tile in answer["tiles"]]
    bench.report(f"{count} streams: {len(delays_ms):,} chunks stored, 95th percentile", p95(delays_ms), "ms")
    bench.report("  slowest", max(delays_ms), "ms")
    bench.report("the board, 95th percentile", p95([took_ms for took_ms, _ in board.result()]), "ms")
    bench.report("one session's signals, 95th percentile", p95([took_ms for took_ms, _ in detail.result()]), "ms")
    bench.report("age of a tile's data, 95th percentile", p95([tile["age_s"] for tile in tiles]), "s", most=MOST_AGE_S)
    with_rate = sum(tile["bpm"] is not None for tile in tiles) / (count * len(board.result()))
    bench.report("tiles with a heart rate", 100 * with_rate, "%", least=99)
    for device, session_id in zip(devices, ids, strict=True):
        assert device.post(f"{api}{session_id}/finish/", json={"chunks": seconds}).status_code == 202
    wait_until(lambda: Session.objects.filter(pk__in=ids, status="done").count() == count, "the streams' analyses", 600)
