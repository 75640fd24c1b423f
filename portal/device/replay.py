"""Plays a recording to the server as if it were happening now."""

import time
import uuid
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from math import ceil

from tqdm import tqdm

from analytics.formats.chunks import chunks_from
from analytics.recording import Recording
from portal.device.api import Reply, Server, patiently, to_show

CHUNK_S = 1.0


def replay(
    server: Server, recording: Recording, speed: float, fields: dict[str, str], report: Callable[[str], object]
) -> Reply:
    shown: set[str] = set()

    def send(method: str, route: str, body: object) -> Reply:
        reply = patiently(partial(server.request, method, route, json=body), report)
        for line in to_show(reply):
            if line not in shown:
                shown.add(line)
                report(line)
        return reply

    opening = {**fields, "client_id": str(uuid.uuid4()), "started_at": datetime.now(UTC).isoformat()}
    session = send("POST", "sessions/", opening | ({"sport": recording.sport} if recording.sport else {}))
    report(f"Streaming as session {session['id']}")
    chunk_s = CHUNK_S * min(30, max(1, round(speed)))
    began, count = time.monotonic(), 0
    chunks = chunks_from(recording, chunk_s)
    for count, chunk in enumerate(tqdm(chunks, total=ceil(recording.duration_s / chunk_s), disable=None), 1):
        time.sleep(max(0.0, began + count * chunk_s / speed - time.monotonic()))
        send("PUT", f"sessions/{session['id']}/chunks/{count - 1}/", chunk)
    return send("POST", f"sessions/{session['id']}/finish/", {"chunks": count})
