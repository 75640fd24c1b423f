"""A small made-up export from each app. Each holds one walk of half an hour, from 10:00 UTC on 14 March 2024."""

import io
import json
import struct
from datetime import datetime

import numpy as np
import openpyxl

from tests.analytics.formats.builders import START, ecg_mv

START_MS = int(START.timestamp() * 1000)


def apple_record(kind, value, unit="count/min", time="11:00:00", day="2024-03-14", source="Watch"):
    when = f"{day} {time} +0100"
    return (
        f'<Record type="HKQuantityTypeIdentifier{kind}" sourceName="{source}" unit="{unit}" '
        f'startDate="{when}" endDate="{when}" value="{value}"/>\n'
    )


def apple_workout(day="2024-03-14", start="11:00:00", end="11:30:00", inside=""):
    return (
        '<Workout workoutActivityType="HKWorkoutActivityTypeWalking" duration="30" durationUnit="min" '
        f'startDate="{day} {start} +0100" endDate="{day} {end} +0100">\n{inside}</Workout>\n'
    )


def apple(*elements):
    broken_dtd = "<!DOCTYPE HealthData [\n<!ATTLIST A b CDATA #IMPLIED\n<!ELEMENT B EMPTY>\n]>"
    return f'<?xml version="1.0"?>\n{broken_dtd}\n<HealthData locale="en_GB">\n{"".join(elements)}</HealthData>\n'


APPLE_PRESSURE = apple_record("BloodPressureSystolic", 186, "mmHg") + apple_record(
    "BloodPressureDiastolic", 112, "mmHg"
)
APPLE = apple(
    *(apple_record("HeartRate", 104, time=f"11:{minute:02}:00") for minute in range(0, 40, 2)),
    apple_record("BodyMass", 176.37, "lb"),
    apple_record("OxygenSaturation", 0.91, "%"),
    apple_record("StepCount", 3000, "count"),
    apple_record("StepCount", 1000, "count", "15:00:00"),
    apple_record("StepCount", 3500, "count", source="Phone"),
    APPLE_PRESSURE,
    f"<Correlation>{APPLE_PRESSURE}</Correlation>",
    apple_workout(
        inside='<WorkoutStatistics type="HKQuantityTypeIdentifierDistanceWalkingRunning" sum="2.4" unit="km"/>'
        '<WorkoutStatistics type="HKQuantityTypeIdentifierHeartRate" startDate="a" startDate="b" average="104"/>'
        '<WorkoutActivity><WorkoutStatistics type="HKQuantityTypeIdentifierHeartRate" average="9"/></WorkoutActivity>'
        '<MetadataEntry key="note" value="a\x0bb & c"/>'
    ),
)
FITBIT_WALK = {"logId": 1, "activityName": "Walk", "averageHeartRate": 104, "startTime": "03/14/24 10:00:00"}
FITBIT_WALK |= {"duration": 1_800_000, "distance": 1.49129, "distanceUnit": "Mile"}
FITBIT_RATES = [{"dateTime": f"03/14/24 10:{minute:02}:00", "value": {"bpm": 104}} for minute in range(40)]
SAMSUNG_FIELDS = ("start_time", "end_time", "time_offset", "exercise_type", "duration", "distance", "mean_heart_rate")
SAMSUNG = (
    "\ufeffcom.samsung.shealth.exercise,6307003,17\n"
    + ",".join(f"com.samsung.health.exercise.{name}" for name in SAMSUNG_FIELDS)
    + "\n2024-03-14 10:00:00.000,2024-03-14 10:30:00.000,UTC-0500,1001,1700000,2400.0,104.0,\n"
)
WITHINGS = (
    "from,to,from (manual),to (manual),Timezone,Activity type,Data,GPS\n"
    "2024-03-14T11:00:00+01:00,2024-03-14T11:30:00+01:00,,,Europe/Paris,Multi Sport,{},\n"
    "2024-03-14T11:00:00+01:00,2024-03-14T11:30:00+01:00,,,Europe/Paris,Walking,"
    '"{""hr_average"":104,""hr_max"":0,""manual_distance"":0,""distance"":2400}","{""distance"":9}"\n'
)
STRAVA = (
    "Activity ID,Activity Date,Activity Name,Activity Type,Elapsed Time,Distance,Distance,Average Heart Rate\n"
    '7,"Mar 14, 2024, 10:00:00 AM","Park,\nand river",Walk,1800,2.40,2400.0,104\n'
)
GARMIN_WALK = {
    "activityType": "walking",
    "beginTimestamp": START_MS,
    "duration": 1.8e6,
    "distance": 2.4e5,
    "avgHr": 104,
}
POLAR_WALK = {"startTime": "2024-03-14T11:00:00.000", "stopTime": "2024-03-14T11:30:00.000"}
POLAR_OLDER = POLAR_WALK | {"timezoneOffset": 60, "duration": "PT30M", "sport": "WALKING", "distance": 2400}
POLAR_OLDER["samples"] = {
    "heartRate": [{"dateTime": f"2024-03-14T11:{at:02}:00.000", "value": 104} for at in range(31)]
}
POLAR_NEWER = POLAR_WALK | {"timezoneOffsetMinutes": 60, "sport": {"id": "3"}, "distanceMeters": 2400}
POLAR_NEWER["samples"] = {"samples": [{"type": "HEART_RATE", "intervalMillis": 60_000, "values": [104] * 30 + ["NaN"]}]}
APPLE_BRIDGE = {
    "data": {
        "workouts": [
            {
                "name": "Gehen (outdoor)",
                "start": "2024-03-14 11:00:00 +0100",
                "end": "2024-03-14 11:30:00 +0100",
                "duration": 1800,
                "distance": {"qty": 2.4, "units": "km"},
                "heartRateData": [
                    {"date": f"2024-03-14 11:{at:02}:00 +0100", "Min": 99, "Avg": 104, "Max": 131} for at in range(30)
                ],
                "route": [{"latitude": 47.1, "longitude": 8.2}],
            }
        ],
        "metrics": [
            {"name": "weight_body_mass", "units": "lb", "data": [{"date": "2024-03-14 07:00:00 +0100", "qty": 176.37}]},
            {"name": "step_count", "units": "count", "data": [{"date": "2024-03-14 00:00:00 +0100", "qty": 4000.2}]},
        ],
    }
}
ANDROID_BRIDGE = {
    "exercise": [{"type": "79", "start_time": "2024-03-14T10:00:00Z", "end_time": "2024-03-14T10:30:00Z"}],
    "heart_rate": [{"bpm": 104, "time": "2024-03-14T10:01:00Z"}, {"avg": 108, "time": "2024-03-14T10:02:00Z"}],
    "blood_pressure": [{"systolic": 186.0, "diastolic": 112.0, "time": "2024-03-14T08:00:00Z"}],
    "weight": [{"kilograms": 80.0, "time": "2024-03-14T08:00:00Z"}],
    "oxygen_saturation": [{"percentage": 88, "time": "2024-03-14T08:00:00Z"}, {"avg": 88, "time": "2024-03-14T03:00Z"}],
    "steps": [{"count": 4000, "start_time": "2024-03-13T23:00:00Z", "end_time": "2024-03-14T23:00:00Z"}],
}

