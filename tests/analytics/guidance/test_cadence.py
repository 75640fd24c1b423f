import json
from dataclasses import replace

import numpy as np
import pytest

from analytics.errors import AnalyticsError
from analytics.guidance.cadence import (
    ABILITIES,
    CadenceModel,
    Curve,
    Minute,
    bpm_at_cadence,
    preset,
    retrain,
    usable_minutes,
)
from analytics.recording import Series
from analytics.simulation import WATCH, Bout, Physiology, simulate

PRESET = preset("regular", 60, 160)


def walk(capacity_mets=6, seed=0):
    bouts = [Bout("walk", 60 * minutes, speed_kmh=kmh) for minutes, kmh in ((5, 3), (15, 5), (10, 3.5))]
    recording = simulate(Physiology(resting_bpm=60, capacity_mets=capacity_mets), bouts, WATCH, seed=seed).recording
    return usable_minutes(recording.hr, recording.cadence)


def each_second(*values_by_minute):
    values = np.repeat(np.array(values_by_minute, dtype=float), 60)
    return Series(np.flatnonzero(np.isfinite(values)).astype(float), values[np.isfinite(values)])


def steady(cadence, bpm, count=15):
    return [Minute(60 * index, cadence, bpm, True) for index in range(count)]


def test_the_more_able_need_a_faster_cadence_for_the_same_rate():
    starting, regular, trained = (preset(ability, 60, 160).cadence_for(105) for ability in ABILITIES)
    assert starting < regular < trained


def test_the_rate_is_higher_on_the_way_down():
    assert PRESET.falling.bpm(90) > PRESET.rising.bpm(90) + 2


def test_the_inverse_gives_back_the_rate():
    assert PRESET.rising.bpm(PRESET.cadence_for(105)) == pytest.approx(105, abs=1)


def test_the_inverse_keeps_to_the_clinicians_cadence_and_the_ceiling():
    assert PRESET.cadence_for(130, max_cadence=110) == 110
    assert PRESET.cadence_for(130, ceiling_bpm=100) == PRESET.cadence_for(100)


@pytest.mark.parametrize("curve", [Curve(0, 0, 70), Curve(0, -0.2, 110), Curve(0, 0.5, 90)])
def test_a_curve_that_is_flat_falls_or_starts_too_high_has_no_inverse(curve):
    assert replace(PRESET, rising=curve).cadence_for(100) is None


def test_the_inverse_stops_before_a_curve_turns_over():
    assert replace(PRESET, rising=Curve(-0.01, 2.2, -20)).cadence_for(130) in (104, 105)


def test_a_trained_curve_is_not_trusted_far_beyond_the_patients_minutes():
    assert retrain(PRESET, [steady(80, 75)]).cadence_for(140) == 95


def test_minutes_are_rising_until_the_pace_drops_and_skip_each_change():
    minutes = usable_minutes(each_second(*[100] * 8), each_second(80, 80, 110, 110, 90, 90, 110, 110))
    assert [(m.start_s, m.cadence, m.rising) for m in minutes] == [
        (60, 80, True),
        (180, 110, True),
        (300, 90, False),
        (420, 110, True),
    ]


def test_minutes_without_a_rate_or_without_steps_are_not_usable():
    minutes = usable_minutes(each_second(90, np.nan, 90, 90, 90), each_second(100, 100, 100, 0, 0))
    assert [minute.start_s for minute in minutes] == [120]
    assert usable_minutes(Series(), each_second(100, 100)) == []


def test_training_beats_the_preset_on_the_next_session():
    later = walk(seed=1)
    assert retrain(PRESET, [walk()]).mape(later) < 3.5 < PRESET.mape(later)


def test_no_sessions_since_a_change_of_medication_gives_the_preset():
    assert retrain(retrain(PRESET, [walk()]), [[]]) == PRESET
    assert PRESET.mape([]) is None


def test_recent_sessions_count_most():
    assert retrain(PRESET, [steady(100, 110), steady(100, 90)]).rising.bpm(100) < 99


def test_one_wild_minute_hardly_moves_the_curve():
    assert retrain(PRESET, [steady(100, 90) + steady(100, 180, 1)]).rising.bpm(100) == pytest.approx(90, abs=2)


def test_the_rate_at_a_fixed_cadence_falls_with_fitness():
    assert bpm_at_cadence(PRESET, walk(9)) < bpm_at_cadence(PRESET, walk(6)) - 8


def test_there_is_no_rate_at_a_cadence_that_was_never_approached():
    assert bpm_at_cadence(PRESET, steady(100, 97)) == pytest.approx(97)
    assert bpm_at_cadence(PRESET, steady(65, 80)) is None


def test_a_model_survives_json():
    model = retrain(PRESET, [walk()])
    assert CadenceModel.from_dict(json.loads(json.dumps(model.to_dict()))) == model


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: preset("nice", 60, 160), "Unknown ability"),
        (lambda: preset("regular", 120, 110), "must be below the maximum"),
        (lambda: CadenceModel.from_dict({}), "not a stored cadence model"),
    ],
)
def test_bad_input_names_its_fault(attempt, words):
    with pytest.raises(AnalyticsError, match=words):
        attempt()
