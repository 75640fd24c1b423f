"""Real and made-up exports, against the values that come with them."""

import json
from datetime import datetime

import pytest

from analytics import analyze, read_export
from analytics.options import ReadHints
from tests.corpus import exports

pytestmark = pytest.mark.corpus

# The rate that comes with this strip is from Kardia's own 51 marks, of which two lie between beats, at 1.5 and 2.9 s.
CORRECTED_BPM = {"kardia_atc/1_lead.atc": 93.7}


def matches(true, found):
    if "start" in true:
        start, true_start = (datetime.fromisoformat(one["start"]) for one in (found, true))
        if abs((start.replace(tzinfo=true_start.tzinfo and start.tzinfo) - true_start).total_seconds()) > 2:
            return False
    slack = {"mean_hr": 3, "peak_hr": 3}
    keys = true.keys() - {"start"}
    return all(abs((found[key] or 0) - true[key]) <= slack.get(key, max(5, 0.03 * true[key])) for key in keys)


def test_every_export_gives_its_workouts_and_readings():
    expected = json.loads((exports() / "expected.json").read_text())
    assert expected
    for name, truth in expected.items():
        try:
            export = read_export(exports() / name, hints=ReadHints(zone=truth.get("zone")))
        except ValueError:
            assert truth.get("or_refused"), name
            continue
        found = [analyze(workout).to_dict() for workout in export.workouts]
        assert len(found) == len(truth["workouts"]), name
        for true in truth["workouts"]:
            corrected = true | ({"mean_hr": CORRECTED_BPM[name]} if name in CORRECTED_BPM else {})
            assert any(matches(corrected, one) for one in found), name
        values = [reading.values for reading in export.readings]
        pressures = sorted([one["systolic"], one["diastolic"]] for one in values if "systolic" in one)
        weights = sorted(round(one["kg"], 1) for one in values if "kg" in one)
        assert pressures == sorted(truth.get("blood_pressure", pressures)), name
        assert weights == sorted(truth.get("weight_kg", weights)), name
