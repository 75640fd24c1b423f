import random
from collections import Counter
from datetime import date, datetime, timedelta

import pytest

from prescriptions.plans.history import Mark
from prescriptions.safety.limits import Limits
from sessions.progress.direction import NAMES, directions
from sessions.progress.trends import Point, Trend

FIRST = date(2025, 6, 1)


def judged(key, values, marks=(), lines=None, since=FIRST, **more):
    """A value every other day."""
    lines = lines or ["Usual"] * len(values)
    points = [Point(FIRST + timedelta(days=2 * i), value, line=lines[i], **more) for i, value in enumerate(values)]
    trends = [Trend(each, "", "", points if each == key else [], "Nothing yet.") for each in NAMES]
    return directions(trends, since, marks, Limits())[list(NAMES).index(key)]


def change_on(day, **kind):
    return Mark(datetime(2025, 6, day), date(2025, 6, day), "Change", **kind)


@pytest.mark.parametrize(
    ("key", "values", "way"),
    [
        ("recovery", [10, 11, 12, 20, 21], "unknown"),
        ("recovery", [10, 11, 12, 20, 21, 22], "up"),
        ("recovery", [20, 21, 22, 10, 11, 12], "down"),
        ("recovery", [5, 20, 11, 25, 10, 16], "level"),  # within the scatter
        ("recovery", [10, 10, 10, 12, 12, 12], "level"),  # within the error of one measurement
        ("mets", [3, 3.1, 3, 3.6, 3.5, 3.6], "up"),
        ("fitness", [60], "unknown"),
        ("fitness", [60, 64], "level"),
        ("fitness", [60, 65], "up"),
        ("fitness", [60, 74, 66], "down"),  # a recent fall outweighs the gain before it
    ],
)
def test_a_direction_needs_enough_values_and_more_than_noise(key, values, way):
    assert judged(key, values).way == way


def test_scatter_alone_is_seldom_called_a_change_and_a_steady_gain_mostly_is():
    chance = random.Random(1)

    def ways(gain_bpm):
        series = ([chance.gauss(15 + gain_bpm * i / 17, 4) for i in range(18)] for _ in range(400))
        return Counter(judged("recovery", values).way for values in series)

    assert ways(0)["level"] > 0.9 * 400 and ways(12)["up"] > 0.8 * 400


def test_nothing_is_compared_across_a_change_of_rate_limiting_medicine():
    beta_blocker = [change_on(6, limits_rate=True)]
    assert judged("fitness", [60, 61, 60, 75], beta_blocker).way == "unknown"
    later = judged("fitness", [60, 61, 60, 75, 76], beta_blocker)
    assert (later.way, later.before) == ("level", 75) and "changed on 6 Jun" in later.basis
    assert judged("fitness", [60, 61, 60, 75], [change_on(6)]).way == "up"


def test_unlike_sources_are_kept_apart_and_the_one_compared_is_named():
    direction = judged("mets", [3] * 6 + [8], lines=["From movement"] * 6 + ["From a treadmill"])
    assert (direction.way, direction.line) == ("level", "From movement") and "left out" in direction.basis
    assert judged("mets", [3] * 6 + [8] * 5, lines=["Old"] * 6 + ["New"] * 5).after != 8


def test_a_change_of_plan_is_mentioned_and_mets_from_the_pulse_say_nothing_of_fitness():
    values = [3, 3, 3, 4, 4, 4]
    assert "The plan changed" in judged("mets", values, [change_on(6, is_plan=True)]).basis
    assert judged("mets", values, follows_pulse=True).way == "unknown"


def test_what_came_before_the_course_is_left_out():
    assert judged("fitness", [40, 60, 61], since=FIRST + timedelta(days=1)).way == "level"
