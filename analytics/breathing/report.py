"""Puts a method's findings into the stage's result."""

from collections.abc import Mapping

import numpy as np

from analytics.breathing.waves import FRAME_S, WAVE_HZ, Source
from analytics.recording import Floats, Series, Signal
from analytics.results import Breathing, BreathingSource

NAMED_SHARE = 0.1


def report(
    per_min: Floats, wave: Floats, breaths_s: Floats, rates: Mapping[Source, Floats], weights: Mapping[Source, Floats]
) -> Breathing:
    """Rates and weights have a value a frame, NaN where there is none. The fused rate must have at least one."""
    shown = np.isfinite(per_min)
    shares = {source: float(weight[shown].mean()) for source, weight in weights.items()}
    ranked = sorted(shares, key=shares.__getitem__, reverse=True)
    return Breathing(
        source=_listed([source.phrase for source in ranked if shares[source] >= NAMED_SHARE]),
        rate=_series(per_min),
        mean_per_min=float(per_min[shown].mean()),
        breaths_s=breaths_s,
        wave=Signal(wave.astype(np.float32), WAVE_HZ),
        sources=tuple(
            BreathingSource(source.name, _series(rates[source]), _series(np.where(shown, weights[source], np.nan)))
            for source in ranked
        ),
    )


def _series(frames: Floats) -> Series:
    known = np.flatnonzero(np.isfinite(frames))
    return Series(known * FRAME_S, frames[known].astype(float))


def _listed(phrases: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
