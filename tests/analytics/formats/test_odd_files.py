"""Clocks that jump, files of several workouts or of none, and files that are slightly broken."""

import json
import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest

from analytics import analyze
from analytics.errors import AmbiguityError, NotOneWorkoutError, RecordingError
from analytics.formats import write_edf
from analytics.formats.splitting import distance_counted_m
from tests.analytics.formats import builders, test_vendors
from tests.analytics.formats.builders import START, ecg_mv, fit, hrv, record, sport, summary, table, tcx, timer
from tests.analytics.formats.samples import workbook
from tests.analytics.formats.test_reading import WATCH, zipped
from tests.analytics.formats.test_writers import written

HOUR_S, DAY_S = 3600, 86_400
SECONDS = np.arange(0, 601, 5)
LOCAL = START.replace(tzinfo=None)


def at(second):
    return (START + timedelta(seconds=int(second))).isoformat()


def as_gpx(seconds, metres_per_s=0.0, inside="<hr>100</hr>", kind="walking"):
    points = "".join(
        f'<trkpt lat="60" lon="{metres_per_s * second / 55_597.5:.7f}"><time>{at(second)}</time>{inside}</trkpt>'
        for second in seconds
    )
    return f"<gpx><trk><name>Park</name><type>{kind}</type><trkseg>{points}</trkseg></trk></gpx>"


