"""Brings any motion sensor's samples onto one slow clock."""

import numpy as np

from analytics.recording import Floats, Signal

RATE_HZ = 25.0
BLOCK_S = 600.0


def resample(signal: Signal, start_s: float, end_s: float, rate_hz: float = RATE_HZ) -> Floats:
    """The mean of each 1/rate_hz from `start_s`. It is NaN where a sample is missing or the signal does not reach."""
    count = max(0, int((end_s - start_s) * rate_hz + 1e-6))
    means = np.full((count, signal.values.shape[1]), np.nan, np.float32)
    block = int(BLOCK_S * rate_hz)
    for first in range(0, count, block):
        times_s = start_s + np.arange(first, min(first + block, count) + 1) / rate_hz
        edges = (times_s - signal.offset_s) * signal.rate_hz
        low, high = np.clip([np.floor(edges[0]), np.ceil(edges[-1])], 0, len(signal.values)).astype(int)
        if high > low:
            means[first : first + len(edges) - 1] = _interval_means(signal.values[low:high], edges - low)
    return means


def _interval_means(values: Floats, edges: Floats) -> Floats:
    missing = ~np.isfinite(values).all(axis=1, keepdims=True)
    columns = np.hstack([np.where(missing, 0, values), missing])
    totals = np.vstack([np.zeros(columns.shape[1]), np.cumsum(columns, axis=0, dtype=float)])
    reached = np.column_stack([np.interp(edges, np.arange(len(totals)), total) for total in totals.T])
    means = np.diff(reached, axis=0) / np.diff(edges)[:, np.newaxis]
    means[(means[:, -1] > 1e-6) | (edges[:-1] < -1e-6) | (edges[1:] > len(values) + 1e-6)] = np.nan
    return means[:, :-1]