WALKS = {
    "apple": {"导出.xml": APPLE},
    "fitbit": {"heart_rate-2024-03-14.json": json.dumps(FITBIT_RATES), "exercise-0.json": json.dumps([FITBIT_WALK])},
    "fitbit tables": {
        "UserExercises_2024.csv": "exercise_start,exercise_end,utc_offset,activity_name,tracker_total_distance_mm\n"
        "2024-03-14 10:00:00+0000,2024-03-14 10:30:00+0000,+01:00,Outdoor Walk,2400000\n",
        "heart_rate_2024-03-14.csv": "timestamp,beats per minute\n"
        + "".join(f"2024-03-14T10:{minute:02}:00Z,104.0\n" for minute in range(60)),
        "body_temperature.csv": "timestamp,temperature\n2024-03-14T01:00:00Z,33\n2024-03-14T01:01:00Z,34\n",
    },
    "samsung": {"exercise.csv": SAMSUNG},
    "withings": {"activities.csv": WITHINGS},
    "strava": {"activities.csv": STRAVA},
    "garmin": {"summarizedActivities.json": json.dumps([{"summarizedActivitiesExport": [GARMIN_WALK]}])},
    "polar older": {"session.json": json.dumps(POLAR_WALK | {"exportVersion": "1.6", "exercises": [POLAR_OLDER]})},
    "polar newer": {"session.json": json.dumps(POLAR_WALK | {"exercises": [POLAR_NEWER]})},
    "health auto export": {"HealthAutoExport.json": json.dumps(APPLE_BRIDGE)},
}
CUFF = "Date,Time,Systolic (mmHg),Diastolic (mmHg),Pulse (bpm),Notes\nMar 14 2024,08:30,186,112,71,-\n"
SCALES = "Date,Weight (kg),Fat mass (kg)\n2024-03-14 08:30:00,80.0,20.1\n"


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


CUFF_WORKBOOK = workbook(["Date", "SYS", "DIA", "Pulse"], [datetime(2024, 3, 14, 8, 30), 186, 112, 71])


def atc(seconds=2, leads=(b"ecg ",)):
    def block(name, content):
        body = name + struct.pack("<I", len(content)) + content
        return body + struct.pack("<I", sum(body))

    counts = np.rint(ecg_mv(seconds, 300) * 2000).astype("<i2").tobytes()
    head = block(b"info", b"2024-03-14T03:00:00-7:00".ljust(264, b"\0"))
    head += block(b"fmt ", struct.pack("<BHHBH", 1, 300, 500, 0, 0))
    return b"ALIVE\0\0\0\4\0\0\0" + head + b"".join(block(name, counts) for name in leads)


def ishne(seconds=2, counts_all_leads=False):
    counts = np.rint(np.outer(ecg_mv(seconds, 200), [200, 100])).astype("<i2")
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<4i", header, 10, 0, counts.size if counts_all_leads else len(counts), 522, 522)
    header[28:32] = b"Alex"
    struct.pack_into("<15h", header, 132, 2, 1, 1950, 14, 3, 2024, 15, 3, 2024, 10, 0, 0, 2, 6, 15)
    struct.pack_into("<2h", header, 206, 5000, 10_000)
    struct.pack_into("<h", header, 272, 200)
    return bytes(header) + counts.tobytes()
