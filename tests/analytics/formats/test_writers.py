import csv
import io

import edfio
import numpy as np
import pytest

from analytics.formats import write_csv, write_edf
from analytics.recording import Recording, Series
from tests.analytics.formats.builders import full_recording


def written(write, recording, *more):
    file = io.BytesIO()
    write(recording, file, *more)
    return file.getvalue()


@pytest.mark.parametrize("write", [write_edf, write_csv])
@pytest.mark.parametrize("ecg_rate_hz", [250.0, 130.06])
def test_what_is_written_reads_back(load, write, ecg_rate_hz):
    original = full_recording(ecg_rate_hz)
    copy = load(written(write, original))
    assert (copy.start.isoformat(), copy.markers, copy.notices) == (original.start.isoformat(), original.markers, ())
    assert copy.channels.keys() == original.channels.keys()
    assert copy.ecg.rate_hz == pytest.approx(ecg_rate_hz, rel=1e-6)
    np.testing.assert_allclose(copy.ecg.values[: len(original.ecg.values)], original.ecg.values, atol=1e-4)
    for name in ("hr", "rr", "speed"):
        np.testing.assert_allclose(getattr(copy, name).values, getattr(original, name).values, atol=1e-3)
    assert copy.acc.times_s()[np.isfinite(copy.acc.values[:, 0])][0] == pytest.approx(2, abs=0.03)


@pytest.mark.parametrize("write", [write_edf, write_csv])
def test_a_gap_in_heart_rate_is_not_filled(load, write):
    times_s = np.r_[0:10, 60:70].astype(float)
    copy = load(written(write, Recording(70, hr=Series(times_s, np.full(20, 90.0)))))
    assert (copy.start, copy.hr.times_s.tolist()) == (None, times_s.tolist())


@pytest.mark.parametrize("write", [write_edf, write_csv])
def test_intervals_alone_can_be_written(load, write):
    intervals = full_recording().rr
    np.testing.assert_allclose(load(written(write, Recording(20, rr=intervals))).rr.times_s, intervals.times_s)


@pytest.mark.parametrize("ecg_rate_hz", [250.0, 130.06, 512.508])
def test_other_tools_see_continuous_edf_plus_with_beats_and_no_name(tmp_path, ecg_rate_hz):
    write_edf(full_recording(ecg_rate_hz), tmp_path / "out.edf", [(0.4, "N"), (5, 2, "Noise")])
    edf = edfio.read_edf(tmp_path / "out.edf")
    assert (edf.reserved, edf.is_continuous, edf.local_patient_identification) == ("EDF+C", True, "X X X X")
    assert {(0.4, None, "N"), (5, 2, "Noise")} <= set(edf.annotations)


def test_a_markers_text_is_never_a_formula_in_a_text_file():
    file = io.StringIO()
    write_csv(full_recording(), file)
    assert [row["marker"] for row in csv.DictReader(io.StringIO(file.getvalue())) if row["marker"]] == [
        'stage: =1+1, "café"',
        "exercise_end",
    ]
