import pytest

from analytics.guidance.six_minute_walk import predicted_distance_m
from analytics.person import Person


@pytest.mark.parametrize(
    ("person", "metres"), [(Person(65, "male", 170, 75), 519.6), (Person(65, "female", 158, 60), 487.3)]
)
def test_predicted_distance(person, metres):
    assert predicted_distance_m(person)[0] == pytest.approx(metres, abs=0.05)


@pytest.mark.parametrize(
    "person",
    [
        Person(65, "other", 170, 75),
        Person(65, "male", None, 75),
        Person(9, "male", 135, 30),
        Person(95, "male", 140, 180),
    ],
)
def test_no_prediction_where_the_equations_do_not_hold(person):
    metres, reason = predicted_distance_m(person)
    assert metres is None
    assert reason
