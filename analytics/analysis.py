"""The whole result of one analysis, and its plain JSON form."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import numpy as np

from analytics.recording import Floats, Marker, Series, Span
from analytics.results import Breathing, Energy, Heart, Help, Motion, Range, StageCompletion, Strength

# Raise this whenever the same file would give other numbers: stored runs record it, and re-analysis selects by it.
VERSION = 2


@dataclass(frozen=True, eq=False)
class Analysis:
    start: datetime | None
    duration_s: float
    channels: dict[str, float | None]
    methods: dict[str, str]
    heart: Heart
    breathing: Breathing
    motion: Motion
    energy: Energy
    strength: Strength
    completion: tuple[StageCompletion, ...]
    notices: tuple[str, ...]
    failed_stages: tuple[str, ...]
    active_s: float | None = None  # the duration, less the time for which the timer was paused
    paused_s: tuple[Span, ...] = ()
    events: tuple[Marker, ...] = ()
    sport: str | None = None  # as the device named it

    @property
    def ranges(self) -> dict[str, Range]:
        """By the figure's key in the summary. A figure has none when nothing has measured its source's error."""
        single = {"distance_m": self.motion.distance_range, "mean_respiration_rate": self.breathing.mean_range}
        return self.energy.ranges | self.heart.ranges | {name: found for name, found in single.items() if found}

    @property
    def would_help(self) -> tuple[Help, ...]:
        guessed = self.heart.recovery is not None and self.heart.recovery.end_source == "heart_rate"
        confirmation: tuple[Help, ...] = ("end_of_effort",) if guessed else ()
        return (*self.energy.would_help, *self.motion.would_help, *confirmation)

    def summary(self) -> dict[str, Any]:
        """Everything but the series and event times."""
        heart, motion, energy = self.heart, self.motion, self.energy
        stages = (heart, self.breathing, motion, energy, self.strength)
        summary = {
            "version": VERSION,
            "start": self.start.isoformat() if self.start else None,
            "duration_s": self.duration_s,
            "active_s": self.duration_s if self.active_s is None else self.active_s,
            "paused_s": self.paused_s,
            "events": [{"time_s": event.time_s, "text": event.text} for event in self.events],
            "sport": self.sport,
            "channels": self.channels,
            "methods": self.methods,
            "unusable_s": heart.unusable_s,
            "usable_share": heart.usable_share,
            "beat_count": len(heart.beats_s) or None,
            "mean_hr": heart.mean_bpm,
            "peak_hr": heart.peak_bpm,
            "resting_hr": heart.resting_bpm,
            "above_ceiling_s": heart.above_ceiling_s,
            "sdnn_ms": heart.sdnn_ms,
            "rmssd_ms": heart.rmssd_ms,
            "premature_wide": heart.premature_wide,
            "premature_narrow": heart.premature_narrow,
            "rhythm": heart.rhythm and asdict(heart.rhythm),
            "recovery": heart.recovery and asdict(heart.recovery),
            "step_test": heart.step_test and asdict(heart.step_test),
            "findings": [asdict(finding) for finding in heart.findings],
            "completion": [asdict(stage) for stage in self.completion],
            "mean_respiration_rate": self.breathing.mean_per_min,
            "steps": motion.steps,
            "mean_cadence": np.mean(motion.cadence.values) if len(motion.cadence) else None,
            "distance_m": motion.distance_m,
            "uncalibrated_distance_m": motion.uncalibrated_distance_m,
            "activities": [asdict(activity) for activity in motion.activities],
            "mean_mets": energy.mean_mets,
            "peak_mets": energy.peak_mets,
            "met_minutes": energy.met_minutes,
            "light_min": energy.light_min,
            "moderate_min": energy.moderate_min,
            "vigorous_min": energy.vigorous_min,
            "kcal": energy.kcal,
            "mets_caution": energy.caution,
            "sets": [asdict(found) for found in self.strength.sets],
            "sources": {
                "heart_rate": heart.source,
                "respiration_rate": self.breathing.source,
                "steps": motion.source,
                "distance": motion.distance_source,
                "mets": energy.source,
            },
            "ranges": {name: asdict(found) for name, found in self.ranges.items()},
            "would_help": self.would_help,
            "absent": {name: reason for stage in stages for name, reason in stage.absent.items()},
            "notices": self.notices,
            "failed_stages": self.failed_stages,
        }
        return _plain(summary)

    def to_dict(self) -> dict[str, Any]:
        return self.summary() | {
            "beats_s": _times(self.heart.beats_s),
            "beat_kinds": self.heart.beat_kinds,
            "beat_groups": self.heart.beat_groups.tolist(),
            "heart_rate": _points(self.heart.rate),
            "respiration_rate": _points(self.breathing.rate),
            "breaths_s": _times(self.breathing.breaths_s),
            "steps_s": _times(self.motion.steps_s),
            "cadence": _points(self.motion.cadence),
            "mets": _points(self.energy.mets),
        }


def _times(times_s: Floats) -> list[float]:
    return np.round(times_s.astype(float), 4).tolist()


def _points(series: Series) -> list[list[float]]:
    points = np.column_stack([series.times_s, series.values]).astype(float)
    return np.round(points[np.isfinite(points).all(axis=1)], 3).tolist()


def _plain(value: Any) -> Any:
    """Python's own types in place of NumPy's, and None in place of NaN."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return round(float(value), 4) if np.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value
