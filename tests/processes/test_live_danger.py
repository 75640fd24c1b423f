"""A simulated stream goes into fibrillation, with the real web server, broker and workers."""

import json
from urllib.request import Request, urlopen

import pytest

from tests.running import wait_until
from tests.sessions.live.test_danger import INTO_FIBRILLATION, chunks_of

pytestmark = pytest.mark.slow


def test_the_device_is_told_to_stop_and_exercise_is_on_hold_while_the_stream_is_open(spare_patient):
    def ask(method, route, body=None):
        headers = {"Authorization": f"Bearer {spare_patient.device_token}", "Content-Type": "application/json"}
        content = None if body is None else json.dumps(body).encode()
        with urlopen(Request(f"{spare_patient.url}/api/v1/{route}", content, headers, method=method)) as answer:
            return json.load(answer)

    stream, chunks = f"sessions/{spare_patient.ids['id']}/", chunks_of(INTO_FIBRILLATION)
    assert not ask("GET", "prescription/")["on_hold"]
    for number, chunk in enumerate(chunks[:-1]):
        ask("PUT", f"{stream}chunks/{number}/", chunk)

    wait_until(lambda: ask("GET", "prescription/")["on_hold"], "the hold")
    assert ask("PUT", f"{stream}chunks/{len(chunks) - 1}/", chunks[-1])["stop"]
    assert ask("GET", stream)["status"] == "recording"
