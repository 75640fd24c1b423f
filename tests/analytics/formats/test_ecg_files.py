"""Kardia's ATC and ISHNE."""

from datetime import date

import pytest

from tests.analytics.formats.builders import START, ecg_mv
from tests.analytics.formats.samples import atc, ishne


def test_a_six_lead_kardia_strip(load):
    strip = load(atc(leads=(b"ecg ", b"ecg2")))
    assert (strip.start, strip.duration_s, strip.ecg.labels, strip.notices) == (START, 2, ("I", "II"), ())
    assert strip.ecg.values[:, 1] == pytest.approx(ecg_mv(2, 300), abs=1e-3)


def test_a_kardia_strip_with_a_changed_sample_earns_a_notice(load):
    assert "checksum" in load(atc()[:-6] + b"\x7f\x7f" + atc()[-4:]).notices[0]


@pytest.mark.parametrize("counts_all_leads", [False, True])
def test_a_holter_file_has_a_scale_for_each_lead(load, counts_all_leads):
    holter = load(ishne(counts_all_leads=counts_all_leads))
    assert (holter.start, holter.duration_s, holter.notices) == (START.replace(tzinfo=None), 2, ())
    assert (holter.ecg.labels, holter.birth_date, "Alex" in repr(holter)) == (("II", "V5"), date(1950, 1, 2), False)
    for lead in holter.ecg.values.T:
        assert lead == pytest.approx(ecg_mv(2, 200), abs=0.006)


@pytest.mark.parametrize("content", [atc()[:-604], ishne(3)[:-1599]], ids=["atc", "ishne"])
def test_a_file_cut_short_gives_what_it_holds(load, content):
    recording = load(content)
    assert (recording.duration_s, "cut short" in recording.notices[0]) == (1, True)
