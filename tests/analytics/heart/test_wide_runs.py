"""Simulated tachycardias that fill most of a strip."""

import numpy as np
import pytest

from analytics.simulation import Bout, Rhythm, simulate
from tests.analytics.heart.helpers import PATIENT, drawn_ecg, findings, heart_of


@pytest.mark.parametrize(
    ("span_s", "bpm"), [((5, 28), 190), ((2, 30), 130), ((0, 26), 160), ((0, 30), 160), ((0, 30), 190)]
)
def test_a_wide_tachycardia_is_urgent_however_much_of_a_strip_it_fills(span_s, bpm):
    rhythm = Rhythm(ventricular_tachycardia_s=(span_s,), run_bpm=bpm)
    heart = heart_of(simulate(PATIENT, [Bout("rest", 30)], {"ecg"}, rhythm=rhythm, seed=1).recording)
    (finding,) = findings(heart, "ventricular_tachycardia")
    assert (finding.urgent, finding.rate_bpm) == (True, pytest.approx(bpm, abs=3))
    assert (finding.start_s, finding.end_s) == pytest.approx(span_s, abs=1.5)
    assert not findings(heart, "sudden_fast_rhythm")


def test_a_run_of_the_same_shape_as_the_slower_beats_is_supraventricular():
    heart = heart_of(drawn_ecg(np.cumsum([0.8] * 5 + [0.33] * 70 + [0.8] * 3), 30))
    assert "V" not in heart.beat_kinds and findings(heart, "sudden_fast_rhythm")


def test_broad_beats_that_quicken_with_effort_are_no_tachycardia():
    beats_s = np.cumsum([*np.linspace(0.8, 0.38, 150), *[0.38] * 60])
    assert not findings(heart_of(drawn_ecg(beats_s, 112, qrs_width_s=0.028)), "ventricular_tachycardia")
