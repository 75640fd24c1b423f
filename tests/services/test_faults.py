import subprocess
import sys
from pathlib import Path

import pytest

from tests.running import MANAGE, clean_environment

pytestmark = [pytest.mark.services, pytest.mark.processes, pytest.mark.slow]


@pytest.mark.skipif(sys.platform != "linux", reason="finds processes through /proc")
def test_nothing_acknowledged_is_lost_in_a_small_fault_run():
    command = [
        sys.executable,
        "-m",
        "benchmarks.faults",
        *["--uploads", "8", "--hosts", "1", "--lease", "4", "--outages", "2"],
    ]
    result = subprocess.run(
        command, cwd=Path(MANAGE[1]).parent, env=clean_environment(), capture_output=True, text=True
    )
    if "NotInstalled: " in result.stderr:
        pytest.skip(result.stderr.rpartition("NotInstalled: ")[2].strip())
    assert result.returncode == 0, result.stdout + result.stderr
