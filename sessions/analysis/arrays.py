"""A run's arrays in storage, read a window at a time.

Series and event times are one small file. Each waveform is a pyramid: level 0 holds the samples, and each level above
holds the minimum and maximum of FOLD rows of the one below. Levels are cut into blocks, so that a window of any length
reads at most two small files, also from an object store.
"""

import math
from dataclasses import dataclass
from io import BytesIO
from typing import Any, NotRequired, TypedDict
from zipfile import BadZipFile

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from numpy.typing import NDArray

from analytics.analysis import Analysis
from analytics.recording import Floats, Recording, Series, Signal
from analytics.results import NO_GROUP, Heart
from sessions.models import Run

BLOCK_ROWS = 2**18
FOLD = 64
MOST_BUCKETS = BLOCK_ROWS // FOLD
EXAMPLES_A_GROUP = 40
EXAMPLE_AROUND_S = np.linspace(-0.3, 0.5, 129)


class CutShort(FileNotFoundError):
    """A file that lacks its end is as good as lost, and the same new analysis mends it."""


class Waveform(TypedDict):
    """An entry of `Run.waveforms`."""

    rate_hz: float
    offset_s: float
    samples: int
    unit: str
    empty_blocks: NotRequired[list[int]]  # of level 0: they lie wholly in a gap, and have no file


def write(folder: str, recording: Recording, analysis: Analysis) -> dict[str, Waveform]:
    """Stores the arrays, and returns the description of the waveforms for `Run.waveforms`."""
    buffer = BytesIO()
    np.savez(buffer, allow_pickle=False, **_small_arrays(recording, analysis))
    default_storage.save(f"{folder}/series.npz", ContentFile(buffer.getvalue()))
    described: dict[str, Waveform] = {}
    for name, (signal, samples) in _waveforms(recording, analysis).items():
        empty_blocks = _write_pyramid(f"{folder}/{name}", samples.astype(np.float32, copy=False))
        described[name] = {
            "rate_hz": float(signal.rate_hz),
            "offset_s": float(signal.offset_s),
            "samples": len(samples),
            "unit": signal.unit,
        }
        if empty_blocks:
            described[name]["empty_blocks"] = empty_blocks
    return described


def _small_arrays(recording: Recording, analysis: Analysis) -> dict[str, Any]:
    series = {
        "heart_rate": analysis.heart.rate,
        "respiration_rate": analysis.breathing.rate,
        "cadence": analysis.motion.cadence,
        "speed": analysis.motion.speed,
        "mets": analysis.energy.mets,
        "temperature": recording.temperature or Series(),
    }
    for source in analysis.breathing.sources:
        series |= {f"source_rate:{source.name}": source.rate, f"source_weight:{source.name}": source.weight}
    groups = _beat_groups(recording.ecg, analysis.heart) if recording.ecg else {}
    return (
        groups
        | {name: np.array([points.times_s, points.values], float) for name, points in series.items()}
        | {
            "beats_s": analysis.heart.beats_s,
            "beat_kinds": np.frombuffer(analysis.heart.beat_kinds.encode(), np.uint8),
            "steps_s": analysis.motion.steps_s,
            "breaths_s": analysis.breathing.breaths_s,
        }
    )


def _beat_groups(ecg: Signal, heart: Heart) -> dict[str, Any]:
    """Each beat's group, and the waves of a few beats from all through each group, so that a page reads no others."""
    samples, groups = ecg.values[:, heart.lead], heart.beat_groups
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    if not members:  # the beats are the device's, as the ECG could not be read
        groups = np.full(len(heart.beats_s), NO_GROUP, np.int8)
    spread = [each[np.unique(np.linspace(0, len(each) - 1, EXAMPLES_A_GROUP).astype(int))] for each in members]
    examples = np.concatenate([np.empty(0, int), *spread])
    places = (heart.beats_s[examples, np.newaxis] + EXAMPLE_AROUND_S - ecg.offset_s) * ecg.rate_hz
    places = np.clip(places, 0, len(samples) - 1)
    before, share = places.astype(int), places % 1
    shapes = (1 - share) * samples[before] + share * samples[np.minimum(before + 1, len(samples) - 1)]
    whole = np.isfinite(shapes).all(axis=1)
    shapes = shapes[whole] - np.median(shapes[whole], axis=1, keepdims=True)
    return {"beat_groups": groups, "example_beats": examples[whole], "example_shapes": shapes.astype(np.float32)}


def _waveforms(recording: Recording, analysis: Analysis) -> dict[str, tuple[Signal, Floats]]:
    found = {}
    if ecg := recording.ecg:
        found["ecg"] = ecg, ecg.values[:, analysis.heart.lead]
    if acc := recording.acc:
        found["acc"] = acc, np.sqrt(np.einsum("ij,ij->i", acc.values, acc.values))
    if wave := analysis.breathing.wave or recording.resp:
        found["breathing"] = wave, wave.values[:, 0]
    if attitude := analysis.motion.attitude:
        found |= {"pitch": (attitude, attitude.values[:, 0]), "roll": (attitude, attitude.values[:, 1])}
    return found


def _write_pyramid(prefix: str, samples: Floats) -> list[int]:
    """Returns the blocks of samples that were left out as empty."""
    rows, empty_blocks = samples[:, np.newaxis], []
    for level in range(_top_level(len(samples)) + 1):
        if level:
            rows = _fold(rows, FOLD)
        for block, first in enumerate(range(0, len(rows), BLOCK_ROWS)):
            part = rows[first : first + BLOCK_ROWS]
            if not level and np.isnan(part).all():
                empty_blocks.append(block)
            else:
                default_storage.save(f"{prefix}-{level}-{block}.f32", ContentFile(part.astype("<f4").tobytes()))
    return empty_blocks


