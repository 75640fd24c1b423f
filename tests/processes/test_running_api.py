"""The API of the running demo, used from outside."""

import subprocess
import sys
from pathlib import Path

import pytest
import requests

from tests.factories import heart_rate_csv
from tests.running import MANAGE, clean_environment, wait_until

pytestmark = [pytest.mark.processes, pytest.mark.slow]


def test_a_replayed_recording_is_streamed_and_analysed(demo, tmp_path):
    (tmp_path / "walk.csv").write_bytes(heart_rate_csv(103))
    command = [*MANAGE, "device", "replay", str(tmp_path / "walk.csv"), "--speed", "200", "--url", demo.url]
    printed = subprocess.check_output(
        command, env=clean_environment(STEADYBEAT_DEVICE_TOKEN=demo.device_token), text=True
    )
    url = f"{demo.url}/api/v1/sessions/{printed.splitlines()[0].split()[-1]}/"
    headers = {"Authorization": f"Bearer {demo.device_token}"}
    summary = wait_until(lambda: requests.get(url, headers=headers).json()["summary"], "the analysis")
    assert summary["mean_hr"] == 103


def test_schemathesis_finds_no_server_error_or_schema_mismatch(tmp_path, spare_patient):
    """Each token gets the routes that it can use, with real ids among the generated ones."""
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    (tmp_path / "schemathesis.toml").write_text(
        "[parameters]\n" + "".join(f'{name} = "{value}"\n' for name, value in spare_patient.ids.items())
    )
    for token, paths in (
        (spare_patient.device_token, "--exclude-path-regex"),
        (spare_patient.clinic_token, "--include-path-regex"),
    ):
        result = subprocess.run(
            [
                *(str(Path(sys.executable).with_name("schemathesis")), "run", f"{spare_patient.url}/api/v1/schema/"),
                *("--checks", checks, "--header", f"Authorization: Bearer {token}", paths, "/clinic/"),
                *("--seed", "1", "--max-examples", "20", "--phases", "examples,fuzzing", "--no-color"),
                *("--suppress-health-check", "too_slow", "--request-timeout", "120"),  # for a busy machine
            ],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stdout + result.stderr
