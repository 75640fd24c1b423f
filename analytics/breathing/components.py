"""Finds the mixtures of several measurements that breathing is most likely to drive."""

from collections.abc import Callable

import numpy as np

from analytics.recording import Floats

LAGS = (1, 2, 3)
RIDGE = 0.01  # share of the largest variance, so that whitening does not lift rounding errors


def strongest(block: Floats) -> Floats:
    """Principal components, largest first."""
    return block @ np.linalg.eigh(block.T @ block).eigenvectors[:, ::-1]


def most_rhythmic(block: Floats) -> Floats:
    """The components that best follow from their own past, each scaled to the change in the data that it explains.

    Muscle noise is often larger than the effect of breathing on a beat, but it is new at every beat. So the data is
    whitened and then turned to the axes of its lagged covariances, as in second-order blind source separation.
    """
    variances, axes = np.linalg.eigh(block.T @ block)
    if variances[-1] <= 0:
        return block
    white = block @ (axes / np.sqrt(variances.clip(0) + RIDGE * variances[-1]))
    lagged = [white[lag:].T @ white[:-lag] + white[:-lag].T @ white[lag:] for lag in LAGS]
    components = white @ np.linalg.eigh(np.sum([matrix @ matrix for matrix in lagged], axis=0)).eigenvectors[:, ::-1]
    components /= np.linalg.norm(components, axis=0) + np.finfo(float).tiny
    return components * np.linalg.norm(block.T @ components, axis=0)


def in_blocks(rows: Floats, separate: Callable[[Floats], Floats], keep: int, block_rows: int) -> Floats:
    """The first components of half-overlapping blocks, faded into each other, so that the mixture follows posture."""
    edges = np.linspace(0, len(rows), max(2, round(2 * len(rows) / block_rows)) + 1).astype(int)
    joined, total = np.zeros((len(rows), keep)), np.zeros((len(rows), 1))
    for first, last in zip(edges, edges[2:], strict=False):
        components = separate(rows[first:last])[:, :keep]
        signs = np.where((components * joined[first:last]).sum(axis=0) < 0, -1, 1)
        fade = np.hanning(last - first + 2)[1:-1, None]
        joined[first:last] += fade * signs * components
        total[first:last] += fade
    return joined / total
