import gzip
from datetime import datetime

import numpy as np
import pytest

from analytics.errors import LimitError, RecordingError
from analytics.formats import read
from tests.analytics.formats.builders import ecg_mv

ECG = ecg_mv(4)
SAMPLES = np.rint(ECG * 1000).astype("<i2").tobytes()
HEADER = "walk 1 250 1000 10:00:00 04/03/2024\nwalk.dat 16 1000/mV 16 0 0 0 0 MLII\n# Alex Example\n"


@pytest.mark.parametrize("given", [["walk.hea"], ["walk.hea", "walk.dat"], ["walk.dat", "walk.hea"]])
def test_a_header_finds_its_signal_file(save, given):
    paths = {"walk.hea": save(HEADER, "walk.hea"), "walk.dat": save(SAMPLES, "walk.dat")}
    recording = read(*(paths[name] for name in given))
    assert (recording.start, recording.notices) == (datetime(2024, 3, 4, 10), ())
    np.testing.assert_allclose(recording.ecg.values[:, 0], ECG, atol=1e-6)


def test_both_files_may_be_gzipped_and_the_header_renamed(save):
    paths = save(gzip.compress(HEADER.encode("utf-16")), "copy (2).gz"), save(gzip.compress(SAMPLES), "walk.dat.gz")
    assert read(*paths).channels == {"ecg": 250}


def test_microvolts_are_not_taken_for_volts(save):
    recording = read(save(HEADER.replace("1000/mV", "1/µV"), "walk.hea"), save(SAMPLES, "walk.dat"))
    assert recording.ecg.values.max() == pytest.approx(ECG.max())


def test_a_header_never_reaches_outside_its_folder(tmp_path, save):
    outside = save(SAMPLES, "walk.dat")
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "link.dat").symlink_to(outside)
    for name in ("../walk.dat", str(outside), "link.dat"):
        with pytest.raises(RecordingError, match=r"another folder|is missing"):
            read(save(HEADER.replace("walk.dat", name), "inner/walk.hea"))


@pytest.mark.parametrize(
    ("header", "samples", "error", "cause"),
    [
        (HEADER.replace("walk.dat", "other.dat"), SAMPLES, RecordingError, "other.dat is missing"),
        (HEADER, SAMPLES[:500], RecordingError, "shorter than its header"),
        (HEADER.replace("250 1000", "250 90000000000"), SAMPLES, LimitError, "48 hours"),
        ("walk/2 1 250 1000\na 500\nb 500\n", SAMPLES, RecordingError, "several segments"),
    ],
    ids=["missing", "short", "long", "segments"],
)
def test_refusals_name_the_cause(save, header, samples, error, cause):
    save(samples, "walk.dat")
    with pytest.raises(error, match=cause):
        read(save(header, "walk.hea"))


def test_a_signal_file_alone_asks_for_its_header(load):
    with pytest.raises(RecordingError, match=r"\.hea header"):
        load(SAMPLES, "walk.dat")
