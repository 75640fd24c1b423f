"""Cuts long gaps out of an ECG, so that reading it costs what its samples do, however far apart they lie."""

from dataclasses import dataclass, field, replace

import numpy as np

from analytics.heart.beats import Flags
from analytics.recording import Floats, Signal, no_values
from analytics.spans import runs

MARGIN_S = 8  # left of a gap at either end, so that no filter or window reaches across it
_SECONDS_AT_ONCE = 600


@dataclass(frozen=True, eq=False)
class Cuts:
    """The whole seconds taken out of a recording's clock. What is left is the short clock."""

    starts_s: Floats = field(default_factory=no_values)  # on the recording's clock
    lengths_s: Floats = field(default_factory=no_values)

    @property
    def _removed_s(self) -> Floats:
        """Before each cut, and in all."""
        return np.concatenate([[0], np.cumsum(self.lengths_s)])

    def shorten(self, times_s: Floats) -> Floats:
        """Times inside a cut land on its seam."""
        if not len(self.starts_s):
            return times_s
        edges_s = np.column_stack([self.starts_s, self.starts_s + self.lengths_s]).ravel()
        return times_s - np.interp(times_s, edges_s, np.repeat(self._removed_s, 2)[1:-1])

    def restore(self, times_s: Floats) -> Floats:
        removed_s = self._removed_s
        return times_s + removed_s[np.searchsorted(self.starts_s - removed_s[:-1], times_s, "right")]

    def restore_seconds(self, flags: Flags, count: int) -> Flags:
        restored = np.zeros(count, bool)
        restored[self.restore(np.flatnonzero(flags).astype(float)).astype(int)] = True
        return restored


def without_long_gaps(ecg: Signal) -> tuple[Signal, Cuts]:
    first_s = int(np.ceil(ecg.offset_s))
    edges = np.rint((np.arange(first_s, int(ecg.end_s) + 1) - ecg.offset_s) * ecg.rate_hz).astype(int)
    gaps = runs(_empty_seconds(ecg.values, edges))
    gaps = gaps[gaps[:, 1] - gaps[:, 0] > 2 * MARGIN_S] + np.array([MARGIN_S, -MARGIN_S])
    if not len(gaps):
        return ecg, Cuts()
    kept = np.concatenate([[0], edges[gaps.ravel()], [len(ecg.values)]]).reshape(-1, 2)
    values = np.concatenate([ecg.values[first:last] for first, last in kept])
    return replace(ecg, values=values), Cuts(first_s + gaps[:, 0].astype(float), np.diff(gaps)[:, 0].astype(float))


def _empty_seconds(values: Floats, edges: np.ndarray) -> Flags:
    """Whether no lead has a sample between each edge and the next."""
    empty = np.isnan(values[edges[:-1]]).all(axis=1)
    for first, last in runs(empty):
        for start in range(first, last, _SECONDS_AT_ONCE):
            block = edges[start : min(start + _SECONDS_AT_ONCE, last) + 1]
            missing = np.isnan(values[block[0] : block[-1]])
            if not missing.all():
                empty[start : start + len(block) - 1] = np.logical_and.reduceat(
                    missing.all(axis=1), block[:-1] - block[0]
                )
    return empty
