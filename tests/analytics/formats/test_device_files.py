"""Real exports, against the values that come with them."""

import json
from datetime import datetime

import pytest

from analytics.formats import read
from tests.corpus import device_files

pytestmark = pytest.mark.corpus


def test_every_export_has_its_start_length_and_channels():
    folder = device_files()
    expected = json.loads((folder / "expected.json").read_text())
    assert expected
    for name, truth in expected.items():
        recording = read(folder / name)
        assert bool(recording.start) == bool(truth["start"]), name
        if recording.start:
            true_start = datetime.fromisoformat(truth["start"])
            start = recording.start if true_start.tzinfo else recording.start.replace(tzinfo=None)
            assert abs((start - true_start).total_seconds()) < 1, name
        assert recording.duration_s == pytest.approx(truth["duration_s"], abs=0.1), name
        for channel, rate_hz in truth["channels"].items():
            assert recording.channels[channel] == (rate_hz and pytest.approx(rate_hz, rel=1e-3)), name


def test_two_files_of_one_polar_session_are_35_seconds_apart():
    folder = device_files() / "polar_sensor_logger"
    recording = read(folder / "Polar_Sense_ACC.txt", folder / "Polar_Sense_HR.txt")
    assert recording.acc.offset_s == pytest.approx(34.655, abs=0.01)
