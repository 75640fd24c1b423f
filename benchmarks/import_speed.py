"""Time and memory to import a simulated Apple Health export, beside a bare `iterparse` of the same zip.

python -m benchmarks.import_speed [--megabytes 2048]
"""

import argparse
import re
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from itertools import count
from multiprocessing import get_context
from pathlib import Path
from xml.etree.ElementTree import iterparse

import numpy as np

from analytics.formats.exports import stream_export
from analytics.formats.items import Workout
from analytics.formats.packed import pack
from analytics.limits import MEGABYTE

ALLOWED_MEGABYTES = 400
ALLOWED_RATIO = 3.0
ALLOWED_GROWTH = 12.0
FIRST_DAY = date(2014, 1, 1)
MEMBER = "apple_health_export/export.xml"
DEVICE = "&lt;&lt;HKDevice: 0x2802d8460&gt;, name:Apple Watch, manufacturer:Apple Inc., model:Watch, software:10.3&gt;"
# By type: its unit, its range, and the seconds of a day at which it is written. Half of the records are ones we read.
WALK_S = range(36_000, 37_800, 5)
RECORDS = {
    "HeartRate": ("count/min", (60, 130), [*range(0, 86_400, 300), *WALK_S]),
    "StepCount": ("count", (5, 90), range(28_800, 79_200, 400)),
    "BodyMass": ("kg", (78, 82), [25_200]),
    "ActiveEnergyBurned": ("kcal", (0, 9), range(25_200, 79_200, 100)),
    "BasalEnergyBurned": ("kcal", (1, 20), range(0, 86_400, 900)),
    "DistanceWalkingRunning": ("m", (3, 70), range(28_800, 79_200, 400)),
}


def stamp(second: int) -> str:
    return f"DAY {second // 3600:02}:{second // 60 % 60:02}:{second % 60:02} +0100"


def one_day() -> Iterator[str]:
    """Each type's records for a day, and then its workout, with DAY in place of the date."""
    random = np.random.default_rng(0)
    for kind, (unit, (low, high), seconds) in RECORDS.items():
        end = '>\n  <MetadataEntry key="HKMetadataKeyHeartRateMotionContext" value="1"/>\n </Record>'
        yield "".join(
            f' <Record type="HKQuantityTypeIdentifier{kind}" sourceName="Watch" sourceVersion="10.3" device="{DEVICE}" '
            f'unit="{unit}" creationDate="{stamp(at)}" startDate="{stamp(at)}" endDate="{stamp(at)}" '
            f'value="{random.integers(low, high)}"{end if kind == "HeartRate" else "/>"}\n'
            for at in seconds
        )
    yield (
        ' <Workout workoutActivityType="HKWorkoutActivityTypeWalking" duration="30" durationUnit="min" '
        f'startDate="{stamp(WALK_S.start)}" endDate="{stamp(WALK_S.stop)}"/>\n'
    )


def write_export(path: Path, megabytes: float) -> int:
    """In Apple's order, a type at a time. Gives the number of workouts."""
    templates = [template.encode() for template in one_day()]
    day_bytes = sum(len(template.replace(b"DAY", b"2014-01-01")) for template in templates)
    days = [str(FIRST_DAY + timedelta(days)).encode() for days in range(round(megabytes * MEGABYTE / day_bytes))]
    archive = zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open(MEMBER, "w", force_zip64=True) as file:
        file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n<HealthData locale="en_GB">\n')
        for template in templates:
            for day in days:
                file.write(template.replace(b"DAY", day))
        file.write(b"</HealthData>\n")
    return len(days)


def bare(path: Path) -> int:
    workouts = 0
    with zipfile.ZipFile(path) as archive, archive.open(MEMBER) as file:
        events = iterparse(file, ("start",))
        _, root = next(events)
        for number, (_, element) in zip(count(), events):
            workouts += element.tag == "Workout"
            if not number % 100:
                root.clear()
    return workouts


def ours(path: Path) -> int:
    """Every day is taken, and each workout is packed as an importer would store it."""
    recordings = (item.recording for item in stream_export(path) if isinstance(item, Workout))
    return sum(bool(pack(recording)) and len(recording.hr or ()) >= len(WALK_S) for recording in recordings)


def _measured(run: Callable[[Path], int], path: Path) -> tuple[int, float, float]:
    began_s = time.process_time()
    workouts = run(path)
    cpu_s = time.process_time() - began_s
    return workouts, cpu_s, int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(run: Callable[[Path], int], path: Path, expected: int) -> tuple[float, float]:
    """CPU seconds and peak megabytes, in a process of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        workouts, cpu_s, megabytes = pool.submit(_measured, run, path).result()
    if workouts != expected:
        raise SystemExit(f"{run.__name__} found {workouts} workouts, and not {expected}.")
    return cpu_s, megabytes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=2048, help="unpacked")
    largest = parser.parse_args().megabytes
    print(f"{'Unpacked':>10}{'workouts':>10}{'iterparse':>11}{'import':>9}{'ratio':>7}{'memory':>9}")
    times_s, met = [], True
    with tempfile.TemporaryDirectory() as folder:
        for size in (largest / 10, largest):
            workouts = write_export(path := Path(folder, "export.zip"), size)
            (bare_s, _), (ours_s, peak) = measure(bare, path, workouts), measure(ours, path, workouts)
            print(f"{size:7.0f} MB{workouts:10}{bare_s:10.1f}s{ours_s:8.1f}s{ours_s / bare_s:7.2f}{peak:6.0f} MB")
            times_s.append(ours_s)
            met &= ours_s <= ALLOWED_RATIO * bare_s and peak <= ALLOWED_MEGABYTES
    print(f"Ten times the size takes {times_s[1] / times_s[0]:.1f} times the time.")
    return int(not met or times_s[1] > ALLOWED_GROWTH * times_s[0])


if __name__ == "__main__":
    sys.exit(main())
