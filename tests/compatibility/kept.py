"""The data folders that released versions wrote, and ways to work on a copy of one."""

import shutil
import sqlite3
import subprocess
from contextlib import closing

from tests.compatibility.make_folder import KEPT
from tests.running import MANAGE, clean_environment

ARCHIVES = sorted(KEPT.glob("*.zip"))
READ_IT = "from tests.compatibility.reading import read_everything; read_everything({!r})"


def unpack(folder, archive=None):
    shutil.unpack_archive(archive or ARCHIVES[0], folder)
    return folder


def manage(data_dir, *arguments, status=0, **settings):
    """What the command printed, run in a process of its own as an operator would."""
    command = [*MANAGE, *map(str, arguments), "--data-dir", str(data_dir)]
    result = subprocess.run(command, env=clean_environment(**settings), capture_output=True, text=True)
    assert result.returncode == status, result.stderr
    assert not status or "Traceback" not in result.stderr
    return result.stdout + result.stderr


def use_as_a_clinic_would(data_dir, kept_folder, **settings):
    manage(data_dir, "shell", "-c", READ_IT.format(str(kept_folder / "expected.json")), **settings)


def query(data_dir, sql):
    with closing(sqlite3.connect(data_dir / "steadybeat.sqlite3")) as database:
        return database.execute(sql).fetchall()
