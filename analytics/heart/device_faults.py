"""Ways in which a watch's own rate can be wrong while it looks right."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage

from analytics.heart.beats import spans_of, without_short_runs
from analytics.heart.words import length_text
from analytics.recording import Floats, Span
from analytics.results import Finding
from analytics.spans import inside

LEAST_FROZEN_S = 300
LEAST_LOCKED_S = 120
LOCKED_WITHIN_BPM = 3
LOCKED_SHARE = 0.85  # of each minute
SLOWEST_LOCK_PER_MIN = 60


def frozen_spans(rate: Floats) -> tuple[Span, ...]:
    return spans_of(without_short_runs(np.diff(rate, prepend=np.nan) == 0, LEAST_FROZEN_S))


def locked_spans(rate: Floats, cadence: Floats) -> tuple[Span, ...]:
    """Where the rate is the cadence. An optical sensor can count steps in place of the pulse."""
    alike = (np.abs(rate - cadence) <= LOCKED_WITHIN_BPM) & (cadence >= SLOWEST_LOCK_PER_MIN)
    mostly = ndimage.uniform_filter1d(alike.astype(float), 61, mode="constant") >= LOCKED_SHARE
    return spans_of(without_short_runs(ndimage.maximum_filter1d(mostly, 43), LEAST_LOCKED_S))


def fault_notices(rate: Floats, locked_s: tuple[Span, ...]) -> Iterator[str]:
    """One notice of each kind, which names the longest stretch."""
    if frozen_s := frozen_spans(rate):
        start_s, end_s = max(frozen_s, key=lambda span: span[1] - span[0])
        yield (
            f"The device's heart rate stayed at exactly {rate[int(start_s)]:.0f} bpm {_when(start_s, end_s)}. "
            "The sensor may have frozen, though a paced heart can look the same."
        )
    if locked_s:
        start_s, end_s = max(locked_s, key=lambda span: span[1] - span[0])
        yield (
            f"The device's heart rate equals the cadence {_when(start_s, end_s)}. "
            "The sensor may have counted steps in place of beats."
        )


def with_lock_caveat(finding: Finding, locked_s: tuple[Span, ...]) -> Finding:
    """The finding keeps its urgency: a heart can beat in step with the feet."""
    if not inside(np.arange(finding.start_s, finding.end_s), locked_s).any():
        return finding
    return replace(finding, text=f"{finding.text} The rate equals the cadence, so the sensor may have counted steps.")


def _when(start_s: float, end_s: float) -> str:
    return f"for {length_text(end_s - start_s)}, from minute {start_s / 60:.0f}"
