"""`python -m tests.services.run [PYTEST ARGUMENTS]` runs the database and queue tests on PostgreSQL and Redis."""

import os
import subprocess
import sys

from tests.services.servers import NotInstalled, Postgres, Redis

DATABASE_AND_QUEUE_TESTS = "tests/accounts tests/prescriptions tests/sessions tests/portal"  # unless paths are given


def main(arguments):
    command = [sys.executable, "-m", "pytest", "-o", f"testpaths={DATABASE_AND_QUEUE_TESTS}", *arguments]
    try:
        with Postgres() as postgres, Redis() as redis:
            urls = {
                "STEADYBEAT_TEST_DATABASE_URL": postgres.new_database(),
                "STEADYBEAT_TEST_CELERY_BROKER_URL": redis.url,
            }
            return subprocess.call(command, env=os.environ | urls)
    except NotInstalled as error:
        return f"This {error}."


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
