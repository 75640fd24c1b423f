import shutil

import pytest


@pytest.fixture(autouse=True, scope="session")
def _needs_node():
    if not shutil.which("node"):
        pytest.skip("install Node 18 or later to test the browser's guidance modules")
