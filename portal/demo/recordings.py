"""Turns a story into the files that its patient's devices would have sent."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from io import BytesIO
from typing import Any, TypedDict
from zlib import crc32
from zoneinfo import ZoneInfo

import numpy as np
from django.core.files.base import ContentFile

from analytics.formats import write_edf
from analytics.formats.chunks import chunks_from, document
from analytics.recording import Marker
from analytics.simulation import ALL_SENSORS, WATCH, Bout, Noise, Rhythm, simulate
from portal.demo.stories import Story

ZONE = "Europe/London"
FULL_SESSIONS = 2
WEEK_PATTERN = (1, 3, 5)  # days before each week's end
STEP_TEST_EVERY_DAYS = REST_EVERY_DAYS = 14


class Details(TypedDict, total=False):
    kind: str
    effort: int
    symptoms: list[str]


@dataclass(frozen=True)
class Workout:
    file: ContentFile
    start: datetime
    details: Details


def stage_ranges(story: Story) -> list[tuple[str, int, int, int]]:
    """Kind, minutes, and the lowest and highest rate of each stage."""
    low, high = story.training_bpm
    rest = round(story.body.resting_bpm)
    return [("warm_up", 5, rest + 5, low), ("training", 15, low, high), ("cool_down", 10, rest + 5, low)]


def workouts(story: Story) -> list[Workout]:
    """Oldest first."""
    return list(_workouts(story, ZoneInfo(ZONE)))


def _workouts(story: Story, zone: ZoneInfo) -> Iterator[Workout]:
    today = datetime.now(zone).date()
    rng = np.random.default_rng(crc32(story.key.encode()))
    days = 7 * story.weeks
    days_ago = [ago for ago in range(days - 1, story.silent_days, -1) if ago % 7 in WEEK_PATTERN]
    attended = [ago for ago in days_ago if ago in days_ago[-FULL_SESSIONS:] or rng.random() < story.attendance]
    tests = range(2, days, STEP_TEST_EVERY_DAYS) if story.step_tests else ()
    for ago in sorted([*attended, *tests], reverse=True):
        start = datetime.combine(today - timedelta(days=ago), time(rng.integers(8, 18), rng.integers(60)), zone)
        progress = 1 - ago / days
        body = replace(
            story.body,
            capacity_mets=story.body.capacity_mets + story.capacity_gain_mets * progress + rng.normal(0, 0.1),
            resting_bpm=story.body.resting_bpm - 2 * story.capacity_gain_mets * progress + rng.normal(0, 0.8),
        )
        today_story, seed = replace(story, body=body), int(rng.integers(2**31))
        if ago in tests:
            yield _step_test(today_story, start, seed)
        else:
            if ago % REST_EVERY_DAYS == WEEK_PATTERN[1]:
                yield _resting(today_story, start.replace(hour=7), seed)
            yield _exercise(today_story, start, seed, full=ago in attended[-FULL_SESSIONS:], last=ago == attended[-1])


def _exercise(story: Story, start: datetime, seed: int, full: bool, last: bool) -> Workout:
    rng = np.random.default_rng(seed)
    low, high = story.training_bpm
    training_bpm = (low + high) / 2 + rng.normal(0, (high - low) / 4)
    easy_bpm = story.body.resting_bpm + 0.45 * (low - story.body.resting_bpm) + 3
    overshoot_bpm = story.overshoot_bpm * (last + full) / 2
    bouts = [
        Bout(story.exercise, 240, target_bpm=easy_bpm + 2),
        Bout(story.exercise, 60, target_bpm=low - rng.uniform(0, 10)),
        Bout(story.exercise, 420, target_bpm=training_bpm - rng.uniform(0, (high - low) / 3)),
        Bout(story.exercise, 480, target_bpm=training_bpm + overshoot_bpm),
        Bout(story.exercise, 600, target_bpm=easy_bpm),
    ]
    if story.strength and full:
        bouts += [Bout("rest", 40), Bout("sit_to_stand", 40, reps=10)] * 2 + [Bout("rest", 30)]
    sensors = (ALL_SENSORS if full else WATCH) + (("power",) if story.exercise == "cycle" and not full else ())
    faults = {"noise": story.noise if full else Noise(), "rhythm": story.rhythm if last else _ectopy(story, seed)}
    effort = int(np.clip(round(3.6 + overshoot_bpm / 7 + rng.normal(0, 0.6)), 1, 10))
    file = _file(story, bouts, sensors, start, seed, **faults)
    return Workout(file, start, {"effort": effort, "symptoms": list(story.symptoms) if last else []})


def _ectopy(story: Story, seed: int) -> Rhythm:
    """Earlier sessions have some of the premature beats, so that their burden has a trend, and none of the episodes."""
    share = np.random.default_rng(seed).uniform(0.2, 0.6)
    return Rhythm(wide_per_min=share * story.rhythm.wide_per_min, narrow_per_min=share * story.rhythm.narrow_per_min)


def _step_test(story: Story, start: datetime, seed: int) -> Workout:
    bouts = [Bout("rest", 20), Bout("step_test", 180), Bout("rest", 230)]
    return Workout(_file(story, bouts, ("ecg", "acc"), start, seed), start, {"kind": "step_test", "effort": 6})


def _resting(story: Story, start: datetime, seed: int) -> Workout:
    file = _file(story, [Bout("rest", 360)], ("ecg", "acc"), start, seed, rhythm=_ectopy(story, seed))
    return Workout(file, start, {"kind": "rest"})


def _file(
    story: Story, bouts: list[Bout], sensors: tuple[str, ...], start: datetime, seed: int, **faults: Any
) -> ContentFile:
    recording = simulate(story.body, bouts, sensors=sensors, seed=seed, start=start, **faults).recording
    if felt_s := [start_s + 20 for start_s, _end_s in faults.get("rhythm", Rhythm()).fibrillation_s]:
        presses = (Marker(time_s, "note", "Palpitations") for time_s in felt_s)
        recording = replace(recording, markers=(*recording.markers, *presses))
    name = f"simulated-{start:%Y-%m-%d-%H%M}"
    if recording.ecg:
        edf = BytesIO()
        write_edf(recording, edf)
        return ContentFile(edf.getvalue(), name=f"{name}.edf")
    content = document(chunks_from(recording, recording.duration_s), start, recording.sport)
    return ContentFile(json.dumps(content).encode(), name=f"{name}.json")
