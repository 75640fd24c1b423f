"""The shorter ways that a stream takes give what the whole analysis gives. The recordings are simulated."""

import numpy as np
import pytest

from analytics.heart import analyze_heart, dangerous_findings, ecg
from analytics.options import Edits, Options
from analytics.results import Motion
from analytics.simulation import Bout, Physiology, Rhythm, simulate


@pytest.mark.parametrize(
    "rhythm", [Rhythm(ventricular_fibrillation_s=((40, 60),)), Rhythm(runs_at_s=(30,), run_beats=7)]
)
def test_the_findings_and_the_rate_are_the_same(rhythm):
    walk = simulate(Physiology(), [Bout("walk", 60, target_bpm=95)], sensors=("ecg",), rhythm=rhythm, seed=1).recording
    urgent = tuple(finding for finding in analyze_heart(walk, Options(), Motion()).findings if finding.urgent)
    assert urgent and dangerous_findings(walk) == urgent
    reading = ecg.read_ecg(walk.ecg, "default", Edits(), 60)
    np.testing.assert_array_equal(ecg.rate_each_second(walk.ecg, 60), reading.beats.rate_bpm(reading.usable))
