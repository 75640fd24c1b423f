"""Simulated payloads of the two phone apps, and a simulated Apple Health export."""

import io
import zipfile
from datetime import timedelta

from analytics.simulation import Bout, Physiology, Rhythm, simulate
from tests.factories import days_back


def ago(days=0, **time):
    return days_back(days).replace(microsecond=0) - timedelta(**time)


def apple_time(time):
    return time.strftime("%Y-%m-%d %H:%M:%S %z")


def utc_time(time):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ")


def rates(start, minutes, bpm=100, every_s=5):
    return [(start + timedelta(seconds=second), bpm + second % 7) for second in range(0, 60 * minutes, every_s)]


def android_walk(start, minutes):
    end = start + timedelta(minutes=minutes)
    return {"type": "79", "start_time": utc_time(start), "end_time": utc_time(end), "duration_seconds": 60 * minutes}


def android_rates(samples):
    return [{"bpm": bpm, "time": utc_time(time)} for time, bpm in samples]


def apple_rates(samples):
    return [{"date": apple_time(time), "Min": bpm, "Avg": bpm, "Max": bpm} for time, bpm in samples]


def apple_walk(start, minutes, samples=(), **more):
    times = {"start": apple_time(start), "end": apple_time(start + timedelta(minutes=minutes))}
    return {"name": "Outdoor Walk", **times, "duration": 60 * minutes, "heartRateData": apple_rates(samples), **more}


def apple_strip(start, rhythm=None, born_on=None):
    """The text of a watch's 30 s ECG."""
    ecg = simulate(Physiology(), [Bout("rest", 30)], rhythm=rhythm or Rhythm(), seed=1, sensors=("ecg",)).recording.ecg
    born = f"{born_on:%d %b %Y}" if born_on else ""
    header = f'Name,Alex\nDate of Birth,"{born}"\nRecorded Date,{apple_time(start)}\nClassification,\nSymptoms,\n'
    header += f'Device,"Watch5,1"\nSample Rate,{ecg.rate_hz:g} hertz\n\n\nLead,Lead I\nUnit,µV\n\n'
    return header + "\n".join(f"{1000 * mv:.1f}" for mv in ecg.values[:, 0])


def apple_export(walks=(), pressures=(), steps=(), others=None):
    """The bytes of its zip. `walks` are starts, `pressures` (time, systolic, diastolic), and `steps` (time, count)."""

    def record(name, time, value, unit):
        dates = f'startDate="{apple_time(time)}" endDate="{apple_time(time)}"'
        return (
            f'<Record type="HKQuantityTypeIdentifier{name}" sourceName="Watch" unit="{unit}" {dates} value="{value}"/>'
        )

    rows = [record("HeartRate", time, bpm, "count/min") for start in walks for time, bpm in rates(start, 10)]
    rows += [record("StepCount", time, count, "count") for time, count in steps]
    for time, systolic, diastolic in pressures:
        rows += [record("BloodPressureSystolic", time, systolic, "mmHg")]
        rows += [record("BloodPressureDiastolic", time, diastolic, "mmHg")]
    rows += [
        '<Workout workoutActivityType="HKWorkoutActivityTypeWalking" duration="10" durationUnit="min" '
        f'sourceName="Watch" startDate="{apple_time(start)}" endDate="{apple_time(start + timedelta(minutes=10))}"/>'
        for start in walks
    ]
    text = '<?xml version="1.0" encoding="UTF-8"?>\n<HealthData locale="en_GB">\n' + "\n".join(rows) + "\n</HealthData>"
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in {"export.xml": text, **(others or {})}.items():
            archive.writestr(f"apple_health_export/{name}", member)
    return content.getvalue()
