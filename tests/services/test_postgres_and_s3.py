"""Data folders are moved to PostgreSQL and S3, backed up there, restored on SQLite, used, and erased."""

import fcntl
import json
import re
from types import SimpleNamespace

import pytest
from django.core.files.storage import default_storage

from portal.operations import database, erasure
from portal.operations.supervisor import LOCK_FILE
from sessions.review import moving
from tests.compatibility.kept import ARCHIVES, manage, query, unpack, use_as_a_clinic_would
from tests.factories import heart_rate_csv, make_session
from tests.services.servers import BaseBackup

pytestmark = [pytest.mark.services, pytest.mark.xdist_group("services"), pytest.mark.slow]

ERASE = """
from accounts.models import Patient, User
from portal.erasure import erase
from sessions.storage import walk
assert list(walk("patients"))
erase(User.objects.get(is_administrator=True), Patient.objects.get())
assert not list(walk("patients"))
from django.core.files.storage import default_storage
assert not list(default_storage.bucket.object_versions.all())
"""


@pytest.fixture(scope="module")
def moved(tmp_path_factory, postgres, s3):
    folder = tmp_path_factory.mktemp("moved")
    settings = {"DATABASE_URL": postgres.new_database(), **s3.new_bucket()}
    manage(unpack(folder / "old"), "move_to_postgres", **settings)
    # From here on in another data folder, so that nothing can come from the old one.
    return SimpleNamespace(old=folder / "old", host=folder / "host", settings=settings)


def rows(data_dir, table):
    """PostgreSQL orders the keys of JSON in its own way."""
    found = query(data_dir, f"SELECT * FROM {table} ORDER BY 1")
    return [[json.loads(cell) if str(cell)[:1] in ("{", "[") else cell for cell in row] for row in found]


def test_every_row_and_file_survives_the_way_there_and_back(postgres, s3, tmp_path):
    settings = {"DATABASE_URL": postgres.new_database(), **s3.new_bucket()}
    old = unpack(tmp_path / "old", ARCHIVES[-1])
    manage(old, "migrate")  # first, as a migration gives new rows other ids each time
    manage(old, "move_to_postgres", **settings)
    manage(tmp_path / "host", "backup", tmp_path / "backup", **settings)
    manage(tmp_path / "new", "restore", tmp_path / "backup")
    for table in (model._meta.db_table for model in database.tables()):
        before, after = rows(old, table), rows(tmp_path / "new", table)
        assert before == (after[: len(before)] if table == "accounts_auditevent" else after), table
    old_files, new_files = (
        {path.relative_to(folder): path.read_bytes() for path in folder.glob("files/**/*.*")}
        for folder in (old, tmp_path / "new")
    )
    assert old_files and old_files == new_files


def test_postgresqls_own_backup_and_the_bucket_make_a_whole_clinic(postgres, moved):
    with BaseBackup(postgres) as restored:
        settings = moved.settings | {"DATABASE_URL": restored.url(moved.settings["DATABASE_URL"].rpartition("/")[2])}
        printed = manage(moved.host, "verify", "--since", "2000-01-01", **settings)
    assert re.search(r"the database and [1-9]\d* files", printed)


def test_the_moved_clinic_works_and_erasure_empties_its_bucket(moved):
    use_as_a_clinic_would(moved.host, moved.old, **moved.settings)
    manage(moved.host, "shell", "-c", ERASE, **moved.settings)
    assert not (moved.host / "files").exists()


def test_a_database_in_use_is_never_overwritten(moved):
    assert "already holds data" in manage(moved.old, "move_to_postgres", status=1, **moved.settings)


def test_a_running_portal_is_not_moved(moved):
    with (moved.old / LOCK_FILE).open("a+") as lock:
        fcntl.flock(lock, fcntl.LOCK_SH)
        assert "Stop the portal first" in manage(moved.old, "move_to_postgres", status=1, **moved.settings)


def test_a_moved_session_leaves_no_old_version_behind_when_its_patient_is_erased(
    s3, settings, clinician, administrator, patient, other_patient, django_capture_on_commit_callbacks
):
    given = s3.new_bucket()
    options = {
        "bucket_name": given["S3_BUCKET"],
        "endpoint_url": given["S3_ENDPOINT_URL"],
        "region_name": given["S3_REGION"],
        "access_key": given["AWS_ACCESS_KEY_ID"],
        "secret_key": given["AWS_SECRET_ACCESS_KEY"],
    }
    settings.STORAGES = settings.STORAGES | {
        "default": {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
    }
    session = make_session(patient, heart_rate_csv())
    with django_capture_on_commit_callbacks(execute=True):
        moving.move(clinician, session, other_patient)
    assert list(default_storage.bucket.object_versions.all())
    erasure.erase(administrator, other_patient)
    assert not list(default_storage.bucket.object_versions.all())
