"""Cuffs' and scales' tables, and diaries."""

from datetime import datetime, time, timedelta

import pytest

from analytics.errors import AmbiguityError, NotOneWorkoutError, RecordingError
from tests.analytics.formats.builders import table
from tests.analytics.formats.samples import CUFF, CUFF_WORKBOOK, SCALES, workbook
from tests.analytics.formats.test_reading import WATCH, zipped

MORNING = datetime(2024, 3, 14, 8, 30)
CUFFS = {
    "plain": CUFF,
    "workbook": CUFF_WORKBOOK,
    "workbook with a time": workbook(["Date", "Time", "BP", "HR"], [MORNING.date(), time(8, 30), "186/112", 71]),
    "german": "Mein Blutdruck\n\nDatum;Uhrzeit;Systolisch;Diastolisch;Puls\n14.03.24;8:30;186;112;71\nMittel;;1;1;1\n",
    "french": "Date\tHeure\tSystolique (mmHg)\tDiastolique (mmHg)\tPouls\n14/03/2024\t08h30\t186\t112\t71".encode(
        "utf-16"
    ),
    "japanese": "測定日,最高血圧(mmHg),最低血圧(mmHg),脈拍(bpm)\n2024/03/14 08:30,186,112,71\n",
    "american": 'Date,Time,SYS,DIA,Pulse\n3/14/2024,8:30 AM,186 mmHg,112 mmHg,71\n3/15/2024,8:30 AM,,,"66"\n',
    "any language": "Päivämäärä;Kello;SYS;DIA;Pulse\n14.3.2024;8:30;１８６;112;71\n```\n",
    "kilopascals": "Time,Systolic (kPa),Diastolic (kPa),Heart rate\n2024-03-14 08:30,24.8,14.9,71\n",
}
WEIGHTS = {
    "plain": SCALES,
    "pounds": "Time of Measurement,Weight(lb),BMI\n03/14/2024 08:30:00,176.4,25\n",
    "stones": "Date,Time,Weight\n14/03/2024,08:30,12st 8.4lb\n",
    "stones beside pounds": "Date,Weight (st),Weight (lb)\n2024-03-14 08:30,12,8.4\n",
    "both in full": "Date,Weight (st),Weight (lb)\n2024-03-14 08:30,12.6,176.4\n",
    "unit column": "Date,Weight,Unit\n2024-03-14 08:30,176.4,lbs\n",
    "decimal comma": "Datum;Gewicht in kg\n14.03.2024 08:30;80,0\n",
    "day numbers": "Date,Weight (kg)\n45365.354167,80\n",
    "row of units": "Date,Weight\n,kg\n2024-03-14 08:30,80\n",
    "grams": "timestamp,weight grams\n2024-03-14T08:30:00,80000\n",
    "fitbit": '[{"logId": 1, "weight": 176.4, "date": "03/14/24", "time": "08:30:00"}]',
}


@pytest.mark.parametrize("kind", CUFFS)
def test_a_table_of_pressures_is_readings_and_never_a_workout(unpack, load, kind):
    export = unpack(CUFFS[kind])
    assert [(one.time, one.values) for one in export.readings] == [
        (MORNING, {"systolic": 186, "diastolic": 112, "pulse": 71})
    ]
    assert export.workouts == export.skipped == []
    with pytest.raises(NotOneWorkoutError, match="1 blood pressure"):
        load(CUFFS[kind])


@pytest.mark.parametrize("kind", WEIGHTS)
def test_weights_are_in_kilograms(unpack, kind):
    assert [(one.time, round(one.values["kg"], 1)) for one in unpack(WEIGHTS[kind]).readings] == [(MORNING, 80.0)]


def test_a_day_of_pressures_every_few_minutes_is_still_readings(unpack):
    rows = [(MORNING + timedelta(minutes=2 * at), 150, 90, 70) for at in range(450)]
    assert len(unpack(table("Time,Systolic,Diastolic,Heart rate", rows)).readings) == 450


def test_an_exercise_test_with_a_few_pressures_is_a_workout(load):
    rows = [(MORNING + timedelta(seconds=at), 100, *(("", "") if at % 30 else (150, 90))) for at in range(90)]
    assert load(table("Time,Heart rate,Systolic,Diastolic", rows)).duration_s == 89


def test_a_log_with_a_pressure_on_each_seconds_row_is_a_workout(load):
    assert load(table("time_s,hr_bpm,SBP,DBP", [(at, 100, 150, 90) for at in range(90)])).duration_s == 89


def test_a_table_may_have_a_section_for_each_device(unpack):
    sections = "Gewicht\nDatum;Uhrzeit;kg;BMI\n14.03.2024;08:00;80,0;25\n\nBlutdruck\nDatum;Uhrzeit;Sys;Dia;Puls\n"
    readings = unpack(sections + "14.03.2024;08:30;186;112;71\n").readings
    assert [one.values for one in readings] == [{"kg": 80}, {"systolic": 186, "diastolic": 112, "pulse": 71}]


def test_a_weight_that_was_lifted_is_no_reading(unpack):
    with pytest.raises(AmbiguityError):
        unpack("Date,Exercise Name,Weight (kg),Reps\n2024-03-14 08:30,Squat,40,10\n")


def test_a_weight_that_stands_in_two_files_counts_once(unpack):
    assert (
        len(unpack(zipped({"a.json": WEIGHTS["fitbit"], "b.csv": WEIGHTS["grams"].replace("08:30", "13:30")})).readings)
        == 1
    )


def test_a_bad_row_is_named_and_the_rest_are_read(unpack):
    export = unpack(CUFF + "Mar 15 2024,08:30,80,120,71\nsoon,,150,90,70\nMar 17 2024,08:30,250,140,999\n")
    assert [one.values for one in export.readings][1:] == [{"systolic": 250, "diastolic": 140}]
    assert [one.name for one in export.skipped] == ["upload, row 3", "upload, row 4"]


def test_what_is_unclear_is_not_guessed(unpack):
    monthly = "Date,Weight (kg)\n01/02/2024,80\n01/03/2024,81\n"
    with pytest.raises(AmbiguityError, match="day first"):
        unpack(monthly)
    assert [one.time.month for one in unpack(monthly, date_order="dmy").readings] == [2, 3]
    with pytest.raises(RecordingError, match="weight names no unit"):
        unpack("Date,Weight\n2024-03-14,130\n")


def test_a_cuffs_table_beside_a_recording_only_earns_a_notice(load):
    recording = load(zipped({"walk.fit": WATCH, "cuff.csv": CUFF}))
    assert (recording.duration_s, recording.notices[0][:19]) == (59, "Not used: cuff.csv:")


def test_a_diary_has_a_workout_in_each_row(unpack):
    diary = (
        "Date,Activity,Time,Distance (km),Heart rate\n2024-03-14,Walk,00:30:00,2.4,104\n2024-03-14,Bike,20:00,6,112\n"
    )
    found = [(one.sport, one.duration_s, one.totals.distance_m, one.start_known) for one in unpack(diary).workouts]
    assert found == [("walk", 1800, 2400, False), ("cycle", 1200, 6000, False)]
    [walk] = unpack("Date,Time,Exercise,Minutes\n2024-03-14,08:30,walk,30\n").workouts
    assert (walk.start, walk.duration_s, walk.start_known) == (MORNING, 1800, True)
