import re
from datetime import UTC, datetime

import numpy as np
import pytest

from analytics.columns import COLUMNS, IGNORE
from analytics.errors import AmbiguityError, LimitError, RecordingError
from analytics.formats.labels import meaning
from tests.analytics.formats.builders import ecg_mv, table

ROWS = [(f"2024-03-14 10:00:{second:02}", 100 + second, f"{1.25 + second / 100:.2f}", "café") for second in range(30)]
CLEAN = table("timestamp,hr_bpm,speed_m_s,note", ROWS)
HEADER, BODY = CLEAN.split("\n", 1)
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows code page": CLEAN.encode("cp1252"),
    "japanese code page": CLEAN.replace("café", "表示").encode("cp932"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "doubled windows lines": CLEAN.replace("\n", "\r\r\n"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(\d)\.(\d+)", r'"\1,\2"', CLEAN),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "capitals": CLEAN.upper(),
    "padding": CLEAN.replace(",", " , "),
    "words": "Date and time,Heart Rate (bpm),Speed [m/s],Note\n" + BODY,
    "units row": "Time,Heart rate,Speed,Note\n,bpm,m/s,\n" + BODY,
    "units in cells": re.sub(r"\d\.\d+", r"\g<0> m/s", CLEAN),
    "title": "My walk, 2024\nExported,2024-03-15\n\n" + CLEAN,
    "separator line": "sep=,\n" + CLEAN,
    "empty rows": CLEAN.replace("café\n", "café\n\n,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "totals": CLEAN + "Total,3435,41.85,\n",
    "newest first": table(HEADER, ROWS[::-1]),
    "sorted by another column": table(HEADER, [ROWS[7 * at % 30] for at in range(30)]),
    **{
        spelling: CLEAN.replace("2024-03-14", spelling)
        for spelling in ("14/03/2024", "3/14/24", "14.03.2024", "2024/03/14", "14 Mar 2024", "14. März 2024")
    },
    "twelve-hour clock": re.sub(r"(10:00:\d\d)", r"\1 AM", CLEAN),
    "date and time apart": "date,time" + CLEAN.removeprefix("timestamp").replace(" 10:", ",10:"),
    "spreadsheet days": table(HEADER, [(45365 + (36000 + at) / 86400, *row[1:]) for at, row in enumerate(ROWS)]),
}
ECG = ecg_mv(4)
ECG_ROWS = [(round(index / 250, 3), value) for index, value in enumerate(ECG)]


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(load, how):
    recording = load(SAVED[how])
    assert (recording.start, recording.duration_s, recording.notices) == (datetime(2024, 3, 14, 10), 29, ())
    assert recording.hr.values.tolist() == list(range(100, 130))
    np.testing.assert_allclose(recording.speed.values, 1.25 + np.arange(30) / 100)


@pytest.mark.parametrize("name", sorted(COLUMNS.keys() - {IGNORE}))
def test_each_of_our_own_columns_is_recognised(name):
    assert name.startswith(meaning(name).channel or "nothing")


@pytest.mark.parametrize(
    "heading", ["ecg_quality", "Gravity X (m/s^2)", "Absolute acceleration (g)", "HRV [ms]", "PLETH"]
)
def test_lookalike_headings_are_not_channels(heading):
    assert not meaning(heading).channel


@pytest.mark.parametrize(
    ("heading", "value", "channel", "expected"),
    [
        ("speed_km_h", 3.6, "speed", 1),
        ("Speed (mph)", 10, "speed", 4.4704),
        ("Temp (°F)", 212 / 2, "temperature", 41.11),
    ],
)
def test_units_are_converted(load, heading, value, channel, expected):
    recording = load(table(f"time_s,{heading}", [(second, value) for second in range(5)]))
    assert getattr(recording, channel).values[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("minus", ["−{}", "({})", "{}-"])
def test_other_ways_to_write_a_minus(load, minus):
    rows = [(time_s, minus.format(-value) if value < 0 else value) for time_s, value in ECG_ROWS]
    np.testing.assert_allclose(load(table("time_s,ecg_mv", rows)).ecg.values[:, 0], ECG, atol=1e-6)


@pytest.mark.parametrize("scale", [1, 1e3, 1e6, 1e9])
def test_unix_time_is_recognised_in_any_unit(load, scale):
    recording = load(table("time,hr", [(int((1710410400 + second) * scale), 90) for second in range(10)]))
    assert (recording.start, recording.duration_s) == (datetime(2024, 3, 14, 10, tzinfo=UTC), pytest.approx(9))


@pytest.mark.parametrize(
    "times",
    [
        ["23:59:58", "23:59:59", "00:00:00", "00:00:01"],
        [f"2024-10-27 02:{at}" for at in ("59:58", "59:59", "00:00", "00:01")],
    ],
    ids=["midnight", "end of summer time"],
)
def test_time_runs_on_when_the_clock_turns_back(load, times):
    assert load(table("time,hr", zip(times, range(90, 94), strict=True))).hr.times_s.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("cell", ["", "NaN", "#DIV/0!", "inf", "about 3"])
@pytest.mark.parametrize("row", [0, 500])
def test_a_spoilt_cell_is_one_missing_sample(load, cell, row):
    ecg = load(table("time_s,ecg_mv", [*ECG_ROWS[:row], (ECG_ROWS[row][0], cell), *ECG_ROWS[row + 1 :]])).ecg
    present = np.isfinite(ecg.values[:, 0])
    np.testing.assert_allclose(ecg.times_s()[present], np.delete(np.arange(1000), row) / 250, atol=1e-6)
    np.testing.assert_allclose(ecg.values[present, 0], np.delete(ECG, row), atol=1e-6)


@pytest.mark.parametrize("tail", [(), (75, "x", "y")], ids=["short", "long"])
def test_rows_may_be_shorter_or_longer_than_the_header(load, tail):
    rows = [(*row, *tail) if at % 250 == 0 else row for at, row in enumerate(ECG_ROWS)]
    np.testing.assert_allclose(load(table("time_s,ecg_mv,hr_bpm", rows)).ecg.values[:, 0], ECG, atol=1e-6)


def test_a_given_rate_overrules_a_time_column_that_counts_samples(load):
    assert load(table("time,ecg", enumerate(ECG)), rate_hz=250).channels == {"ecg": 250}


def test_a_heart_rate_repeated_beside_an_ecg_is_thinned(load):
    assert len(load(table("time_s,ecg_mv,hr_bpm", [(*row, 75) for row in ECG_ROWS])).hr) == 4


def test_lines_above_the_header_may_give_the_rate_and_start(load):
    recording = load("# Sample rate: 250 Hz\n# Start: 2024-03-14T10:00:00Z\n" + table("ecg_mv", ECG[:, None]))
    assert (recording.start, recording.channels) == (datetime(2024, 3, 14, 10, tzinfo=UTC), {"ecg": 250})


MOTION = [(index / 50, 0.1, 0.2, 9.8 + index % 2 / 10) for index in range(100)]
QUESTIONS = {
    "date": (CLEAN.replace("2024-03-14", "04/03/2024"), "date_order", "mdy", lambda r: r.start.month == 4),
    "thousands": ("rr_ms\n987\n1.114\n995\n", "decimal_mark", ",", lambda r: r.rr.values[1] == pytest.approx(1.114)),
    "rate": (table("ecg_mv", ECG[:, None]), "rate_hz", 250, lambda r: r.duration_s == 4),
    "headings": (table("a,b", ECG_ROWS), "columns", {"a": "time_s", "b": "ecg_mv"}, lambda r: r.ecg.rate_hz == 250),
    "no header": (
        table("", ECG_ROWS),
        "columns",
        {"Column 1": "time_s", "Column 2": "ecg"},
        lambda r: r.ecg.unit == "au",
    ),
    "time": (table("when,ecg", ECG_ROWS), "columns", {"when": "time_s"}, lambda r: r.ecg.rate_hz == 250),
    "time unit": (table("time,ecg", enumerate(ECG)), "columns", {"time": "time_ms"}, lambda r: r.ecg.rate_hz == 1000),
    "wrong unit": (
        table("time_s,acc_x_g,acc_y_g,acc_z_g", MOTION),
        "columns",
        {f"acc_{axis}_g": f"acc_{axis}_m_s2" for axis in "xyz"},
        lambda r: r.acc.values[0, 2] == pytest.approx(1, abs=0.01),
    ),
    "rotation unit": (
        table("time_s,gyro_x,gyro_y,gyro_z", MOTION),
        "columns",
        {f"gyro_{axis}": f"gyro_{axis}_rad_s" for axis in "xyz"},
        lambda r: r.gyro.values[0, 0] == pytest.approx(5.73, abs=0.01),
    ),
}


@pytest.mark.parametrize("unclear", QUESTIONS)
def test_what_is_unclear_is_asked_and_the_answer_settles_it(load, unclear):
    content, field, answer, is_right = QUESTIONS[unclear]
    with pytest.raises(AmbiguityError) as asked:
        load(content)
    assert asked.value.field == field
    if field == "columns":
        assert set(asked.value.choices) == set(answer)
    assert is_right(load(content, **{field: answer}))


@pytest.mark.parametrize("header", ["time_s,ax,ay,az", "time_s,x,y,z"])
def test_gravity_gives_the_unit_of_unlabelled_acceleration(load, header):
    recording = load(table(header, MOTION))
    assert recording.acc.values[0, 2] == pytest.approx(1, abs=0.01)
    assert "m/s²" in recording.notices[0]


REFUSED = {
    "No rows of numbers": "time_s,hr_bpm\n",
    "more cells than the header": table("time_s,ecg_mv", ECG_ROWS).replace(".", ","),
    "goes back": table("time_s,ecg_mv", ECG_ROWS + ECG_ROWS),
    "lost their seconds": re.sub(r"10:00:\d\d", "10:00", CLEAN),
    "cannot be heart rates": table("time_s,hr_bpm", ECG_ROWS),
    "at least 40": table("time_s,ecg_mv", enumerate(ECG)),
    "only one sample": "time_s,hr_bpm\n0,80\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(load, cause):
    with pytest.raises(RecordingError, match=f"^walk.csv: .*{cause}"):
        load(REFUSED[cause], "walk.csv")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("time_s,hr_bpm", [(hour * 3600, 80) for hour in range(50)]), "48 hours"),
        (table("", [range(300)] * 3), "256"),
        (table("time_s,ecg_mv", [(index / 1e5, 0.1) for index in range(50)]), "10,000 Hz"),
        (table("time_s,ecg_mv", [(at_s + index / 5000, 0.1) for at_s in (0, 1e5) for index in range(50)]), "samples"),
    ],
    ids=["duration", "columns", "rate", "samples"],
)
def test_limits(load, content, cause):
    with pytest.raises(LimitError, match=cause):
        load(content)
