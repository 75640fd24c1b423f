"""Small made-up files in each format, with known content."""

import struct
from datetime import UTC, datetime

import numpy as np
from fitdecode.utils import compute_crc

from analytics.recording import Marker, Recording, Series, Signal

START = datetime(2024, 3, 14, 10, 0, tzinfo=UTC)
START_STAMP = int((START - datetime(1989, 12, 31, tzinfo=UTC)).total_seconds())
UINT8, UINT16, UINT32, ENUM = 0x02, 0x84, 0x86, 0x00


def _message(number, *fields):
    """A FIT definition and its data. A field is (number, base type, struct code, values...)."""
    packed = [struct.pack(f"<{code}", *values) for _, _, code, *values in fields]
    layout = b"".join(bytes([field[0], len(data), field[1]]) for field, data in zip(fields, packed, strict=True))
    return struct.pack("<BBBHB", 0x40, 0, 0, number, len(fields)) + layout + b"\0" + b"".join(packed)


def record(second, heart_rate=None, cadence=None):
    fields = [(number, UINT8, "B", value) for number, value in ((3, heart_rate), (4, cadence)) if value is not None]
    return _message(20, (253, UINT32, "I", START_STAMP + second), *fields)


def hrv(*intervals_ms):
    return _message(78, (0, UINT16, "5H", *intervals_ms, *[0xFFFF] * (5 - len(intervals_ms))))


def timer(second, running):
    stamp = (253, UINT32, "I", START_STAMP + second)
    return _message(21, stamp, (0, ENUM, "B", 0), (1, ENUM, "B", 0 if running else 4))


def sport(number):
    return _message(12, (0, ENUM, "B", number))


def fit(*messages):
    body = b"".join(messages)
    content = struct.pack("<BBHI4s", 12, 0x20, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def tcx(*tracks, sport="Other"):
    """Each track is a list of (second, heart rate)."""
    body = "".join(
        "<Track>"
        + "".join(
            f"<Trackpoint><Time>2024-03-14T10:{second // 60:02}:{second % 60:02}Z</Time><Cadence>55</Cadence>"
            f"<HeartRateBpm><Value>{bpm}</Value></HeartRateBpm></Trackpoint>"
            for second, bpm in track
        )
        + "</Track>"
        for track in tracks
    )
    return (
        f'<?xml version="1.0"?><TrainingCenterDatabase xmlns="urn:tcx"><Activities><Activity Sport="{sport}"><Lap>'
        f"<AverageHeartRateBpm><Value>200</Value></AverageHeartRateBpm>{body}</Lap></Activity></Activities>"
        "</TrainingCenterDatabase>"
    )


def gpx(extension):
    points = "".join(
        f'<trkpt lat="47.1" lon="8.2"><time>2024-03-14T11:00:{second:02}+01:00</time>'
        f"<extensions>{extension}</extensions></trkpt>"
        for second in range(20)
    )
    return f'<gpx xmlns:a="urn:a"><trk><name>Alex Example</name><trkseg>{points}</trkseg></trk></gpx>'


def table(header, rows, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]).lstrip("\n") + "\n"


def ecg_mv(seconds, rate_hz=250):
    """A beat at 0.4 s and then every 0.8 s."""
    phase_s = np.arange(round(seconds * rate_hz)) / rate_hz % 0.8 - 0.4
    waves = [(1.2, 0, 0.011), (-0.25, 0.03, 0.01), (0.25, 0.24, 0.04), (0.1, -0.16, 0.025)]
    clean = sum(height * np.exp(-0.5 * ((phase_s - at_s) / width_s) ** 2) for height, at_s, width_s in waves)
    return (clean + np.random.default_rng(0).normal(0, 0.005, len(clean))).round(3)


def full_recording(ecg_rate_hz=250.0):
    """Twenty seconds of every channel, with a gap in the ECG."""
    random = np.random.default_rng(1)
    ecg = ecg_mv(20, ecg_rate_hz)[: int(20 * ecg_rate_hz)]
    ecg[1000:1500] = np.nan
    seconds = np.arange(20.0)
    return Recording(
        duration_s=20,
        start=datetime.fromisoformat("2024-03-14T10:00:00.250+05:30"),
        ecg=Signal(ecg, ecg_rate_hz, "mV"),
        resp=Signal(np.sin(np.arange(500) / 16), 25),
        acc=Signal(random.normal([0, 0, 1], 0.1, (900, 3)), 50, "g", offset_s=2),
        gyro=Signal(random.normal(0, 20, (1000, 3)), 50, "deg/s"),
        hr=Series(seconds, 100 + seconds),
        rr=Series(np.arange(1, 24) * 0.8, np.full(23, 0.8)),
        speed=Series(seconds, np.full(20, 1.25)),
        markers=(Marker(3.5, "stage", '=1+1, "café"'), Marker(12, "exercise_end")),
    )


def file_type(number):
    return _message(0, (0, ENUM, "B", number), (4, UINT32, "I", START_STAMP))


def summary(second, elapsed_s, sport_number=11, distance_m=0, mean_bpm=255, message=18):
    """A session, or with message 19 a lap, stamped with its start."""
    times = [(number, UINT32, "I", START_STAMP + second) for number in (253, 2)]
    figures = [(7, UINT32, "I", 1000 * elapsed_s), (9, UINT32, "I", 100 * distance_m)]
    own = [(5, ENUM, "B", sport_number), (16, UINT8, "B", mean_bpm)] if message == 18 else []
    return _message(message, *times, *figures, *own)


def stored_beats(bpm, count):
    """What a strap sends after the workout: a message that ties its clock to the watch's, and then its beats."""
    anchor = _message(132, (253, UINT32, "I", START_STAMP), (6, UINT8, "B", bpm), (9, UINT32, "I", 5000 * 1024))
    ticks = (round((5000 + beat * 60 / bpm) * 1024) for beat in range(1, count))
    return anchor + b"".join(_message(132, (6, UINT8, "B", bpm), (9, UINT32, "I", tick)) for tick in ticks)
