import copy
import random
from datetime import timedelta

import pytest

from analytics.errors import RecordingError
from analytics.formats.bridges import Batch, health_auto_export, health_connect
from analytics.formats.items import DailySteps, HeartSample
from analytics.formats.packed import pack, unpack
from analytics.formats.steps import StepCount, daily_steps
from analytics.formats.workouts import with_heart_rate
from tests.analytics.formats.builders import START, ecg_mv
from tests.analytics.formats.samples import ANDROID_BRIDGE, APPLE_BRIDGE

STRIP = {"start": "2024-03-14 11:00:00 +0100", "end": "2024-03-14 11:00:01 +0100", "samplingFrequency": 512}
STRIP["voltageMeasurements"] = [{"voltage": 1000 * mv, "units": "mcV"} for mv in ecg_mv(1, 512).tolist()]
SHORT_STRIP = STRIP | {"voltageMeasurements": STRIP["voltageMeasurements"][:9]}
ODD_VALUES = [
    None,
    True,
    "",
    "x",
    "\0",
    -1,
    0,
    1e-300,
    1e308,
    10**400,
    float("nan"),
    [],
    [1],
    {},
    "9999-12-31 23:59 -1200",
]


def test_an_apple_workout_keeps_its_highest_rate_and_no_route():
    batch = health_auto_export(APPLE_BRIDGE)
    [walk] = batch.workouts
    assert (walk.start, walk.sport, len(walk.hr), walk.totals.peak_bpm) == (START, "walk", 30, 131)
    assert b"47.1" not in pack(walk)
    assert (round(batch.readings[0].values["kg"], 1), batch.steps[0].steps, batch.skipped) == (80, 4000, ())


def test_an_ecg_strip_is_a_workout_in_millivolts():
    [strip] = health_auto_export({"data": {"ecg": [STRIP]}}).workouts
    assert (strip.start, strip.duration_s, strip.channels, strip.ecg.unit) == (START, 1, {"ecg": 512}, "mV")
    assert strip.ecg.values[:, 0] == pytest.approx(ecg_mv(1, 512))


def test_an_android_batch():
    batch = health_connect(ANDROID_BRIDGE, "Europe/Paris")
    assert with_heart_rate(batch.workouts[0], batch.heart_rate).hr.values.tolist() == [104, 108]
    assert [(one.values, one.background) for one in batch.readings] == [
        ({"systolic": 186, "diastolic": 112}, False),
        ({"kg": 80}, False),
        ({"percent": 88}, False),
        ({"percent": 88}, True),
    ]
    assert daily_steps(batch.steps) == [DailySteps(START.date(), 4000)]


@pytest.mark.parametrize(("source", "background"), [("Alex’s Apple Watch", True), ("Masimo", False)])
def test_a_watchs_oxygen_is_told_from_an_oximeters(source, background):
    row = {"date": "2024-03-14 03:00:00 +0100", "qty": 88, "source": source}
    batch = health_auto_export({"data": {"metrics": [{"name": "blood_oxygen_saturation", "data": [row]}]}})
    assert batch.readings[0].background == background


def test_a_bad_row_is_skipped_and_named():
    batch = health_connect({"blood_pressure": [{"systolic": 120}, *ANDROID_BRIDGE["blood_pressure"]], "weight": 3})
    assert ([one.name for one in batch.skipped], len(batch.readings)) == (["blood_pressure[0]", "weight"], 1)


def test_a_test_batch_is_empty():
    assert health_connect(ANDROID_BRIDGE | {"test": True}) == Batch(is_test=True)


@pytest.mark.parametrize("parse", [health_auto_export, health_connect])
def test_another_shape_is_refused(parse):
    with pytest.raises(RecordingError, match="This is not"):
        parse([])


def test_heart_rate_joins_a_workout_alike_in_any_order_and_repetition():
    [walk] = health_connect(ANDROID_BRIDGE).workouts
    chance = random.Random(0)
    samples = [HeartSample(START + timedelta(seconds=chance.randrange(-9, 60) * 31.1), 90 + at) for at in range(90)]
    whole = pack(with_heart_rate(walk, samples))
    for _ in range(10):
        chance.shuffle(samples)
        part = unpack(pack(with_heart_rate(walk, samples[:50])))
        assert pack(with_heart_rate(part, samples[30:])) == whole


def test_steps_sent_again_or_counted_twice_are_not_added():
    noon = START + timedelta(hours=2)
    parts = [(START, 900, "watch"), (START, 500, "watch"), (noon, 100, "watch"), (START, 950, "phone")]
    assert daily_steps(StepCount(START.date(), *part) for part in parts) == [DailySteps(START.date(), 1000)]


def places(value):
    """Each container and key, with only the first of a list."""
    for key in value if isinstance(value, dict) else range(min(2, len(value))) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


@pytest.mark.parametrize(
    ("parse", "payload"),
    [(health_auto_export, {"data": APPLE_BRIDGE["data"] | {"ecg": [SHORT_STRIP]}}), (health_connect, ANDROID_BRIDGE)],
    ids=["apple", "android"],
)
def test_no_odd_value_anywhere_costs_the_batch(parse, payload):
    payload = copy.deepcopy(payload)
    for holder, key in list(places(payload))[1:]:
        sound = holder[key]
        for holder[key] in ODD_VALUES:
            batch = parse(payload, "Pacific/Auckland")
            assert batch.workouts or batch.readings
            assert all(unpack(pack(workout)).start == workout.start for workout in batch.workouts)
        holder[key] = sound
