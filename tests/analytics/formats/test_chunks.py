import json

import numpy as np
import pytest

from analytics.errors import RecordingError
from analytics.formats.chunks import chunks_from, document, recording_from_chunks, validate_chunk
from tests.analytics.formats.builders import full_recording


def ecg(start_s=0.0, **changes):
    return {"ecg": {"start_s": start_s, "rate_hz": 130, "unit": "uV", "values": [1000] * 130} | changes}


def test_a_replay_in_any_order_with_repeats_gives_the_recording_back(load):
    original = full_recording(130.06)
    chunks = list(chunks_from(original, 1.5))
    copy = load(json.dumps(document(chunks[::-1] + chunks[:3], original.start, "walk"), allow_nan=False))
    assert (copy.start, copy.sport, copy.markers) == (original.start, "walk", original.markers)
    assert (copy.channels, copy.acc.offset_s) == (original.channels, 2)
    for name in original.channels:
        np.testing.assert_allclose(getattr(copy, name).values, getattr(original, name).values, atol=2e-5)


def test_a_missing_chunk_is_a_gap_and_time_counts_from_the_start():
    recording = recording_from_chunks([ecg(4), ecg(2)])
    assert (recording.duration_s, recording.ecg.offset_s, recording.ecg.values[0, 0]) == (5, 2, 1)
    assert np.flatnonzero(np.isnan(recording.ecg.values)).tolist() == list(range(130, 260))


def test_a_sensor_a_little_off_its_stated_rate_leaves_no_seams():
    signal = recording_from_chunks([ecg(number * 130 / 129.5) for number in range(100)]).ecg
    assert signal.rate_hz == pytest.approx(129.5)
    assert np.isfinite(signal.values).sum() == len(signal.values) == 13_000


@pytest.mark.parametrize(
    ("chunk", "cause"),
    [
        ([], "JSON object"),
        ({"ECG": {}}, "not a channel"),
        ({"ecg": {"values": []}}, "start_s, rate_hz and values"),
        (ecg(-1), "from 0 up"),
        (ecg(1.7e9), "48 hours"),
        (ecg(rate_hz=0), "above 0"),
        (ecg(rate_hz=1, unit="au", values=[72, 73]), "looks like heart rates"),
        (ecg(unit="kg"), "mV, uV"),
        (ecg(values=["1"]), "only numbers"),
        (ecg(values=[True]), "only numbers"),
        (ecg(values=[10**400]), "too large"),
        ({"acc": {"start_s": 0, "rate_hz": 50, "values": [[1, 2]]}}, "list of 3"),
        ({"hr": [[None, 80]]}, "needs a time"),
        ({"rr": [[1, 800]]}, "looks like milliseconds"),
        ({"markers": [{"time_s": 1, "kind": "party"}]}, "kind"),
    ],
)
def test_a_bad_chunk_is_refused_with_its_cause(chunk, cause):
    with pytest.raises(RecordingError, match=cause):
        validate_chunk(chunk)


@pytest.mark.parametrize(
    ("chunks", "cause"), [([{}, {"hr": []}], "no samples"), ([ecg(), ecg(1, rate_hz=200)], "130 Hz to 200 Hz")]
)
def test_chunks_that_make_no_recording(chunks, cause):
    with pytest.raises(RecordingError, match=cause):
        recording_from_chunks(chunks)
