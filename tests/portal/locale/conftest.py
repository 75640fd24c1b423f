from pathlib import Path

import pytest

from portal.locale import extraction


@pytest.fixture(scope="session")
def uses():
    return list(extraction.uses(Path(__file__).parents[3]))
