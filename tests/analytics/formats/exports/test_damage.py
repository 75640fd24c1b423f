"""Seeded damage to each kind of export: it gives sound items, or is refused with our own error."""

import json
import random

import pytest

from analytics.errors import RecordingError
from analytics.formats.packed import pack
from analytics.formats.packed import unpack as unpack_bytes
from tests.analytics.formats import samples, test_odd_files
from tests.analytics.formats.builders import fit, full_recording, record, stored_beats, summary
from tests.analytics.formats.test_damage import ROUNDS, damaged
from tests.analytics.formats.test_reading import zipped

FILES = {f"{app}/{name}": text.encode() for app, files in samples.WALKS.items() for name, text in files.items()} | {
    "cuff": samples.CUFF.encode(),
    "scales": samples.SCALES.encode(),
    "diary": b"Date,Activity,Time,Distance (km),Heart rate\n2024-03-14,Walk,00:30:00,2.4,104\n",
    "dated table": b"Date,Time,HR\n" + b"".join(b"2024-03-%d,09:%d,99\n" % (14 + at // 30, at) for at in range(10, 50)),
    "workbook": samples.CUFF_WORKBOOK,
    "zip": zipped(samples.WALKS["fitbit"]),
    "atc": samples.atc(0.2),
    "ishne": samples.ishne(0.2),
    "packed": pack(full_recording()),
    "tcx summary": test_odd_files.TCX_SUMMARY.encode(),
    "gpx route": test_odd_files.as_gpx(range(0, 100, 5), 1.3).encode(),
    "sessions": fit(*(record(at, 90, 50) for at in range(20)), summary(0, 9), summary(9, 9, 2), stored_beats(90, 5)),
}


def assert_sound(export):
    for workout in export.workouts:
        assert unpack_bytes(pack(workout)).duration_s == workout.duration_s
    json.dumps([reading.values for reading in export.readings], allow_nan=False)
    assert all(0 < day.steps <= 200_000 for day in export.daily_steps)


@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_export_is_read_soundly_or_refused(unpack, tmp_path, kind):
    name = kind.rpartition("/")[2]
    assert_sound(unpack(FILES[kind], name))
    for seed in range(ROUNDS):
        try:
            export = unpack(damaged(FILES[kind], random.Random(seed)), name)
        except RecordingError as error:
            assert str(tmp_path) not in str(error), seed
        else:
            assert_sound(export)
