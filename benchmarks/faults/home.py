"""What else comes from home during each fault. Each is a new patient's, holds one danger, and is sent twice."""

import time
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Any

import requests

from accounts.models import Patient
from analytics.formats.chunks import Chunk, chunks_from
from analytics.simulation import Bout, Physiology, Rhythm, simulate
from tests import apps

STREAM_S, CHUNK_S = 100, 5
DANGEROUS_MMHG, NORMAL_MMHG = (224, 124), (128, 78)


@dataclass
class Home:
    """One patient's device, and what the server has acknowledged to it."""

    url: str
    patient: Patient
    token: str
    workouts: int = 0
    exports: int = 0
    readings: int = 0
    reports: int = 0
    stream_id: str = ""
    refusals: int = 0

    def send(self, method: str, route: str, **body: Any) -> dict[str, Any]:
        """Until it is acknowledged, and then once more, as if the answer had been lost."""
        deadline, answers = time.monotonic() + 180, []
        headers = {"Authorization": f"Bearer {self.token}"}
        while len(answers) < 2:
            try:
                response = requests.request(method, f"{self.url}/api/v1/{route}", headers=headers, timeout=60, **body)
                response.raise_for_status()
                answers.append(response.json())
            except requests.RequestException as error:
                is_final = error.response is not None and error.response.status_code < 500
                assert not is_final and time.monotonic() < deadline, f"{route} ended with {error}"
                self.refusals += 1
                time.sleep(0.3)
        return answers[0]


def report_chest_pain(home: Home) -> None:
    home.send("POST", "symptoms/", json={"symptoms": ["chest_pain"], "time": apps.ago(minutes=1).isoformat()})
    home.reports += 1


def send_readings(home: Home) -> None:
    for hours, (systolic, diastolic) in zip((4, 3, 2, 1, 0), [NORMAL_MMHG] * 4 + [DANGEROUS_MMHG], strict=True):
        values, taken_at = {"systolic": systolic, "diastolic": diastolic}, apps.ago(hours=hours, minutes=1)
        home.send("POST", "readings/", json={"kind": "blood_pressure", "values": values, "time": taken_at.isoformat()})
        home.readings += 1
        time.sleep(0.5)


def send_phone_batches(home: Home) -> None:
    """A workout, and then its heart rate with a pressure."""
    start, (systolic, diastolic) = apps.ago(hours=3), DANGEROUS_MMHG
    pressure = {"systolic": systolic, "diastolic": diastolic, "time": apps.utc_time(apps.ago(minutes=1))}
    rates = apps.android_rates(apps.rates(start, 10, bpm=85))
    for batch in ({"exercise": [apps.android_walk(start, 10)]}, {"heart_rate": rates, "blood_pressure": [pressure]}):
        home.send("POST", "imports/health-connect/", json=batch)
    home.workouts, home.readings = 1, 1


def send_export(home: Home, walks: int = 3) -> None:
    # Workouts at the same second in two records would be questioned as one person's.
    latest = apps.ago(hours=1, seconds=int(home.patient.record_number.partition("-")[2]))
    starts = [latest - timedelta(minutes=20 * number) for number in range(walks)]
    export = apps.apple_export(starts, [(apps.ago(minutes=1), *DANGEROUS_MMHG)])
    home.send("POST", "sessions/", files={"file": ("export.zip", export)})
    home.exports, home.workouts, home.readings = 1, walks, 1


@cache
def chunks_into_fibrillation() -> list[Chunk]:
    rhythm, walk = Rhythm(ventricular_fibrillation_s=((70, STREAM_S),)), [Bout("walk", STREAM_S, target_bpm=90)]
    return list(chunks_from(simulate(Physiology(), walk, ["ecg"], rhythm=rhythm, seed=1).recording, CHUNK_S))


def stream_into_fibrillation(home: Home) -> None:
    """The stream stays open through every later fault."""
    opening = {"client_id": "walk", "started_at": apps.ago(seconds=STREAM_S).isoformat()}
    home.stream_id = home.send("POST", "sessions/", json=opening)["id"]
    for number, chunk in enumerate(chunks_into_fibrillation()):
        home.send("PUT", f"sessions/{home.stream_id}/chunks/{number}/", json=chunk)
        time.sleep(0.2)


def finish_stream(home: Home) -> None:
    """The server refuses this if it lacks a chunk."""
    home.send("POST", f"sessions/{home.stream_id}/finish/", json={"chunks": len(chunks_into_fibrillation())})
    home.workouts += 1


HAPPENINGS = (report_chest_pain, send_readings, send_phone_batches, send_export, stream_into_fibrillation)
