import pytest

from analytics.formats import read, read_export
from analytics.formats.items import ALL_DAYS
from analytics.options import ReadHints


@pytest.fixture
def save(tmp_path):
    def save(content, name="upload"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def load(save):
    """Reads text or bytes as an uploaded file. Keyword arguments are hints."""
    return lambda content, name="upload", **hints: read(save(content, name), hints=ReadHints(**hints))


@pytest.fixture(autouse=True)
def no_unforeseen_failure(caplog):
    """`read` logs an error that no reader foresaw before wrapping it, and no test may pass by that route."""
    yield
    assert not [entry.exc_text for entry in caplog.get_records("call") if entry.name.startswith("analytics.formats")]


@pytest.fixture
def unpack(save):
    """Reads text or bytes as an export. Keyword arguments are hints."""

    def unpack(content, name="upload", window=ALL_DAYS, **hints):
        return read_export(save(content, name), hints=ReadHints(**hints), window=window)

    return unpack