def paths(folder: str, waveforms: dict[str, Waveform]) -> dict[str, int | None]:
    """Every file that `write` stored for a run, with its size in bytes where that follows from the description."""
    found: dict[str, int | None] = {f"{folder}/series.npz": None}
    for name, about in waveforms.items():
        for level in range(_top_level(about["samples"]) + 1):
            rows, row_bytes = math.ceil(about["samples"] / FOLD**level), 8 if level else 4
            for block, first in enumerate(range(0, rows, BLOCK_ROWS)):
                if level or block not in about.get("empty_blocks", ()):
                    found[f"{folder}/{name}-{level}-{block}.f32"] = row_bytes * min(BLOCK_ROWS, rows - first)
    return found


def _top_level(samples: int) -> int:
    """The lowest level that fits in one block."""
    level = 0
    while samples > BLOCK_ROWS * FOLD**level:
        level += 1
    return level


def _fold(rows: Floats, size: int) -> Floats:
    """The minimum and maximum of every `size` rows; NaN only where all of them are missing."""
    firsts = np.arange(0, len(rows), size)
    return np.column_stack([np.fmin.reduceat(rows[:, 0], firsts), np.fmax.reduceat(rows[:, -1], firsts)])


@dataclass(frozen=True, eq=False)
class Window:
    """Evenly spaced values. When thinned, they are each bucket's minimum and maximum in turn."""

    start_s: float
    step_s: float
    values: Floats
    thinned: bool


def read_window(run: Run, name: str, start_s: float, end_s: float, buckets: int = MOST_BUCKETS) -> Window:
    """Every sample if there are at most twice `buckets`; otherwise thinned so that no spike is lost."""
    about = run.waveforms[name]
    rate_hz, offset_s, samples = about["rate_hz"], about["offset_s"], about["samples"]
    first = min(samples, max(0, math.floor((start_s - offset_s) * rate_hz)))
    last = min(samples, max(first, math.ceil((end_s - offset_s) * rate_hz) + 1))
    if last - first <= 2 * buckets:
        values = _read_rows(run, name, 0, first, last)[:, 0]
        return Window(offset_s + first / rate_hz, 1 / rate_hz, values, thinned=False)
    bucket_samples = math.ceil((last - first) / buckets)
    level = min(_top_level(samples), int(math.log(bucket_samples, FOLD)))
    row_samples = FOLD**level
    rows = _read_rows(run, name, level, first // row_samples, math.ceil(last / row_samples))
    bucket_rows = math.ceil(len(rows) / buckets)
    start_s = offset_s + first // row_samples * row_samples / rate_hz
    return Window(start_s, bucket_rows * row_samples / rate_hz / 2, _fold(rows, bucket_rows).ravel(), thinned=True)


def _read_rows(run: Run, name: str, level: int, first: int, last: int) -> Floats:
    columns, empty_blocks = (2, ()) if level else (1, run.waveforms[name].get("empty_blocks", ()))
    parts = [np.empty((0, columns), np.float32)]
    while first < last:
        block, row = divmod(first, BLOCK_ROWS)
        count = min(last - first, BLOCK_ROWS - row)
        if block in empty_blocks:
            parts.append(np.full((count, columns), np.nan, np.float32))
        else:
            parts.append(_read_block(f"{run.folder}/{name}-{level}-{block}.f32", row, count, columns))
        first += count
    return np.concatenate(parts)


def _read_block(path: str, row: int, count: int, columns: int) -> Floats:
    with default_storage.open(path) as stored:
        stored.seek(4 * columns * row)
        content = stored.read(4 * columns * count)
    if len(content) < 4 * columns * count:
        raise CutShort(path)
    return np.frombuffer(content, "<f4").reshape(-1, columns)


class StoredSeries:
    """A run's series (heart_rate, respiration_rate, cadence, speed, mets, temperature) and event times."""

    def __init__(self, run: Run) -> None:
        with default_storage.open(f"{run.folder}/series.npz") as stored:
            content = stored.read()
        try:
            self._arrays = np.lib.npyio.NpzFile(BytesIO(content), allow_pickle=False)
        except BadZipFile as error:
            raise CutShort(run.folder) from error

    @classmethod
    def if_kept(cls, run: Run) -> "StoredSeries | None":
        """For a reader that can do without them. The figures and findings are in the database."""
        try:
            return cls(run) if run.folder else None
        except OSError:
            return None

    def series(self, name: str) -> Series:
        return Series(*self._arrays[name])

    def times(self, name: str) -> Floats:
        """`beats_s`, `steps_s` or `breaths_s`."""
        return self._arrays[name]

    def beat_kinds(self) -> str:
        return self._arrays["beat_kinds"].tobytes().decode()

    def beat_groups(self) -> NDArray[np.int8] | None:
        """None if the run has no ECG, or is of a version that grouped no beats."""
        return self._arrays.get("beat_groups")

    def example_beats(self) -> tuple[NDArray[np.intp], Floats]:
        """The indexes of a few beats of each group, and their waves at `EXAMPLE_AROUND_S`."""
        return self._arrays["example_beats"], self._arrays["example_shapes"]

    def has_breathing_sources(self) -> bool:
        return any(key.startswith("source_rate:") for key in self._arrays)

    def breathing_sources(self) -> dict[str, tuple[Series, Series]]:
        """Each source's rate and weight, by its name."""
        names = [key.removeprefix("source_rate:") for key in self._arrays if key.startswith("source_rate:")]
        return {name: (self.series(f"source_rate:{name}"), self.series(f"source_weight:{name}")) for name in names}
