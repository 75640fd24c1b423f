"""The real settings, with a scratch data folder and what makes tests quick."""

import atexit
import os
import shutil
import tempfile
from urllib.parse import urlsplit

_scratch = tempfile.mkdtemp(prefix="steadybeat-tests-")
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
os.environ["STEADYBEAT_DATA_DIR"] = _scratch
os.environ.pop("STEADYBEAT_URL", None)
# A developer's own DATABASE_URL or broker must never be the one that tests write to.
for _name, _default in {
    "DATABASE_URL": f"sqlite:///{_scratch}/tests.sqlite3",
    "CELERY_BROKER_URL": "memory://",
}.items():
    os.environ[_name] = os.environ.get(f"STEADYBEAT_TEST_{_name}", _default)
# Test workers share a Redis server, and would count each other's messages in one of its databases.
if os.environ["CELERY_BROKER_URL"].startswith("redis://") and (_worker := os.environ.get("PYTEST_XDIST_WORKER")):
    _address = urlsplit(os.environ["CELERY_BROKER_URL"])
    os.environ["CELERY_BROKER_URL"] = _address._replace(path=_worker.removeprefix("gw")).geturl()
os.environ.pop("S3_BUCKET", None)

from portal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
STAFF_NEED_SECOND_FACTOR = False
WHITENOISE_AUTOREFRESH = True
