"""A small stack of dilated convolutions that reads a signal in frames of 40 ms, or a train of beats."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypedDict

import numpy as np
from scipy.linalg.blas import sgemm

from analytics.recording import Floats

FRAME = 5  # samples
_FRAMES_AT_ONCE = 3000  # few enough to stay in the processor's cache


class StoredLayer(TypedDict):
    dilation: int
    weights: list[list[list[float]]]
    bias: list[float]


@dataclass(frozen=True, eq=False)
class Layer:
    dilation: int
    weights: Floats  # (taps, inputs, outputs)
    bias: Floats

    @property
    def reach(self) -> int:
        return self.dilation * (len(self.weights) // 2)

    def __call__(self, frames: Floats, onto: Floats | None = None) -> Floats:
        """The convolution, which is shorter than its input by `reach` at either end; added in place `onto` rows."""
        count = len(frames) - 2 * self.reach
        total = np.zeros((count, len(self.bias)), np.float32) if onto is None else onto
        total += self.bias
        for tap, weights in enumerate(self.weights):
            # BLAS adds each product in place, which NumPy cannot. It counts in columns, hence the transposes.
            total = sgemm(1, weights.T, frames[tap * self.dilation :][:count].T, 1, total.T, overwrite_c=True).T
        return total


@dataclass(frozen=True, eq=False)
class Network:
    """An input layer, residual layers and an output layer, with a rectifier before all but the first."""

    layers: tuple[Layer, ...]

    @property
    def reach(self) -> int:
        """The frames on either side that an output depends on."""
        return sum(layer.reach for layer in self.layers)

    @classmethod
    def load(cls, path: Path) -> "Network":
        return cls.of(json.loads(path.read_text()))

    @classmethod
    def of(cls, stored: Sequence[StoredLayer]) -> "Network":
        return cls(
            tuple(
                Layer(layer["dilation"], np.array(layer["weights"], np.float32), np.array(layer["bias"], np.float32))
                for layer in stored
            )
        )

    def __call__(self, channels: Sequence[Floats]) -> Floats:
        """A row of logits for each frame of the channels."""
        return self._read_in_blocks(to_frames(channels, self.reach))

    def read_rows(self, rows: Floats) -> Floats:
        """A row of outputs for each row of inputs, such as one a beat."""
        padded = np.zeros((len(rows) + 2 * self.reach, rows.shape[1]), np.float32)
        padded[self.reach : self.reach + len(rows)] = rows
        return self._read_in_blocks(padded)

    def _read_in_blocks(self, frames: Floats) -> Floats:
        reach = self.reach
        starts = range(0, len(frames) - 2 * reach, _FRAMES_AT_ONCE)
        return np.concatenate([self._read(frames[first : first + _FRAMES_AT_ONCE + 2 * reach]) for first in starts])

    def _read(self, frames: Floats) -> Floats:
        first, *residual, last = self.layers
        state = first(frames)
        zeros = np.zeros_like(state)  # NumPy compares with an array three times as fast as with a number
        for layer in residual:
            state = layer(np.maximum(state, zeros[: len(state)]), onto=state[layer.reach : -layer.reach])
        return last(np.maximum(state, zeros[: len(state)]))


def to_frames(channels: Sequence[Floats], padding: int = 0) -> Floats:
    """A row a frame, with tall values compressed, between `padding` rows of silence."""
    length = len(channels[0])
    samples = np.zeros((length + -length % FRAME + 2 * padding * FRAME, len(channels)), np.float32)
    for column, channel in enumerate(channels):
        samples[padding * FRAME :][:length, column] = np.arcsinh(2 * channel)
    return samples.reshape(-1, FRAME * len(channels))


@dataclass(frozen=True, eq=False)
class Committee:
    """Networks that were each fitted without some of the people. Their logits are averaged."""

    members: tuple[Network, ...]

    def __call__(self, rows: Floats) -> Floats:
        return np.mean([member.read_rows(rows) for member in self.members], axis=0)


@cache
def load_committee(path: Path) -> Committee:
    return Committee(tuple(Network.of(layers) for (layers,) in stored_members(path)))


def stored_members(path: Path) -> list[list[list[StoredLayer]]]:
    """For each member of a committee, the networks that it is made of."""
    return json.loads(path.read_text())["members"]
