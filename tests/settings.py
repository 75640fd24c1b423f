"""The real settings, with a scratch data folder and what makes tests quick."""

import atexit
import os
import shutil
import tempfile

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
os.environ.pop("S3_BUCKET", None)

from portal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
STAFF_NEED_SECOND_FACTOR = False
WHITENOISE_AUTOREFRESH = True
