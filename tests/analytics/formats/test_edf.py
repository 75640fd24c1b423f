from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

from analytics.errors import AmbiguityError, LimitError
from tests.analytics.formats.builders import ecg_mv

ECG = ecg_mv(10)


def edf(label="ECG II", *others, **options):
    signal = edfio.EdfSignal(1000 * ECG, 250, label=label, physical_dimension="uV")
    return edfio.Edf([signal, *others], **options).to_bytes()


@pytest.mark.parametrize("label", ["ECG", "EKG1", "ECG chest strap", "II", "V5"])
def test_leads_are_read_in_millivolts(load, label):
    ecg = load(edf(label)).ecg
    assert (ecg.unit, ecg.rate_hz) == ("mV", 250)
    np.testing.assert_allclose(ecg.values[:, 0], ECG, atol=1e-4)


def test_an_anonymous_file_has_no_date(load):
    assert load(edf()).start is None


def test_the_start_is_read_and_names_are_not(load):
    content = edf(
        patient=edfio.Patient(name="Alex_Example"),
        recording=edfio.Recording(startdate=date(2024, 3, 14)),
        starttime=time(10, 0, 0, 500_000),
        annotations=[edfio.EdfAnnotation(1, None, "Alex sits down")],
    )
    recording = load(content)
    assert recording.start == datetime(2024, 3, 14, 10, 0, 0, 500_000)
    assert "Alex" not in repr(recording)


def test_a_heart_rate_of_zero_is_no_reading(load):
    rate = edfio.EdfSignal(np.array([70.0] * 4 + [0] * 3 + [80] * 3), 1, label="HR", physical_dimension="bpm")
    assert load(edf("ECG", rate)).hr.times_s.tolist() == [0, 1, 2, 3, 7, 8, 9]


def test_a_breathing_rate_called_rr_is_not_beat_intervals(load):
    rate = edfio.EdfSignal(np.arange(12.0, 22), 1, label="RR", physical_dimension="rpm")
    assert load(edf("ECG", rate)).rr is None


def test_a_file_cut_short_gives_its_whole_records(load):
    recording = load(edf()[:-1700])
    assert (recording.duration_s, len(recording.ecg.values)) == (6, 1500)
    assert "cut short" in recording.notices[0]


def test_an_interruption_stays_a_gap(load):
    content = edf(annotations=[]).replace(b"EDF+C", b"EDF+D").replace(b"+9\x14\x14\0", b"+19\x14\x14")
    recording = load(content)
    assert recording.duration_s == 20
    assert np.flatnonzero(np.isnan(recording.ecg.values))[[0, -1]].tolist() == [9 * 250, 19 * 250 - 1]


def test_an_unknown_label_is_asked_about(load):
    with pytest.raises(AmbiguityError) as asked:
        load(edf("CH1"))
    assert (asked.value.field, asked.value.choices) == ("columns", ("CH1",))
    assert load(edf("CH1"), columns={"CH1": "ecg_uv"}).ecg.values.max() == pytest.approx(ECG.max(), abs=1e-3)


@pytest.mark.parametrize(("at", "field", "cause"), [(244, b"20000   ", "48 hours"), (252, b"9999", "channels")])
def test_a_header_past_a_limit_is_refused(load, at, field, cause):
    with pytest.raises(LimitError, match=cause):
        load(edf()[:at] + field + edf()[at + len(field) :])


def test_annotations_and_the_event_button_are_kept(load):
    button = edfio.EdfSignal(np.array([0.0] * 6 + [1, 1, 0, 0]), 1, label="Marker")
    recording = load(edf("ECG", button, annotations=[edfio.EdfAnnotation(2, None, "Chest pain")]))
    assert [(event.time_s, event.text) for event in recording.events] == [
        (2, "Chest pain"),
        (6, "Event button pressed"),
    ]
