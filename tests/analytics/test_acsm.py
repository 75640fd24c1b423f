import pytest

from analytics import acsm


@pytest.mark.parametrize(
    ("found", "by_hand"),
    [
        (acsm.walk_mets(80 / 60), 3.29),
        (acsm.walk_mets(80 / 60, grade_percent=5), 5.34),
        (acsm.run_mets(150 / 60), 9.57),
        (acsm.run_mets(150 / 60, grade_percent=5), 11.5),
        (acsm.cycle_mets(50.0, weight_kg=70), 4.25),
        (acsm.step_mets(35, 24), 8.12),
        (acsm.kcal(100, weight_kg=80), 140),
    ],
)
def test_equations_match_worked_examples(found, by_hand):
    assert found == pytest.approx(by_hand, abs=0.005)
