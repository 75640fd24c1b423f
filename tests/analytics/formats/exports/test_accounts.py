"""Whole accounts: each app's layout, and what holds for all of them."""

import gzip
import io
import json
import tarfile
from datetime import date, timedelta

import pytest

from analytics import analyze, limits, read_export
from analytics.errors import LimitError, NotOneWorkoutError, RecordingError
from analytics.formats.exports import stream_export
from analytics.formats.items import DailySteps, Progress, Window
from analytics.formats.packed import pack
from tests.analytics.formats import samples
from tests.analytics.formats.builders import START, ecg_mv, file_type, fit, record, summary
from tests.analytics.formats.samples import APPLE, WALKS, apple, apple_record, apple_workout
from tests.analytics.formats.test_reading import WATCH, ecg_csv, zipped

DAY = START.date()


def walk_fit(from_s=0, length_s=1800):
    return fit(*(record(from_s + at, 104) for at in range(0, length_s + 1, 10)), summary(from_s, length_s))


@pytest.mark.parametrize("app", WALKS)
def test_each_app_gives_the_same_walk(unpack, load, app):
    [walk] = unpack(zipped(WALKS[app])).workouts
    result = analyze(walk).to_dict()
    assert (walk.start, walk.duration_s, walk.sport) == (START, 1800, "walk")
    assert (result["mean_hr"], result["distance_m"]) == pytest.approx((104, 2400), abs=0.1)
    assert load(zipped(WALKS[app])).start == START
    assert pack(load(pack(walk))) == pack(walk)


@pytest.mark.parametrize(
    "saved",
    [
        samples.SAMSUNG.upper(),
        samples.SAMSUNG.replace(",", ";").replace("1001;1700000;2400.0", "1.001;1.700.000;2.400,0"),
    ],
    ids=["capitals", "thousands marks"],
)
def test_an_apps_table_may_have_been_through_a_spreadsheet(unpack, saved):
    assert pack(unpack(saved).workouts[0]) == pack(unpack(samples.SAMSUNG).workouts[0])


def test_a_polar_training_target_is_no_workout(unpack):
    target = {"exportVersion": "1.1", "startTime": "2024-03-20T11:00:00.000", "exercises": [{"duration": "PT30M"}]}
    assert len(unpack(zipped(WALKS["polar older"] | {"training-target.json": json.dumps(target)})).workouts) == 1


def test_a_withings_ecg_is_a_strip(unpack):
    counts = ",".join(f"{1000 * mv:.0f}" for mv in ecg_mv(30, 300))
    content = f'date,type,frequency,duration,wearposition,signal\n"2024-03-14 10:00:00",1,300,30,1,"{counts}"\n'
    [strip] = unpack(content).workouts
    assert (strip.duration_s, analyze(strip).to_dict()["mean_hr"]) == (30, pytest.approx(75, abs=1))


def test_of_stravas_two_distances_the_one_in_metres_counts(unpack):
    assert unpack(samples.STRAVA.replace("2.40,2400.0", "2400.0,2.40")).workouts[0].totals.distance_m == 2400


def test_apples_readings_and_steps(unpack):
    export = unpack(APPLE)
    assert [(one.kind, one.time, one.values, one.background) for one in export.readings] == [
        ("blood_pressure", START, {"systolic": 186, "diastolic": 112}, False),
        ("oxygen", START, {"percent": 91}, True),
        ("weight", START, {"kg": pytest.approx(80, abs=0.01)}, False),
    ]
    assert (export.daily_steps, export.skipped) == ([DailySteps(DAY, 4000)], [])


def test_apples_pauses_are_not_active_time(unpack):
    events = "".join(
        f'<WorkoutEvent type="HKWorkoutEventType{kind}" date="2024-03-14 11:{minute}:00 +0100"/>'
        for kind, minute in (("Pause", 10), ("Resume", 15))
    )
    assert unpack(apple(apple_workout(inside=events))).workouts[0].paused_s == ((600, 900),)


def test_an_element_may_lie_across_any_two_blocks(unpack, monkeypatch):
    whole = unpack(APPLE)
    monkeypatch.setattr(limits, "MEGABYTE", 301)
    pieces = unpack(APPLE)
    assert (pack(pieces.workouts[0]), pieces.readings) == (pack(whole.workouts[0]), whole.readings)


def test_an_export_that_is_cut_short_gives_what_it_holds_and_says_so(unpack):
    export = unpack(APPLE[: APPLE.index("<Workout ") + 30])
    assert (len(export.workouts), len(export.readings)) == (0, 3)
    assert "cut short" in export.skipped[0].reason


def test_a_route_is_no_workout_but_a_strip_taken_during_one_is(unpack):
    route = '<gpx><trk><trkseg><trkpt lat="1" lon="1"><time>2024-03-14T09:00:00Z</time><speed>1</speed></trkpt>'
    route += '<trkpt lat="1" lon="1"><time>2024-03-14T09:00:09Z</time><speed>1</speed></trkpt></trkseg></trk></gpx>'
    export = unpack(zipped({"route_2024-03-14_9am.gpx": route, "export.xml": APPLE, "strip.atc": samples.atc()}))
    assert [set(one.channels) for one in export.workouts] == [{"hr"}, {"ecg"}]


def test_copies_of_a_workout_count_once_by_the_richest(unpack):
    inner = zipped({"1.fit.gz": gzip.compress(walk_fit(3)), "2.fit": walk_fit(1900), "sleep.fit": fit(file_type(32))})
    export = unpack(zipped({"activities.csv": samples.STRAVA, "files.zip": inner, "photo.jpg": b"\xff\xd8\xff"}))
    assert [(one.start - START).seconds for one in export.workouts] == [3, 1900]
    assert (export.workouts[0].formats, export.workouts[0].totals.distance_m) == (("FIT",), 2400)
    assert [one.reason for one in export.skipped] == ["Files that hold nothing that a clinic asks for: 2 in all."]


