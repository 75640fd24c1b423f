"""An app may send a workout again with more in it, or with less."""

from dataclasses import replace
from datetime import UTC
from typing import Any

import numpy as np

from analytics.formats.packed import pack
from analytics.formats.workouts import heart_series
from analytics.recording import Recording, Series, Totals

FIGURES = ("mean_bpm", "peak_bpm", "distance_m", "steps")


def merged(*versions: Recording) -> Recording:
    """All that the versions of a workout with one start hold. Their order and repetition make no difference."""
    start = versions[0].start
    versions = tuple(replace(each, start=start and start.astimezone(UTC)) for each in versions)
    if strips := [each for each in versions if each.ecg is not None]:
        return max(strips, key=lambda strip: (strip.duration_s, pack(strip)))
    duration_s, active_s = max(each.duration_s for each in versions), max(each.active_s for each in versions)
    figures: dict[str, Any] = {
        name: max(filter(None, (getattr(each.totals, name) for each in versions)), default=None) for name in FIGURES
    }
    rates = [each.hr or Series() for each in versions]
    times_s, bpm = np.concatenate([each.times_s for each in rates]), np.concatenate([each.values for each in rates])
    return replace(
        versions[0],
        duration_s=duration_s,
        hr=heart_series(times_s, bpm, duration_s),
        sport=max((each.sport for each in versions), key=lambda sport: (sport not in (None, "other"), sport or "")),
        totals=Totals(active_s if active_s < duration_s else None, **figures),
        notices=tuple(sorted({notice for each in versions for notice in each.notices})),
    )
