"""Where plotly.js comes from. It is served under a name that holds its hash, so a browser keeps it for good.

Our own files keep their names: they are small, and modules and the guided page's offline copy name each other.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

from django.contrib.staticfiles.finders import BaseFinder
from django.core.files.storage import FileSystemStorage
from whitenoise.storage import CompressedStaticFilesStorage

PLOTLY = "plotly.min.js"  # as templates ask for it


def _plotly_folder() -> Path:
    """Found without importing the package, which is slow."""
    package = find_spec("plotly")
    assert package and package.origin
    return Path(package.origin).parent / "package_data"


@cache
def hashed_plotly_name() -> str:
    return f"plotly.{hashlib.sha256((_plotly_folder() / PLOTLY).read_bytes()).hexdigest()[:12]}.min.js"


class StaticStorage(CompressedStaticFilesStorage):
    def url(self, name: str | None) -> str:
        return super().url(hashed_plotly_name() if name == PLOTLY else name)

    def get_modified_time(self, name: str) -> NoReturn:
        """So every file is collected afresh. By dates, a version built before the old one last started would lose."""
        raise NotImplementedError


class _PlotlyPackage(FileSystemStorage):
    def path(self, name: str) -> str:
        return super().path(PLOTLY if name == hashed_plotly_name() else name)


class PlotlyFinder(BaseFinder):
    """Offers the one script inside the Plotly package, under its hashed name alone."""

    def __init__(self) -> None:
        self.storage = _PlotlyPackage(_plotly_folder())
        self.storages = {"plotly": self.storage}  # WhiteNoise looks here when it serves uncollected files

    def find(self, path: str, find_all: bool = False, **kwargs: Any) -> Any:
        found = [self.storage.path(path)] if path == hashed_plotly_name() else []
        return found[0] if found and not find_all else found

    def list(self, ignore_patterns: Any) -> Iterator[tuple[str, FileSystemStorage]]:
        yield hashed_plotly_name(), self.storage