def test_the_files_of_one_workout_are_joined_as_read_joins_them(save):
    paths = save(WATCH), save(ecg_csv("2024-03-14T10:00:05Z"), "a.csv"), save(walk_fit(9000), "b.fit")
    assert [set(one.channels) for one in read_export(*paths).workouts] == [{"ecg", "hr"}, {"hr"}]


def test_a_folder_and_a_tar_are_read_like_a_zip(tmp_path, unpack):
    (folder := tmp_path / "Takeout").mkdir()
    for name, content in WALKS["fitbit"].items():
        (folder / name).write_text(content)
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        archive.add(folder)
    exports = read_export(folder), unpack(content.getvalue()), unpack(zipped(WALKS["fitbit"]))
    assert len({pack(export.workouts[0]) for export in exports}) == 1


STEPS = {
    "steps-2024-03-01.json": json.dumps([{"dateTime": f"03/13/24 23:3{at}:00", "value": "2000"} for at in (0, 1)]),
    "aggregates_steps.csv": "date,value\n2024-03-14,4000\n",
    "UDSFile_2024.json": json.dumps([{"calendarDate": "2024-03-14", "totalSteps": 4000}]),
    "step_daily_trend.csv": "count,day_time\n4000,1710374400000\n3500,1710374400000\n",
}


@pytest.mark.parametrize("name", STEPS)
def test_steps_fall_on_the_patients_own_day(unpack, name):
    assert unpack(STEPS[name], name, zone="Europe/Paris").daily_steps == [DailySteps(DAY, 4000)]


def test_one_bad_member_costs_only_itself(unpack):
    content = zipped({"a.fit": walk_fit(9000), "b.fit": WATCH[:20], "c.zip": b"PK\3\4 no more", "d.fit": WATCH})
    export = unpack(content[:60] + bytes(20) + content[80:])
    assert [one.duration_s for one in export.workouts] == [59]
    assert sorted(one.name for one in export.skipped) == ["a.fit", "b.fit", "c.zip"]


def test_a_window_leaves_out_other_days_and_counts_them(unpack):
    days = [str(DAY + timedelta(days)) for days in (-9, 0, 1, 9)]
    content = apple(*(apple_record("BodyMass", 80, "kg", day=day) + apple_workout(day) for day in days))
    export = unpack(content, window=Window(DAY, DAY + timedelta(1)))
    assert [one.start.day for one in export.workouts] == [one.time.day for one in export.readings] == [14, 15]
    assert "4 in all" in export.skipped[0].reason
    assert unpack(content, window=Window(date(2030, 1, 1))).workouts == []


def test_tables_past_the_limit_are_reported(unpack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXPORT_TABLES", 2)
    export = unpack(zipped({f"{day}.csv": ecg_csv(f"2024-03-{day}T10:00:00Z") for day in (14, 15, 16)}))
    assert (len(export.workouts), "the other 1 by" in export.skipped[0].reason) == (2, True)


def test_progress_rises_to_the_end(save):
    path = save(zipped(WALKS["fitbit"] | WALKS["apple"]))
    shares = [item.share for item in stream_export(path) if isinstance(item, Progress)]
    assert (shares[0], shares[-1], shares) == (0, 1, sorted(shares))
    assert len(set(shares)) > 4


def test_all_day_heart_rate_is_no_workout(unpack):
    rows = "".join(f"2024-03-14T{hour:02}:{minute}0:00Z,70\n" for hour in range(24) for minute in range(6))
    with pytest.raises(NotOneWorkoutError, match="all through the day"):
        unpack("timestamp,beats per minute\n" + rows)
    export = unpack('start,duration,value\n2024-03-14T10:00:00+01:00,"[60,60]","[70,72]"\n')
    assert (export.workouts, "all through the day" in export.skipped[0].reason) == ([], True)


def test_read_says_what_an_export_holds(load):
    with pytest.raises(NotOneWorkoutError, match=r"^upload: It holds 2 workouts and 1 weight,"):
        load(apple(apple_workout(), apple_workout("2024-03-15"), apple_record("BodyMass", 80, "kg")))


def test_read_points_to_an_import_for_an_account_past_its_limits(load, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(NotOneWorkoutError, match="whole account") as refused:
        load(zipped({"apple_health_export/导出.xml": APPLE}))
    assert isinstance(refused.value, LimitError)


def test_what_cannot_be_read_at_all_is_refused(unpack):
    with pytest.raises(RecordingError, match=r"^upload: This is a PDF"):
        unpack(b"%PDF-1.7")


@pytest.mark.parametrize(
    "limit", ["BYTES", "UNPACKED_BYTES", "FILES", "RECORDS", "HEART_RATES"], ids=lambda limit: limit.lower()
)
def test_past_a_limit_the_whole_export_is_refused(unpack, monkeypatch, limit):
    monkeypatch.setattr(limits, f"MAX_EXPORT_{limit}", 2)
    with pytest.raises(LimitError, match="limit"):
        unpack(zipped({"a.fit": WATCH, "export.xml": APPLE}))


def test_an_export_that_swells_like_no_account_is_refused(unpack, monkeypatch):
    monkeypatch.setattr(limits, "PACKING_RATIO_FROM_BYTES", 1000)
    with pytest.raises(LimitError, match="250 times"):
        unpack(zipped({"export.xml": apple(" " * 900_000)}))
