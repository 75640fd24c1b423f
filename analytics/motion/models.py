"""The fitted coefficients. `python -m benchmarks.fitting.motion` writes them and names the data they came from."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import log_softmax

from analytics.recording import Floats

FOLDER = Path(__file__).with_name("fitted")


@dataclass(frozen=True, eq=False)
class Network:
    """One hidden layer, from standardised gait features to the chance of each activity."""

    mean: Floats
    scale: Floats
    hidden_weights: Floats
    hidden_bias: Floats
    output_weights: Floats
    output_bias: Floats

    def log_chances(self, inputs: Floats) -> Floats:
        hidden = np.maximum((inputs - self.mean) / self.scale @ self.hidden_weights + self.hidden_bias, 0)
        return log_softmax(hidden @ self.output_weights + self.output_bias, axis=1)


@dataclass(frozen=True, eq=False)
class Discriminant:
    """A linear projection of gait spectra, and where the middle of each activity falls in it."""

    projection: Floats
    centres: Floats
    codes: Floats


@dataclass(frozen=True)
class WatchMets:
    """What the heart rate says of a walk whose speed was not measured."""

    per_root_bpm: float  # added to the cadence's METs, for the root of the rise over the low rate
    usual_walk: float
    per_bpm: float  # added to a usual walk's, for the rate over the walk's own median


@dataclass(frozen=True, eq=False)
class Models:
    network: Network
    discriminant: Discriminant
    step_length: Mapping[str, Mapping[str, float]]  # constants by site, then by gait
    watch_mets: WatchMets = field(default_factory=lambda: WatchMets(**_read("watch_mets")))
    sway: Mapping[str, float] = field(default_factory=lambda: _read("sway"))  # a healthy ratio, and an exponent


def _read(name: str) -> dict:
    return json.loads((FOLDER / f"{name}.json").read_text())


def _arrays(name: str) -> dict[str, Floats]:
    return {key: np.array(values, np.float32) for key, values in _read(name).items()}


@cache
def shipped_models() -> Models:
    return Models(Network(**_arrays("network")), Discriminant(**_arrays("discriminant")), _read("step_length"))
