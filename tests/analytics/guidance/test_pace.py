import pytest

from analytics.guidance.cadence import Minute
from analytics.guidance.pace import Paces, Walk, held_cadence, paces_for


@pytest.mark.parametrize(
    ("walks", "planned", "paces"),
    [
        ([], 110, Paces(70, 75, 95)),
        ([], None, Paces(70, 75, 95)),
        ([], 62, Paces(57, 62, 62)),
        ([], 50, Paces(50, 50, 50)),
        ([Walk(100, True), Walk(112, True)], 80, Paces(85, 100, 105)),
        ([Walk(None, True), Walk(100, True), Walk(90, False)], 80, Paces(85, 100, 105)),
        ([Walk(105, False), Walk(100, True)], 110, Paces(85, 90, 90)),
        ([Walk(None, False)], 110, Paces(68, 68, 68)),
        ([Walk(140, True)], 110, Paces(102, 120, 120)),
    ],
)
def test_training_is_at_the_pace_last_held_in_comfort_and_within_the_cap(walks, planned, paces):
    assert paces_for(walks, planned, max_cadence=120) == paces


def test_nothing_rises_while_the_plan_needs_review():
    assert paces_for([Walk(110, True)], 110, 120, may_rise=False) == Paces(70, 70, 70)


def test_a_pace_is_held_for_five_minutes_within_the_range():
    minutes = [Minute(0, cadence, bpm, True) for cadence, bpm in [(120, 125)] * 6 + [(110, 110)] * 2 + [(100, 105)] * 3]
    assert (held_cadence(minutes, 115), held_cadence(minutes[:-1], 115)) == (100, None)
