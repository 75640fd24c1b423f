"""Takes long gaps out of a recording's clock and puts them back, so that a stage costs what its samples do."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from analytics.heart.gaps import Cuts
from analytics.recording import Floats, Series, Signal
from analytics.spans import inside, runs

MARGIN_S = 200  # left of a gap at either end: more than half of any window that smooths or judges


@dataclass(frozen=True, eq=False)
class ShortClock(Cuts):
    @classmethod
    def of(cls, duration_s: float, signals: Iterable[Signal | None], events: Series | None = None) -> "ShortClock":
        """Cuts where none of the signals has a sample, and there is no event."""
        seconds = np.arange(int(duration_s))
        held = np.isin(seconds, events.times_s.astype(int)) if events else np.zeros(len(seconds), bool)
        for signal in filter(None, signals):
            within = seconds[(seconds >= signal.offset_s) & (seconds < signal.end_s)]
            rows = np.minimum(((within - signal.offset_s) * signal.rate_hz).astype(int), len(signal.values) - 1)
            held[within] |= np.isfinite(signal.values[rows]).any(axis=1)
        gaps = runs(~held) + np.array([MARGIN_S, -MARGIN_S])
        gaps = gaps[gaps[:, 1] > gaps[:, 0]].astype(float)
        return cls(gaps[:, 0], gaps[:, 1] - gaps[:, 0])

    def __bool__(self) -> bool:
        return len(self.starts_s) > 0

    def kept_s(self, duration_s: float) -> list[list[float]]:
        return np.concatenate([[0], self._edges_s, [duration_s]]).reshape(-1, 2).tolist()

    def at(self, time_s: float) -> float:
        return float(self.shorten(np.array([time_s]))[0])

    def back(self, time_s: float) -> float:
        return float(self.restore(np.array([time_s]))[0])

    def short_signal(self, signal: Signal | None) -> Signal | None:
        if signal is None:
            return None
        rows = np.clip(np.rint((self._edges_s - signal.offset_s) * signal.rate_hz), 0, len(signal.values)).astype(int)
        kept = np.concatenate([[0], rows, [len(signal.values)]]).reshape(-1, 2)
        values = np.concatenate([signal.values[first:last] for first, last in kept])
        return replace(signal, values=values, offset_s=self.at(signal.offset_s))

    def short_series(self, series: Series) -> Series:
        kept = ~inside(series.times_s, zip(self._edges_s[::2], self._edges_s[1::2], strict=True))
        return Series(self.shorten(series.times_s[kept]), series.values[kept])

    def long_series(self, series: Series) -> Series:
        return Series(self.restore(series.times_s), series.values)

    def long_signal(self, signal: Signal | None) -> Signal | None:
        if signal is None or not len(signal.values):
            return signal
        times_s = self.restore(signal.times_s())
        rows = np.rint((times_s - times_s[0]) * signal.rate_hz).astype(int)
        values = np.full((rows[-1] + 1, signal.values.shape[1]), np.nan, np.float32)
        values[rows] = signal.values
        return replace(signal, values=values, offset_s=float(times_s[0]))

    @property
    def _edges_s(self) -> Floats:
        return np.column_stack([self.starts_s, self.starts_s + self.lengths_s]).ravel()
