"""A site served from this process, so that a browser test can use the factories and read the models."""

import sqlite3
from contextlib import closing

import pytest
from django.contrib.staticfiles.handlers import StaticFilesHandler
from django.db import connections
from django.test.testcases import LiveServerThread


@pytest.fixture
def db(django_db_setup, django_db_blocker, browser, tmp_path):
    """A copy on disk. Threads lock each other out of a database in memory, and its audit rows could not be flushed."""
    original, path = connections["default"], tmp_path / "site.sqlite3"
    if original.vendor != "sqlite":
        pytest.skip("needs SQLite, whose database it copies")
    with (
        closing(sqlite3.connect(original.settings_dict["NAME"], uri=True)) as migrated,
        closing(sqlite3.connect(path)) as copy,
    ):
        migrated.backup(copy)
    with django_db_blocker.unblock(), pytest.MonkeyPatch.context() as patch:
        patch.setitem(connections.settings, "default", {**original.settings_dict, "NAME": str(path)})
        connections["default"] = connections.create_connection("default")
        yield
        connections["default"].close()
        connections["default"] = original


@pytest.fixture
def site(db):
    server = LiveServerThread("localhost", StaticFilesHandler)
    server.daemon = True
    server.start()
    server.is_ready.wait()
    yield f"http://localhost:{server.port}"
    server.terminate()