WRITERS = {
    "fit": lambda seconds: fit(*(record(int(second), 100) for second in seconds)),
    "gpx": as_gpx,
    "csv": lambda seconds: table("timestamp,hr_bpm", [(at(second), 100) for second in seconds]),
}
CLOCKS = {
    "set forward": SECONDS - 5 * HOUR_S * (SECONDS < 30),
    "set back": SECONDS + 5 * HOUR_S * (SECONDS < 30),
    "set back an hour": SECONDS + HOUR_S * (SECONDS < 200),
    "set back two minutes": SECONDS - 120 * (SECONDS > 400),
    "excursion ahead": SECONDS + 800 * DAY_S * ((SECONDS > 90) & (SECONDS < 150)),
    "excursion behind": SECONDS - 9 * DAY_S * ((SECONDS > 90) & (SECONDS < 150)),
    "stale first records": np.r_[SECONDS[:9] - 6 * DAY_S, SECONDS],
    "stale last records": np.r_[SECONDS, SECONDS[:9] - 6 * DAY_S],
    "written twice": np.r_[SECONDS, SECONDS],
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("clock", CLOCKS)
def test_a_clock_that_jumps_is_mended(load, writer, clock):
    if (writer, clock) == ("csv", "written twice"):
        with pytest.raises(RecordingError, match="repeats itself"):
            load(WRITERS[writer](CLOCKS[clock]))
        return
    recording = load(WRITERS[writer](CLOCKS[clock]))
    assert (recording.start, recording.hr.times_s.tolist()) == (START, SECONDS.tolist())
    assert len(recording.notices) == (clock != "written twice")


@pytest.mark.parametrize(("elapsed_s", "duration_s"), [(600, 600), (600 + HOUR_S, 600 + HOUR_S)])
def test_the_elapsed_time_tells_a_jump_from_a_wait(load, elapsed_s, duration_s):
    records = (record(int(second), 100) for second in SECONDS + HOUR_S * (SECONDS > 400))
    assert load(fit(*records, summary(0, elapsed_s))).duration_s == duration_s


def test_a_long_pause_soon_after_the_start_is_kept(load):
    records = [record(int(second), 100) for second in SECONDS + 4 * HOUR_S * (SECONDS > 30)]
    content = fit(*records, timer(30, False), timer(4 * HOUR_S + 35, True), summary(0, 4 * HOUR_S + 600))
    assert load(content).active_s == 595


@pytest.mark.parametrize(
    ("day", "zone", "duration_s"),
    [(31, "Europe/London", 1200), (31, None, 1200), (31, "Asia/Tokyo", 4800), (29, None, 4800)],
)
def test_summer_time_begins(load, day, zone, duration_s):
    times = [datetime(2024, 3, day, 0, 50) + timedelta(seconds=s + HOUR_S * (s >= 600)) for s in range(0, 1201, 5)]
    assert load(table("timestamp,hr_bpm", [(time, 100) for time in times]), zone=zone).duration_s == duration_s


def test_a_date_1024_weeks_early_is_doubted(load):
    recording = load(as_gpx(SECONDS - 1024 * 7 * DAY_S))
    assert (recording.start_known, "2024-03-14" in recording.start_doubt) == (False, True)


@pytest.mark.parametrize("writer", WRITERS)
def test_two_workouts_are_split_by_an_import_and_joined_with_a_notice_by_read(load, unpack, writer):
    content = WRITERS[writer](np.r_[SECONDS, SECONDS + DAY_S])
    assert [(one.start.day, one.duration_s) for one in unpack(content).workouts] == [(14, 600), (15, 600)]
    assert "2 workouts" in load(content).notices[0]
    with pytest.raises(NotOneWorkoutError, match="2 workouts"):
        load(WRITERS[writer](np.r_[SECONDS, SECONDS + 7 * DAY_S]))


def test_a_column_of_dates_counts(load, unpack):
    rows = [
        (f"2024-03-{day}", f"09:{first + minute}", 100) for day, first in ((14, 10), (21, 30)) for minute in range(11)
    ]
    content = table("Date,Time,Heart rate", rows)
    found = [(one.start, one.duration_s) for one in unpack(content).workouts]
    assert found == [(datetime(2024, 3, 14, 9, 10), 600), (datetime(2024, 3, 21, 9, 30), 600)]
    assert "2 workouts" in load(content).notices[-1]


def test_the_time_may_come_before_the_date(load):
    rows = [(f"10:00:{second:02} Mar 14 2024", 96, 100) for second in range(0, 60, 4)]
    assert load(table("Time,Oxygen Level,Pulse Rate", rows)).start == LOCAL


def test_pedal_strokes_are_no_steps(load, unpack):
    records = [record(second, 100, 52 if second < 60 else 70) for second in range(121)]
    content = fit(sport(11), *records, summary(0, 60), summary(60, 60, sport_number=2, distance_m=300))
    walk, ride = unpack(content).workouts
    assert (walk.duration_s, set(walk.cadence.values), ride.sport, set(ride.cadence.values)) == (
        60,
        {104},
        "cycle",
        {70},
    )
    assert (ride.totals.distance_m, set(load(content).cadence.values)) == (300, {104})


@pytest.mark.parametrize(
    ("inside", "cadence"),
    [("<cad>52</cad>", 104), ("<cad>104</cad>", 104), ("<cad>70</cad><speed>0.5</speed>", 70)],
    ids=["one foot", "both feet", "both feet, slowly"],
)
def test_a_walks_cadence_counts_both_feet_once(load, inside, cadence):
    assert load(as_gpx(SECONDS, inside=inside)).cadence.values[0] == cadence


LAP = f'<Lap StartTime="{at(0)}"><TotalTimeSeconds>1800</TotalTimeSeconds><DistanceMeters>2400</DistanceMeters>'
LAP += "<AverageHeartRateBpm><Value>104</Value></AverageHeartRateBpm></Lap>"
TCX_SUMMARY = f"<TrainingCenterDatabase><Activity>{LAP}</Activity></TrainingCenterDatabase>"
FIT_SUMMARY = fit(summary(0, 1800, distance_m=2400, mean_bpm=104))


@pytest.mark.parametrize("content", [TCX_SUMMARY, FIT_SUMMARY], ids=["tcx", "fit"])
def test_a_summary_with_no_samples_is_a_workout(load, content):
    result = analyze(load(content)).to_dict()
    assert [result[key] for key in ("start", "duration_s", "mean_hr", "distance_m")] == [at(0), 1800, 104, 2400]


def test_a_date_that_cannot_be_true_is_not_used(load):
    recording = load(TCX_SUMMARY.replace("2024", "4048"))
    assert (recording.start, "year 4048" in recording.notices[0]) == (None, True)


def test_a_summary_of_another_day_does_not_spoil_a_recording(load):
    recording = load(zipped({"a.fit": WATCH, "b.fit": fit(summary(DAY_S, 1800))}))
    assert (recording.duration_s, "another time" in recording.notices[0]) == (59, True)


def test_positions_give_the_distance_and_are_not_kept(load):
    totals = load(as_gpx(range(601), metres_per_s=1.3, inside="")).totals
    assert (totals.distance_m, totals.distance_from_positions) == (pytest.approx(780, abs=5), True)


@pytest.mark.parametrize(
    "counts_m", [[0, 50, 100], [900, 950, 1000], [0, 60, 0, 40], [0, 50, 0, 100], [0, 60, 59, 100]]
)
def test_a_running_count_of_distance_may_start_again_or_drop_out(counts_m):
    assert distance_counted_m(np.array(counts_m, float)) == 100


@pytest.mark.parametrize(
    "content",
    [
        tcx([(0, 130), (9, 130)]).replace("Activities", "Courses").replace("Activity", "Course"),
        '<gpx><rte><rtept lat="1" lon="1"/></rte></gpx>',
        '<gpx><trk><trkseg><trkpt lat="1" lon="1"/></trkseg></trk></gpx>',
        fit(builders.file_type(6), record(0, 130), record(9, 130)),
    ],
    ids=["tcx", "gpx route", "gpx track", "fit"],
)
def test_a_planned_route_is_refused(load, content):
    with pytest.raises(RecordingError, match="planned route"):
        load(content)


@pytest.mark.parametrize("name", ["Park & river", "I <3 walks", "a\x0bb", "&nbsp;&#0;", "<b>bold"])
def test_a_name_cannot_break_the_xml(load, name):
    assert load(as_gpx(SECONDS, inside="<x:hr>100</x:hr>").replace("Park", name)).notices == ()


def test_xml_that_is_cut_short_gives_what_it_holds(load):
    recording = load(as_gpx(SECONDS)[:-40])
    assert (recording.duration_s, "cut short" in recording.notices[0]) == (595, True)


def test_a_lap_ends_at_its_start_plus_its_length(load):
    laps = [summary(second, 20, message=19) for second in (0, 20)]
    assert [one.time_s for one in load(fit(*laps, *(record(at, 90) for at in range(60)))).markers] == [20, 40]


def test_a_strap_that_stored_its_beats(load):
    recording = load(fit(*(record(second, cadence=50) for second in range(31))) + fit(builders.stored_beats(120, 60)))
    assert (set(recording.hr.values), recording.hr.times_s[-1]) == ({120}, 29.5)


@pytest.mark.parametrize(
    ("dropout_ms", "spread_ms", "device_bpm", "kept"),
    [(1400, 90, 110, False), (545, 90, 110, True), (1400, 5, 110, True), (1400, 90, 150, True)],
    ids=["chatter", "no dropout", "regular", "the device agrees"],
)
def test_only_a_straps_chatter_is_left_out(load, dropout_ms, spread_ms, device_bpm, kept):
    fast_ms = np.random.default_rng(0).integers(330 - spread_ms, 330 + spread_ms, 40).tolist()
    beats_ms = np.array([545] * 40 + [dropout_ms] + fast_ms + [545] * 40)
    seconds = np.cumsum(beats_ms) // 1000
    content = fit(
        *(
            record(at, device_bpm if 26 < at < 36 else 110) + hrv(*beats_ms[seconds == at].tolist())
            for at in range(seconds[-1])
        )
    )
    recording = load(content)
    assert (recording.rr.values.min() < 0.45, not recording.notices) == (kept, kept)


def test_a_zip_may_hold_as_many_files_as_the_limit(load):
    assert load(zipped({f"{number}.fit": fit(record(number, 90), record(number + 1, 90)) for number in range(200)})).hr


def test_a_day_long_gap_costs_no_more_memory_than_its_samples(load):
    steps_s = np.r_[np.full(500, 1 / 240), np.full(500, 1 / 260)]  # a rate that wanders
    times_s = np.r_[np.cumsum(steps_s), np.cumsum(steps_s) + 28 * HOUR_S]
    content = table("time_s,ecg_mv", zip(times_s.round(4), ecg_mv(8), strict=True))
    load(table("time_s,hr_bpm", [(0, 90), (1, 90)]))  # loads the libraries
    tracemalloc.start()
    grid = load(content).ecg.values
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 1.2 * grid.nbytes
    assert np.isfinite(grid).sum() == pytest.approx(2000, abs=5)


def test_only_a_dat_file_is_told_to_add_a_header(load):
    for name, told in (("walk.dat", True), ("walk.bin", False)):
        with pytest.raises(RecordingError) as refused:
            load(bytes(range(256)), name)
        assert (".hea" in str(refused.value)) == told


def test_an_edf_header_may_have_decimal_commas(load):
    content = written(write_edf, builders.full_recording())
    end = 256 + 136 * int(content[252:256])
    with_commas = content[:244] + content[244:end].replace(b".", b",") + content[end:]
    assert with_commas != content
    np.testing.assert_equal(load(with_commas).ecg.values, load(content).ecg.values)


def test_a_workbook_reads_like_its_table(load):
    rows = [(LOCAL + timedelta(seconds=second), 100, 1.125) for second in range(20)]
    recording = load(workbook(["My walk"], [], ["Time", "Heart rate", "Speed (m/s)"], *rows))
    assert (recording.start, recording.duration_s, recording.speed.values[0]) == (LOCAL, 19, 1.125)


def test_opensignals_columns_go_by_the_names_in_its_header(load):
    header = test_vendors.BITALINO | {"sensor": ["cACC"] * 3, "column": ["nSeq", "I1", "A1", "A2", "A3"]}
    header["resolution"] = [4, 1, 10, 10, 10]
    rows = [(at % 16, 0, 512, 512, 614) for at in range(200)]
    content = table(f"# OpenSignals Text File Format\n# {json.dumps({'00:01': header})}\n# EndOfHeader", rows, "\t")
    assert load(content).acc.values[0].tolist() == [0, 0, 1]
    unknown = content.replace("cACC", "NEW")
    with pytest.raises(AmbiguityError, match=r"“A1 \(NEW\)”, “A2 \(NEW\)”"):
        load(unknown)
    for heading in ("A3 (NEW)", "Column 5"):
        assert load(unknown, columns={heading: "resp"}).resp.values[0] == 614
