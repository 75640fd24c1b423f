"""A process that freezes, or whose host loses power, in mid-transaction. The sweep and symptoms wait on its locks."""

import os
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest

from tests.running import MANAGE, clean_environment

pytestmark = [pytest.mark.services, pytest.mark.xdist_group("services"), pytest.mark.slow]

STARTS = {
    "web": "import portal.wsgi",
    "worker": "import celery.signals, portal.tasks; celery.signals.worker_process_init.send(None)",
}
FREEZE = """
import os, signal, django
django.setup()
from django.db import connection, transaction
from portal.operations import connections
connections.LONGEST_IDLE_IN_TRANSACTION_S = 2
{start}
with transaction.atomic():
    connection.cursor().execute("SELECT pg_advisory_xact_lock(1)")
    os.kill(os.getpid(), signal.SIGSTOP)
"""


@pytest.mark.parametrize("process", STARTS)
def test_its_locks_are_let_go(postgres, tmp_path, process):
    url = postgres.new_database()
    environment = clean_environment(
        DJANGO_SETTINGS_MODULE="portal.settings", STEADYBEAT_DATA_DIR=str(tmp_path), DATABASE_URL=url
    )
    command = [sys.executable, "-c", FREEZE.format(start=STARTS[process])]
    with subprocess.Popen(command, cwd=Path(MANAGE[1]).parent, env=environment) as frozen:
        try:
            assert os.WIFSTOPPED(os.waitpid(frozen.pid, os.WUNTRACED)[1])
            with psycopg.connect(url, options="-c lock_timeout=20s") as other:
                other.execute("SELECT pg_advisory_xact_lock(1)")
        finally:
            frozen.kill()
