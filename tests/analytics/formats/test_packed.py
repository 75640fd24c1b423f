from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from analytics.errors import RecordingError
from analytics.formats.packed import pack
from analytics.recording import Recording, Series, Totals
from tests.analytics.formats.builders import full_recording

FULL = replace(full_recording(), sport="walk", formats=("A", "B"), notices=("Née",), totals=Totals(19, 100, steps=30))
FULL = replace(FULL, birth_date=date(1950, 1, 2))


def test_every_field_comes_back(load):
    back = load(pack(FULL))
    for name, value in vars(FULL).items():
        found = getattr(back, name)
        np.testing.assert_equal(*(getattr(one, "__dict__", one) for one in (found, value)))
    assert (back.start.utcoffset(), pack(back)) == (FULL.start.utcoffset(), pack(FULL))


def test_a_summary_needs_no_samples(load):
    assert load(pack(Recording(1800, totals=Totals(mean_bpm=104)))).totals.mean_bpm == 104


@pytest.mark.parametrize(
    "content",
    [
        pack(FULL)[:-8],
        pack(FULL) + b"x",
        pack(replace(FULL, duration_s=5)),
        pack(replace(FULL, sport="flying")),
        pack(replace(FULL, hr=Series(np.array([2.0, 1.0]), np.array([90.0, 90.0])))),
        pack(FULL).replace(b'"steps": 30', b'"steps": NaN'),
        pack(FULL).replace(b'"1950-01-02"', b"19500102"),
    ],
    ids=["cut", "longer", "past its end", "sport", "order", "not a number", "birth date"],
)
def test_a_file_that_no_reader_could_have_given_is_refused(load, content):
    with pytest.raises(RecordingError, match="damaged"):
        load(content)
