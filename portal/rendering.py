"""How forms are drawn, and where plotly.js comes from."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from django.contrib.staticfiles.finders import BaseFinder
from django.core.files.storage import FileSystemStorage
from django.forms.renderers import TemplatesSetting


class FormRenderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


class PlotlyFinder(BaseFinder):
    """Offers the one script inside the Plotly package, without importing the package."""

    SCRIPT = "plotly.min.js"

    def __init__(self) -> None:
        package = find_spec("plotly")
        assert package and package.origin
        self.storage = FileSystemStorage(Path(package.origin).parent / "package_data")
        self.storages = {"plotly": self.storage}  # WhiteNoise looks here when it serves uncollected files

    def find(self, path: str, find_all: bool = False, **kwargs: Any) -> Any:
        found = [self.storage.path(path)] if path == self.SCRIPT else []
        return found[0] if found and not find_all else found

    def list(self, ignore_patterns: Any) -> Iterator[tuple[str, FileSystemStorage]]:
        yield self.SCRIPT, self.storage
