"""Annotated recordings: a folder of NAME.edf, or NAME.csv of intervals, each with its truth in NAME.json."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import analytics
from analytics.options import Options
from analytics.recording import Recording, Span
from analytics.spans import inside


@dataclass(frozen=True, eq=False)
class Case:
    path: Path
    truth: dict[str, Any]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def dataset(self) -> str:
        return self.path.parent.name

    @property
    def subject(self) -> str:
        return str(self.truth.get("subject", self.name))

    @property
    def excluded_s(self) -> list[Span]:
        return [(start_s, end_s) for start_s, end_s in self.truth.get("exclude_s", [])]

    def read(self) -> Recording:
        return analytics.read(self.path)

    def options(self, methods: Mapping[str, str] | None = None) -> Options:
        person = analytics.Person(**self.truth.get("person", {}))
        return Options(person=person, placement=self.truth.get("placement"), methods=methods or {})

    def is_scored(self, times_s: ArrayLike) -> NDArray[np.bool_]:
        return ~inside(np.asarray(times_s, dtype=float), self.excluded_s)


def load_cases(folder: str | Path) -> list[Case]:
    """The cases of a folder, given by its path or by its place under STEADYBEAT_CORPUS, such as beats/mitdb."""
    location = Path(folder)
    if not location.is_dir():
        location = Path(os.environ.get("STEADYBEAT_CORPUS", "")) / folder
    recordings = sorted([*location.glob("*.edf"), *location.glob("*.csv")])
    paths = [path for path in recordings if path.with_suffix(".json").is_file()]
    if not paths:
        raise SystemExit(f"{folder} holds no NAME.edf with a NAME.json. Give a path, or set STEADYBEAT_CORPUS.")
    return [Case(path, json.loads(path.with_suffix(".json").read_text())) for path in paths]


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table. A figure that could not be measured (None or NaN) is a dash."""
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(_cell(value) for value in row) + " |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:.2f}" if np.isfinite(value) else "–"
    return "–" if value is None else str(value)
