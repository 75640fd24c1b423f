import re
from pathlib import Path

import pytest

from tests.compatibility.kept import manage
from tests.running import MANAGE

ROOT = Path(MANAGE[1]).parent


def test_the_manual_lists_every_setting():
    source = "".join(path.read_text() for path in (ROOT / "portal/settings").glob("*.py"))
    names = set(re.findall(r"""(?:env\.\w+|number|_url)\(\s*["']([A-Z][A-Z0-9_]+)["']""", source))
    manual = (ROOT / "docs/operations.md").read_text()
    assert len(names) > 30 and not {name for name in names if f"`{name}`" not in manual}


@pytest.mark.parametrize(
    ("given", "refusal"),
    [
        ({}, "Run `steadybeat migrate` first"),
        ({"DATABASE_URL": "mysql://me:hidden@db/x"}, "must begin with postgresql://"),
    ],
)
def test_a_worker_says_why_it_cannot_start(tmp_path, given, refusal):
    printed = manage(tmp_path, "worker", status=1, **given)
    assert refusal in printed and "hidden" not in printed
