"""Annotated recordings: a PhysioNet database, or a folder of NAME.edf or NAME.csv with its truth in NAME.json."""

import json
import os
import sys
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
from benchmarks.accuracy.physionet import DATABASES, Database, folder_of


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


@dataclass(frozen=True, eq=False)
class PublishedCase(Case):
    database: Database
    set_name: str

    @property
    def dataset(self) -> str:
        return self.set_name

    def read(self) -> Recording:
        return self.database.read(self.path)


def corpus_folder() -> Path:
    return Path(os.environ.get("STEADYBEAT_CORPUS") or "corpus")


def _found(folder: str | Path) -> list[Case]:
    name = Path(folder).name
    location = Path(folder) if Path(folder).is_dir() else corpus_folder() / folder
    if name in DATABASES and not location.is_dir():
        location = folder_of(DATABASES[name], corpus_folder())
    recordings = sorted([*location.glob("*.edf"), *location.glob("*.csv")])
    if paths := [path for path in recordings if path.with_suffix(".json").is_file()]:
        return [Case(path, json.loads(path.with_suffix(".json").read_text())) for path in paths]
    database = DATABASES.get(name) or Database(name)  # any other is taken to have beats and rhythms in `.atr`
    return [PublishedCase(path, truth, database, name) for path, truth in database.truths(location)]


def load_cases(folder: str | Path) -> list[Case]:
    """The cases of a folder, given by its path or by its place under STEADYBEAT_CORPUS, such as beats/mitdb."""
    if cases := _found(folder):
        return cases
    if (name := Path(folder).name) in DATABASES:
        raise SystemExit(f"{name} is not in {corpus_folder()}. Run: python -m benchmarks.accuracy fetch {name}")
    raise SystemExit(
        f"{folder} holds no WFDB record, and no NAME.edf with a NAME.json. Give a path, or set STEADYBEAT_CORPUS."
    )


def cases_at_hand(*folders: str) -> list[Case]:
    """For sets that PhysioNet does not publish as WFDB records, which few will have."""
    found = {folder: _found(folder) for folder in folders}
    if missing := [folder for folder, cases in found.items() if not cases]:
        print(f"Left out, as not in {corpus_folder()}: {', '.join(missing)}", file=sys.stderr)
    return [case for cases in found.values() for case in cases]


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table. A figure that could not be measured (None or NaN) is a dash."""
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(_cell(value) for value in row) + " |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:.2f}" if np.isfinite(value) else "–"
    return "–" if value is None else str(value)
