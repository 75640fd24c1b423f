import random
from datetime import date

import pytest
from django.template.loader import render_to_string

from sessions.charts.drawing import Scale, bars_by_day, dots_by_day, path
from sessions.charts.heart_rate import rate_chart
from tests.factories import make_session, make_summary


def test_a_scale_holds_every_value_on_a_few_even_levels():
    chance = random.Random(1)
    for _ in range(500):
        top = 10 ** chance.uniform(0, 5)
        values = [chance.uniform(top / 2, top) for _ in range(chance.randint(1, 4))]
        scale = Scale.around(values, chance.choice([1, 4, 40]))
        assert all(0 <= scale.y(value) <= 100 for value in values)
        assert 2 <= len(scale.labels) <= 7 and (scale.labels[0].at, scale.labels[-1].at) == (100, 0)


def test_a_line_does_not_cross_a_gap():
    assert path([(0, 0), (1, 1.5), None, None, (9, 9)]) == "M0,0 1,1.5h0M9,9h0"


def test_bars_rise_from_nothing_and_a_missing_day_keeps_its_room():
    drawing = bars_by_day("", [(date(2026, 3, 1), 4), (date(2026, 3, 4), 1)])
    assert [(bar.x + bar.width / 2, bar.height) for bar in drawing.bars] == [(12.5, 100), (87.5, 25)]


def test_one_value_is_drawn_in_the_middle():
    drawing = dots_by_day("Rate", [(date(2026, 3, 1), 60)], Scale(50, 70, 10))
    assert 'cx="50%" cy="50.0%"' in render_to_string("includes/drawing.html", {"drawing": drawing})


def test_a_sessions_rate_ranges_and_limit_share_one_scale(patient, plan):
    rows = "".join(f"{second},105\n" for second in range(400) if not 200 < second < 260)
    chart = rate_chart(make_session(patient, f"time_s,hr_bpm\n{rows}".encode(), "walk.csv"))
    levels, training = chart.drawing.levels, chart.drawing.bands[1]

    def bpm(y):
        return int(levels[-1].text) - float(y) / 100 * (int(levels[-1].text) - int(levels[0].text))

    assert (bpm(training.y + training.height), bpm(training.y)) == pytest.approx((95, 115), abs=0.2)
    assert (training.x, training.width) == pytest.approx((15, 45), abs=0.3)
    assert bpm(chart.drawing.dashed.split()[0].split(",")[1]) == pytest.approx(130, abs=0.2)
    assert bpm(chart.drawing.line.split()[0].split(",")[1]) == pytest.approx(105, abs=0.2)
    assert chart.drawing.line.count("M") == 2


def test_a_session_with_no_samples_has_no_chart(patient):
    assert rate_chart(make_summary(patient, mean_hr=100)) is None
