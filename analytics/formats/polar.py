"""A training session from Polar's account export, in its older layout or its newer. Its route is not read."""

from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np

from analytics import limits
from analytics.errors import RecordingError
from analytics.formats import splitting
from analytics.formats.part import Part, Sport, sport_named
from analytics.formats.quantities import iso_duration_s, moment, number
from analytics.formats.sources import damage_in
from analytics.formats.workouts import summary_part

Fields = dict[str, Any]

SAMPLES = {"heartrate": ("hr", 1), "speed": ("speed", 1 / 3.6), "cadence": ("cadence", 1)}
SAMPLES |= {"temperature": ("temperature", 1)}
SPORT_IDS: dict[str, Sport] = {"1": "run", "2": "cycle", "3": "walk", "11": "walk", "17": "run", "18": "cycle"}


def is_session(document: object) -> bool:
    if not isinstance(document, dict) or not {"startTime", "stopTime"} <= document.keys():
        return False  # a training target has no stop
    return "exercises" in document or "exportVersion" in document or "durationMillis" in document


def part_from(session: Fields) -> Part:
    with damage_in("Polar file"):
        exercises = session.get("exercises") or [{}]
        limits.check_count(len(exercises), limits.MAX_WORKOUTS_IN_A_FILE, "workouts in the file")
        offsets = {key: value for key, value in session.items() if key.lower().startswith("timezoneoffset")}
        shared = session if len(exercises) == 1 else offsets
        parts = [_workout(shared | exercise) for exercise in exercises]
        return splitting.as_one([splitting.on_clock(part, parts[0].origin) for part in parts])


def _workout(fields: Fields) -> Part:
    def figure(*keys: str) -> float | None:
        return next((value for key in keys if (value := number(fields.get(key))) is not None), None)

    offset_min = figure("timezoneOffset", "timeZoneOffset", "timezoneOffsetMinutes")
    start = moment(fields.get("startTime"))
    if start and not start.tzinfo and offset_min is not None:
        start = start.replace(tzinfo=timezone(timedelta(minutes=offset_min)))
    rates, sport = fields.get("heartRate") or {}, fields.get("sport") or ""
    part = summary_part(
        "Polar JSON",
        start,
        moment(fields.get("stopTime")),
        SPORT_IDS.get(str(sport.get("id")), "other") if isinstance(sport, dict) else sport_named(sport),
        iso_duration_s(fields.get("duration")) or (figure("durationMillis") or 0) / 1000,
        mean_bpm=number(rates.get("avg")) or figure("averageHeartRate", "hrAvg"),
        peak_bpm=number(rates.get("max")) or figure("maximumHeartRate", "hrMax"),
        distance_m=figure("distance", "distanceMeters"),
    )
    assert part.origin
    _add_samples(part, part.origin, fields.get("samples") or {})
    if part.sport in ("walk", "run"):
        part.count_both_feet()
    return part


def _add_samples(part: Part, start: datetime, samples: Fields) -> None:
    def since_start_s(text: object) -> float:
        if not (time := moment(text)):
            return np.nan
        return (time.replace(tzinfo=time.tzinfo or start.tzinfo) - start).total_seconds()

    for key, points in samples.items():
        if found := SAMPLES.get(key.lower()):
            values = np.array([number(point.get("value")) for point in points], float)
            part.add_series(found[0], [since_start_s(point.get("dateTime")) for point in points], values * found[1])
    for stream in samples.get("samples") or ():
        if found := SAMPLES.get(str(stream.get("type")).lower().replace("_", "")):
            if not (step_ms := number(stream.get("intervalMillis"))):
                raise RecordingError("The Polar file does not say how far apart its samples are.")
            values = np.array([number(value) for value in stream.get("values") or ()], float)
            part.add_series(found[0], np.arange(len(values)) * step_ms / 1000, values * found[1])
    beats = samples.get("rr") or samples.get("rrSamples") or ()
    lengths_s = [
        iso_duration_s(one.get("duration")) or (number(one.get("durationMillis")) or 0) / 1000 for one in beats
    ]
    # The intervals have no times, so they can be placed only if they fill the workout.
    if abs(sum(lengths_s) / part.extent_s()[1] - 1) < 0.02:
        trusted = [not one.get("offline") for one in beats]
        part.add_series("rr", np.cumsum(lengths_s), np.where(trusted, lengths_s, np.nan))
