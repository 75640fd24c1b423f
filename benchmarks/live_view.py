"""CPU time of one answer of the live view, by the number of streams and by a session's length.

    python -m benchmarks.live_view

It uses simulated streams of one chunk a second, in a database of its own. Set OMP_NUM_THREADS=1.
"""

import os
import statistics
import tempfile
import time
from collections.abc import Callable
from typing import Any

import django
from django.core.management import call_command

from analytics.formats.chunks import Chunk, chunks_from
from analytics.simulation import Bout, Physiology, simulate
from benchmarks.accuracy.cases import print_table

STREAMS = 50
ROUNDS = 6


def simulated(seconds: int, *sensors: str) -> list[Chunk]:
    made = simulate(Physiology(), [Bout("walk", seconds + ROUNDS, target_bpm=105)], sensors, seed=1)
    return list(chunks_from(made.recording, 1))


def polled(patient: Any, chunks: list[Chunk], count: int, poll: Callable[[], bool]) -> list[object]:
    """Polls until `poll` says that it is up to date, then once after each new chunk."""
    from sessions.guided import guiding
    from sessions.recordings import streaming

    patient.sessions.all().delete()
    sessions = [streaming.open_stream(patient.user, patient)[0] for _ in range(count)]
    for session in sessions:
        guiding.add_chunks(session, dict(enumerate(chunks[:-ROUNDS])))
    first_polls = 1
    while not poll():
        first_polls += 1
    spent_ms = []
    for number in range(len(chunks) - ROUNDS, len(chunks)):
        for session in sessions:
            streaming.add_chunk(session, number, chunks[number])
        began_s = time.process_time()
        poll()
        spent_ms.append(1000 * (time.process_time() - began_s))
    return [round(statistics.mean(spent_ms)), first_polls]


def rows() -> list[list[object]]:
    from accounts.models import Patient
    from sessions.live import detail, tiles
    from tests import factories

    patient = factories.make_patient(factories.make_user(factories.make_clinic(), "clinician"), "patient")
    factories.make_prescription(patient)

    def board() -> bool:
        return bool(tiles.tiles(tiles.streaming_now(Patient.objects.all())))

    def opened() -> bool:
        return not detail.detail(tiles.with_live_state(patient.sessions.all()).get())["counting"]

    every_sensor = ("ecg", "resp", "acc", "gyro")
    return [
        [f"{STREAMS} tiles, straps", *polled(patient, simulated(12, "hr", "rr"), STREAMS, board)],
        [f"{STREAMS} tiles, ECG alone", *polled(patient, simulated(12, "ecg"), STREAMS, board)],
        ["opened at 2 minutes", *polled(patient, simulated(120, *every_sensor), 1, opened)],
        ["opened at 30 minutes", *polled(patient, simulated(1800, *every_sensor), 1, opened)],
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("DATABASE_URL", None)
        os.environ |= {"STEADYBEAT_DATA_DIR": folder, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        django.setup()
        call_command("migrate", verbosity=0)
        print_table(["Answer", "CPU ms", "Answers until up to date"], rows())


if __name__ == "__main__":
    main()
