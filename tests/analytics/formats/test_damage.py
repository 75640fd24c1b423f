"""Seeded damage to a file of each format: it is read into a sound recording, or refused with our own error."""

import gzip
import json
import os
import random
import re

import numpy as np
import pytest

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import write_csv, write_edf
from analytics.formats.chunks import chunks_from, document
from analytics.recording import EVENT_CHANNELS, WAVEFORM_CHANNELS
from tests.analytics.formats import builders, test_table, test_vendors, test_wfdb_record
from tests.analytics.formats.test_reading import zipped
from tests.analytics.formats.test_writers import written

ROUNDS = int(os.environ.get("STEADYBEAT_DAMAGE_ROUNDS", "20"))
ODD_VALUES = [b"", b"0", b"-1", b"1e308", b"9" * 30, b"nan", b"null", b"[]", b"{}", b'"', b"99:99", b"0.0000001", b"x"]
FULL = builders.full_recording()
WATCH = builders.fit(
    *(builders.record(at, 90, 50) + builders.hrv(500, 500) + builders.timer(at, at % 2) for at in range(30))
)
PACKETS = [{"Timestamp": 40 * at, "ArrayAcc": [{"x": 0, "y": 1, "z": 9}] * 2, "rrData": [800]} for at in range(20)]
FILES = {
    "fit": WATCH,
    "gzip": gzip.compress(WATCH, mtime=0),
    "zip": zipped({"a.fit": WATCH, "b.csv": test_table.CLEAN}),
    "tcx": builders.tcx([(at, 90) for at in range(20)], [(60, 80)]).encode(),
    "gpx": builders.gpx("<hr>90</hr>").encode(),
    "edf": written(write_edf, FULL),
    "wfdb": test_wfdb_record.HEADER.encode(),
    "own csv": written(write_csv, FULL)[:6000],
    "dated csv": test_table.SAVED["semicolons and decimal commas"].encode(),
    "own json": json.dumps(document(list(chunks_from(FULL, 0.2))[16:19], FULL.start)).encode(),
    "movesense": json.dumps({"data": PACKETS}).encode(),
    "rr text": test_vendors.RR_LISTS["times of the first beat"].encode(),
    "opensignals": test_vendors.OPENSIGNALS.encode(),
    "apple": test_vendors.apple("german")[:3000].encode(),
    "sensor logger": test_vendors.sensor_logger(9.8).encode(),
}


def damaged(content, chance):
    for _ in range(chance.choice([1, 1, 3])):
        at = chance.randrange(min(len(content), chance.choice([300, 3000, len(content)])) or 1)
        number = re.compile(rb"\d[\d.]*").search(content, at)
        content = chance.choice(
            [
                content[:at],
                content[:at] + chance.randbytes(1) + content[at + 1 :],
                content[:at] + content[at + chance.randrange(1, 200) :],
                content[:at] + content[at // 2 :],
                content[:at] + bytes(40) + content[at + 40 :],
                content[: number.start()] + chance.choice(ODD_VALUES) + content[number.end() :] if number else content,
            ]
        )
    return content


def assert_sound(recording):
    assert recording.channels
    assert 0 < recording.duration_s <= limits.MAX_DURATION_S + 60
    for signal in filter(None, (getattr(recording, name) for name in WAVEFORM_CHANNELS)):
        assert 0 < signal.rate_hz <= limits.MAX_RATE_HZ
        assert 0 <= signal.offset_s < signal.end_s <= recording.duration_s + 1
        assert not np.isinf(signal.values).any()
    for series in filter(None, (getattr(recording, name) for name in EVENT_CHANNELS)):
        assert np.isfinite(series.values).all()
        assert (np.diff(series.times_s) > 0).all()
        assert 0 <= series.times_s[0] <= series.times_s[-1] <= recording.duration_s + 1e-3


@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file_is_read_soundly_or_refused(load, save, tmp_path, kind):
    save(test_wfdb_record.SAMPLES, "walk.dat")
    assert_sound(load(FILES[kind]))
    for seed in range(ROUNDS):
        try:
            recording = load(damaged(FILES[kind], random.Random(seed)))
        except RecordingError as error:
            assert str(error).startswith(("upload: ", "a.fit", "b.csv")), seed
            assert str(tmp_path) not in str(error), seed
        else:
            assert_sound(recording)
