"""One simulated workout: the recording, and the truth behind it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from analytics.errors import AnalyticsError
from analytics.recording import Floats, Recording, Series, Signal, Span
from analytics.results import Activity, ExerciseSet
from analytics.simulation import heart
from analytics.simulation.effort import GRID_HZ, Course, Work, follow, plan_work, wander
from analytics.simulation.movement import sense_movement, set_span
from analytics.simulation.scenario import ALL_SENSORS, SENSORS, STRENGTH, Bout, Noise, Physiology, Rhythm
from analytics.spans import inside, merge

RESP_HZ = 25.0
SUSTAINED_S = 60.0
LABELS = {"rest": "still", "walk": "walk", "run": "run", "cycle": "cycle"}


@dataclass(frozen=True, eq=False)
class Truth:
    beats_s: Floats  # R peaks, also those that a fault hides
    beat_kinds: str  # a letter a beat: N normal, S premature and narrow, V wide
    heart_rate: Series  # the sinus node's rate, without the swing of breathing or any arrhythmia
    unusable_s: tuple[Span, ...]
    breaths_s: Floats  # full inspirations
    respiration_rate: Series
    steps_s: Floats
    distance_m: float
    mets: Series
    activities: tuple[Activity, ...]
    sets: tuple[ExerciseSet, ...]
    exercise_end_s: float | None  # None when there was no sustained effort, or it lasted to the end


@dataclass(frozen=True, eq=False)
class Simulated:
    recording: Recording
    truth: Truth


def simulate(
    physiology: Physiology,
    bouts: Sequence[Bout],
    sensors: Collection[str] = ALL_SENSORS,
    *,
    seed: int = 0,
    start: datetime | None = None,
    noise: Noise | None = None,
    rhythm: Rhythm | None = None,
    ecg_hz: float = 250.0,
    motion_hz: float = 100.0,
) -> Simulated:
    """A person does the bouts in turn, starting from rest. A seed gives the same workout whichever sensors watch it."""
    if not bouts:
        raise AnalyticsError("Give at least one bout to simulate.")
    if unknown := sorted(set(sensors) - set(SENSORS)):
        raise AnalyticsError(f"Unknown sensor {unknown[0]!r}. Choose from {', '.join(SENSORS)}.")
    noise, rhythm = noise or Noise(), rhythm or Rhythm()
    body_rng, ecg_rng, resp_rng, motion_rng, device_rng = np.random.default_rng(seed).spawn(5)

    works = plan_work(physiology, bouts)
    duration_s = works[-1].end_s
    course = follow(physiology, works, body_rng)
    beats_s, kinds = heart.make_beats(physiology, rhythm, course, body_rng)

    channels: dict[str, Any] = _device_streams(works, course, beats_s, noise, device_rng)
    if "ecg" in sensors:
        times_s = np.arange(round(duration_s * ecg_hz)) / ecg_hz
        clean = heart.draw_ecg(beats_s, kinds, rhythm, course, times_s, ecg_rng)
        ecg = heart.add_noise(clean, noise, course, times_s, ecg_rng)
        channels["ecg"] = Signal(ecg.astype(np.float32), ecg_hz, "mV")
    if "resp" in sensors:
        channels["resp"] = _belt(course, duration_s, noise, resp_rng)
    if "acc" in sensors or "gyro" in sensors:
        acc, gyro = sense_movement(works, course, motion_hz, noise.level, motion_rng)
        channels |= {"acc": Signal(acc, motion_hz, "g"), "gyro": Signal(gyro, motion_hz, "deg/s")}

    recording = Recording(
        duration_s=duration_s,
        start=start,
        sport=_sport(bouts) if "cadence" in sensors or "speed" in sensors else None,
        **{name: channels[name] for name in sensors},
    )
    return Simulated(recording, _truth(works, course, beats_s, "".join(kinds), noise))


def _belt(course: Course, duration_s: float, noise: Noise, rng: np.random.Generator) -> Signal:
    times_s = np.arange(round(duration_s * RESP_HZ)) / RESP_HZ
    jolts = 0.12 * course.at(times_s, course.speed_m_s) * np.cos(2 * np.pi * course.at(times_s, course.step_count))
    unwanted = jolts + 0.25 * wander(rng, times_s, 30) + 0.03 * rng.standard_normal(len(times_s))
    return Signal((course.at(times_s, course.chest) + noise.level * unwanted).astype(np.float32), RESP_HZ)


def _device_streams(
    works: Sequence[Work], course: Course, beats_s: Floats, noise: Noise, rng: np.random.Generator
) -> dict[str, Series]:
    """What a watch or strap works out for itself, once a second."""
    times_s = course.times_s[:-1:GRID_HZ]
    second = slice(0, -1, GRID_HZ)
    # The rate shown is that of the beats in the 6 s around each reading.
    counted_s = (
        np.concatenate([[beats_s[0] - 60 / course.bpm[0]], beats_s]) if len(beats_s) else course.times_s[[0, -1]]
    )
    edges_s = np.clip([times_s - 3, times_s + 3], counted_s[0], counted_s[-1])
    counts = np.interp(edges_s, counted_s, np.arange(len(counted_s)))
    bpm = 60 * (counts[1] - counts[0]) / np.maximum(edges_s[1] - edges_s[0], 1e-3)
    worn = ~inside(times_s, noise.lead_off_s) & (bpm > 0)
    heard = ~inside(beats_s, noise.lead_off_s)
    whole = heard[1:] & heard[:-1]

    pedalling = inside(times_s, [(work.start_s, work.end_s) for work in works if work.bout.activity == "cycle"])
    cadence = course.cadence[second] / np.where(pedalling, 2, 1)
    speed_m_s = course.speed_m_s[second] * (1 + 0.02 * noise.level * wander(rng, times_s, 5))
    warmth_c = 1.6 * (1 - np.exp(-np.cumsum(course.strain[second]) / 500))
    return {
        "hr": Series(times_s[worn], np.round(bpm[worn])),
        "rr": Series(beats_s[1:][whole], np.diff(beats_s)[whole]),
        "cadence": Series(times_s, np.round(cadence)),
        "speed": Series(times_s, np.round(speed_m_s, 3)),
        "power": Series(times_s, np.round(course.watts[second])),
        "temperature": Series(times_s, np.round(32.6 + warmth_c + 0.04 * wander(rng, times_s, 40), 2)),
    }


def _sport(bouts: Sequence[Bout]) -> Any:
    """The sport that the wearer would choose on a watch: the most vigorous one."""
    done = {bout.activity for bout in bouts}
    return next((sport for sport in ("cycle", "run", "walk") if sport in done), "other")


def _truth(works: Sequence[Work], course: Course, beats_s: Floats, kinds: str, noise: Noise) -> Truth:
    def each_second(values: Floats) -> Series:
        return Series(course.times_s[:-1:GRID_HZ], values[:-1:GRID_HZ])

    activities: list[Activity] = []
    for work in works:
        label = LABELS.get(work.bout.activity, "other")
        start_s = activities.pop().start_s if activities and activities[-1].label == label else work.start_s
        activities.append(Activity(start_s, work.end_s, label))

    strokes_s = course.whole_counts_s(course.step_count)
    pedalling_s = [
        (activity.start_s - 1 / GRID_HZ, activity.end_s) for activity in activities if activity.label == "cycle"
    ]
    return Truth(
        beats_s=beats_s,
        beat_kinds=kinds,
        heart_rate=each_second(course.bpm),
        unusable_s=merge([*noise.bursts_s, *noise.lead_off_s]),
        breaths_s=course.whole_counts_s(course.breath_count),
        respiration_rate=each_second(course.breaths_per_min),
        steps_s=strokes_s[~inside(strokes_s, pedalling_s)],
        distance_m=float(course.speed_m_s[:-1].sum()) / GRID_HZ,
        mets=each_second(course.mets),
        activities=tuple(activities),
        sets=tuple(
            ExerciseSet(*set_span(work), work.bout.activity, work.bout.reps)
            for work in works
            if work.bout.activity in STRENGTH
        ),
        exercise_end_s=_exercise_end_s(works),
    )


def _exercise_end_s(works: Sequence[Work]) -> float | None:
    """The end of the last sustained bout that was about as hard as the hardest."""
    sustained = [work for work in works if work.bout.seconds >= SUSTAINED_S and work.mets > 1]
    if not sustained:
        return None
    hardest_mets = max(work.mets for work in sustained)
    last = [work for work in sustained if work.mets - 1 >= 0.9 * (hardest_mets - 1)][-1]
    return None if last is works[-1] else last.end_s
