"""A site served from this process, so that a browser test can use the factories and read the models."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from django.contrib.staticfiles.handlers import StaticFilesHandler
from django.db import connections
from django.test.testcases import LiveServerThread


@contextmanager
def copied_database(path: Path) -> Iterator[None]:
    """Threads lock each other out of a database in memory, and its audit rows could not be flushed afterwards."""
    original = connections["default"]
    if original.vendor != "sqlite":
        pytest.skip("needs SQLite, whose database it copies")
    with (
        closing(sqlite3.connect(original.settings_dict["NAME"], uri=True)) as migrated,
        closing(sqlite3.connect(path)) as copy,
    ):
        migrated.backup(copy)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(connections.settings, "default", {**original.settings_dict, "NAME": str(path)})
        connections["default"] = connections.create_connection("default")
        try:
            yield
        finally:
            connections["default"].close()
            connections["default"] = original


@contextmanager
def served() -> Iterator[str]:
    server = LiveServerThread("localhost", StaticFilesHandler)
    server.daemon = True
    server.start()
    server.is_ready.wait()
    try:
        yield f"http://localhost:{server.port}"
    finally:
        server.terminate()
