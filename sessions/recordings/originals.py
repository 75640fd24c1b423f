"""Reads a session's stored files back into a recording."""

import shutil
import tempfile
from pathlib import Path

from django.core.files.storage import default_storage

import analytics
from analytics.options import ReadHints
from analytics.recording import Recording
from sessions.models import Session


def read_recording(session: Session) -> Recording:
    """Raises `RecordingError` for files that cannot be read."""
    hints = ReadHints(**{"zone": session.file_zone or session.patient.time_zone, **session.read_hints})
    # A folder of their own, under their own names: a WFDB header finds its data there, and nothing else.
    with tempfile.TemporaryDirectory(prefix="steadybeat-") as folder:
        paths: list[Path] = []
        for file in session.files.all():
            path = Path(folder, file.name)
            if path.exists():
                path = path.with_name(f"{file.sha256[:8]}-{file.name}")
            with default_storage.open(file.path) as stored, path.open("wb") as copy:
                shutil.copyfileobj(stored, copy)
            paths.append(path)
        return analytics.read(*paths, hints=hints)
