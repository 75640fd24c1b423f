import pytest

from analytics.guidance.screening import RiskFacts, suggest_ability, suggest_risk

GOOD = {
    "ejection_percent": 50,
    "capacity_mets": 7,
    "ventricular_arrhythmia": False,
    "marked_ischaemia": False,
    "cardiac_arrest": False,
}


@pytest.mark.parametrize(
    ("change", "tier"),
    [
        ({}, "low"),
        ({"ejection_percent": 49}, "moderate"),
        ({"ejection_percent": 40}, "moderate"),
        ({"ejection_percent": 39}, "high"),
        ({"capacity_mets": 6.9}, "moderate"),
        ({"capacity_mets": 4}, "moderate"),
        ({"symptom_mets": 5}, "moderate"),
        ({"symptom_mets": 4.9}, "high"),
        ({"ventricular_arrhythmia": True}, "high"),
        ({"marked_ischaemia": True}, "high"),
        ({"cardiac_arrest": True}, "high"),
        ({"heart_failure": True}, "high"),
        ({"abnormal_exercise_response": True}, "high"),
        ({"complicated_event": True}, "high"),
        ({"ischaemia_since_event": True}, "high"),
        ({"depression": True}, "high"),
    ],
)
def test_risk_tier(change, tier):
    assert suggest_risk(RiskFacts(**GOOD | change))[0] == tier


@pytest.mark.parametrize("missing", GOOD)
def test_missing_data_never_gives_low(missing):
    tier, reasons = suggest_risk(RiskFacts(**GOOD | {missing: None}))
    assert tier == "moderate"
    assert "Not on record" in reasons[0]


@pytest.mark.parametrize(
    ("habits", "ability"),
    [
        ((0, "vigorous", 6), "starting"),
        ((5, "light", 6), "starting"),
        ((3, "moderate", 0), "starting"),
        ((1, "moderate", 1), "regular"),
        ((3, "vigorous", 1), "regular"),
        ((3, "vigorous", 6), "trained"),
    ],
)
def test_ability_class(habits, ability):
    assert suggest_ability(*habits) == ability
