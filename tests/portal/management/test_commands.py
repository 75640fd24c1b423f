"""The commands and settings, each in a process of its own as a user would run them."""

import json
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command

from tests.factories import heart_rate_csv
from tests.running import MANAGE, clean_environment

PRODUCTION = {
    "STEADYBEAT_URL": "https://rehab.example.org",
    "SECRET_KEY": "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ",
    "EMAIL_URL": "smtp://127.0.0.1:1",
}


def manage(folder, *arguments, **environment):
    command = [*MANAGE, *arguments]
    return subprocess.run(command, cwd=folder, env=clean_environment(**environment), capture_output=True, text=True)


def test_analyze_needs_no_database_and_leaves_nothing_behind(tmp_path):
    (tmp_path / "walk.csv").write_bytes(heart_rate_csv(104))
    assert json.loads(manage(tmp_path, "analyze", "walk.csv", "--json").stdout)["mean_hr"] == 104
    assert [path.name for path in tmp_path.iterdir()] == ["walk.csv"]


def test_analyze_prints_each_figure_or_why_it_is_missing(tmp_path, capsys):
    (tmp_path / "walk.csv").write_bytes(heart_rate_csv(104))
    call_command("analyze", tmp_path / "walk.csv")
    lines = {line[:19].strip(): line[19:] for line in capsys.readouterr().out.splitlines()}
    assert lines["Mean heart rate"] == "104 bpm" and lines["Steps"].startswith("none: ")


def test_analyze_names_the_flag_that_answers_a_question(tmp_path):
    (tmp_path / "odd.csv").write_text("a,b\n" + "".join(f"{second},90\n" for second in range(60)))
    with pytest.raises(CommandError, match="--column HEADING=NAME"):
        call_command("analyze", tmp_path / "odd.csv")


def test_production_passes_the_deployment_checks(tmp_path):
    result = manage(tmp_path, "check", "--deploy", "--fail-level", "WARNING", **PRODUCTION)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"SECRET_KEY": ""}, "SECRET_KEY must be set"),
        ({"STEADYBEAT_URL": "http://rehab.example.org"}, "must begin with https://"),
        ({"DEBUG": "true"}, "DEBUG must be off"),
        ({"STEADYBEAT_ICD_MARGIN_BPM": "twenty"}, "STEADYBEAT_ICD_MARGIN_BPM is 'twenty'"),
    ],
)
def test_production_refuses_to_start_with_a_bad_setting(tmp_path, change, fault):
    result = manage(tmp_path, "serve", **PRODUCTION | change)
    assert result.returncode == 1 and fault in result.stderr and "Traceback" not in result.stderr


def test_the_web_process_starts_without_the_heavy_libraries():
    script = (
        "import sys, portal.wsgi, portal.urls; from django.urls import reverse; reverse('home');"
        "print(*{'numba', 'scipy', 'pandas', 'edfio', 'wfdb', 'matplotlib', 'plotly'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], env=clean_environment(), text=True).strip() == ""
