import random
from contextlib import suppress

import pytest

from analytics.guidance.targets import METHODS, ClinicFigures, Intensity, TargetError, maximum_rate, work_out
from analytics.person import Person


def targets(beta_blocker=False, icd=False, **chosen):
    person = Person(age=65, beta_blocker=beta_blocker)
    return work_out(Intensity(**{"resting_bpm": 60} | chosen), person, ClinicFigures(), icd=icd)


@pytest.mark.parametrize(
    ("formula", "cycling", "bpm"),
    [
        ("fox", False, 155),
        ("tanaka", False, 162.5),
        ("brawner", False, 118.5),
        ("keteyian", False, 116.5),
        ("keteyian", True, 111.5),
    ],
)
def test_maximum_at_65_resting_at_60(formula, cycling, bpm):
    assert maximum_rate(formula, 65, 60, ClinicFigures(), cycling)[0] == bpm


def test_lins_ranges_are_ten_percent_of_the_target_either_way():
    found = targets()
    assert found.ranges == {"warm_up": (70, 85), "training": (98, 119), "cool_down": (84, 102)}
    assert "Training: 70% × 155 = 108.5, ± 10% = 98–119 bpm." in found.working


@pytest.mark.parametrize(
    ("chosen", "training"),
    [
        ({"method": "karvonen"}, (98, 117)),
        ({"method": "karvonen", "measured_max_bpm": 130}, (88, 102)),
        ({"method": "karvonen", "measured_max_bpm": 130, "beta_blocker": True}, (88, 102)),
        ({"method": "above_rest"}, (80, 90)),
        ({"method": "typed", "training_low_bpm": 91, "training_high_bpm": 104}, (91, 104)),
    ],
)
def test_training_range_by_method(chosen, training):
    assert targets(**chosen).ranges["training"] == training


@pytest.mark.parametrize(
    ("chosen", "bpm"), [({}, 155), ({"beta_blocker": True}, 118), ({"measured_max_bpm": 180}, 160)]
)
def test_effort_alone_needs_no_rate_and_has_the_backstop(chosen, bpm):
    found = targets(method="effort", resting_bpm=None, **chosen)
    assert (found.ranges, found.ceiling_bpm) == ({}, bpm)


def test_effort_alone_keeps_a_ceiling_that_was_given():
    assert targets(method="effort", icd_therapy_bpm=150).ceiling_bpm == 130


def test_a_warm_up_below_rest_is_lifted():
    assert targets(resting_bpm=78).ranges["warm_up"] == (78, 93)


@pytest.mark.parametrize(
    ("limits", "bpm", "source"),
    [
        ({"ceiling_bpm": 125, "ischaemic_bpm": 140, "icd_therapy_bpm": 160}, 125, "typed"),
        ({"ceiling_bpm": 125, "ischaemic_bpm": 130, "icd_therapy_bpm": 160}, 120, "ischaemic"),
        ({"ceiling_bpm": 125, "ischaemic_bpm": 140, "icd_therapy_bpm": 141}, 121, "ICD"),
        ({}, 129, "none was typed"),
        ({"icd_therapy_bpm": 188}, 129, "none was typed"),
    ],
)
def test_the_lowest_ceiling_binds(limits, bpm, source):
    found = targets(**limits)
    assert found.ceiling_bpm == bpm
    assert source in found.ceiling_source


def test_ranges_are_cut_to_the_ceiling_and_a_sliver_is_pointed_out():
    found = targets(ischaemic_bpm=110)
    assert found.ranges == {"warm_up": (70, 85), "training": (98, 100), "cool_down": (84, 100)}
    assert "only 2 bpm wide" in found.cautions[0]


@pytest.mark.parametrize(
    ("chosen", "field", "reason"),
    [
        ({"beta_blocker": True}, "max_formula", "beta-blocker"),
        ({"beta_blocker": True, "method": "karvonen", "max_formula": "tanaka"}, "max_formula", "beta-blocker"),
        ({"resting_bpm": None}, "resting_bpm", "Enter the resting"),
        ({"resting_bpm": 98}, "training_percent", "at or below the resting rate"),
        ({"resting_bpm": 100, "measured_max_bpm": 95}, "resting_bpm", "must be above the resting"),
        ({"ischaemic_bpm": 108}, "ischaemic_bpm", "leaves nothing of the training range"),
        ({"icd": True}, "icd_therapy_bpm", "has an ICD"),
        ({"measured_max_bpm": 130, "ceiling_bpm": 140}, "ceiling_bpm", "above the measured maximum"),
        ({"method": "above_rest", "measured_max_bpm": 85}, "above_rest_low_bpm", "passes the maximum"),
        ({"method": "karvonen", "reserve_low_percent": 70}, "reserve_low_percent", "top must be above"),
        ({"warm_up_percent": 80}, "warm_up_percent", "harder than training"),
        ({"method": "typed"}, "training_low_bpm", "Enter the training range"),
        ({"method": "typed", "training_low_bpm": 90}, "training_high_bpm", "both limits"),
        ({"method": "effort", "ceiling_bpm": 55}, "ceiling_bpm", "above the resting rate"),
    ],
)
def test_unsafe_values_are_refused_with_the_reason(chosen, field, reason):
    with pytest.raises(TargetError, match=reason) as refusal:
        targets(**chosen)
    assert refusal.value.field == field


def test_whatever_is_accepted_lies_between_rest_and_every_limit():
    draw, accepted = random.Random(1), 0
    for _ in range(3000):
        rest, ischaemic, icd = draw.randint(40, 110), draw.randint(80, 190), draw.randint(110, 220)
        with suppress(TargetError):
            found = targets(
                method=draw.choice(METHODS[:-1]),
                resting_bpm=rest,
                training_percent=draw.randint(50, 90),
                training_low_bpm=draw.randint(60, 130),
                training_high_bpm=draw.randint(80, 170),
                ischaemic_bpm=ischaemic,
                icd_therapy_bpm=icd,
            )
            accepted += 1
            assert found.ranges["training"][0] > rest
            assert all(rest <= low < high <= min(ischaemic - 10, icd - 20) for low, high in found.ranges.values())
    assert accepted > 500


def test_adding_a_limit_never_raises_the_ceiling():
    draw, compared = random.Random(2), 0
    for _ in range(3000):
        chosen = {
            "method": draw.choice(METHODS),
            "beta_blocker": draw.random() < 0.5,
            "max_formula": draw.choice(["fox", "brawner"]),
            "resting_bpm": draw.randint(40, 90),
            "training_low_bpm": draw.randint(80, 120),
            "training_high_bpm": draw.randint(110, 170),
            "ceiling_bpm": draw.choice([None, draw.randint(90, 190)]),
        }
        with suppress(TargetError):
            before = targets(**chosen).ceiling_bpm
            for name in draw.sample(["ischaemic_bpm", "icd_therapy_bpm"], 2):
                chosen[name] = draw.randint(90, 220)
                after = targets(**chosen).ceiling_bpm
                assert after <= before, chosen
                before, compared = after, compared + 1
    assert compared > 2000
