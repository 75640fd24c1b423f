"""On SQLite and a folder. tests/services has the same on PostgreSQL and S3."""

import shutil

import pytest

from tests.compatibility.kept import manage, query, unpack, use_as_a_clinic_would

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("backups")]

# A worker replaces every run just after the first snapshot, and one of them had come just before it.
BACK_UP_WHILE_WORKING = """
from django.core.management import call_command
from accounts.models import User
from portal.contact import leaflets
from portal.operations import database
from sessions import processing, queue
from sessions.models import Session

def work():
    session = Session.objects.get(signed_at=None, status="done")
    queue.request_analysis(session)
    processing.process(session.pk)

def snapshot_among_work(path, snapshot=database.snapshot):
    database.snapshot = snapshot
    work(), snapshot(path), work()

call_command("migrate", verbosity=0)
leaflets.add(User.objects.filter(is_clinician=True).first(), "Parking", pdf=b"%PDF-1.4")
database.snapshot = snapshot_among_work
call_command("backup", {!r})
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A data folder, and a backup that was made of it while results were being replaced."""
    folder = tmp_path_factory.mktemp("backups")
    manage(unpack(folder / "data"), "shell", "-c", BACK_UP_WHILE_WORKING.format(str(folder / "backup")))
    return folder


def test_a_backup_made_during_work_restores_to_a_working_clinic(made, tmp_path):
    manage(tmp_path, "restore", made / "backup")
    assert query(tmp_path, "SELECT count(*) FROM workouts_run") == query(
        made / "data", "SELECT count(*) FROM workouts_run"
    )
    assert query(tmp_path, "SELECT pdf FROM accounts_leafletfile") == [(b"%PDF-1.4",)]
    use_as_a_clinic_would(tmp_path, made / "data")


@pytest.mark.parametrize(("command", "refusal"), [("backup", "not an empty folder"), ("restore", "already holds data")])
def test_nothing_is_overwritten(made, command, refusal):
    before = (made / "backup/SHA256SUMS").read_text(), query(made / "data", "SELECT * FROM workouts_session")
    assert refusal in manage(made / "data", command, made / "backup", status=1)
    assert before == ((made / "backup/SHA256SUMS").read_text(), query(made / "data", "SELECT * FROM workouts_session"))


def test_a_damaged_backup_is_named_by_session_and_not_restored(made, tmp_path):
    backup = shutil.copytree(made / "backup", tmp_path / "backup")
    array = next(backup.rglob("ecg-*.f32"))
    array.write_bytes(array.read_bytes()[::-1])
    next(backup.rglob("stream.json")).unlink()
    printed = manage(tmp_path / "data", "restore", backup, status=1)
    assert "results are changed" in printed and "an upload is missing" in printed and "stream.json" not in printed
    assert not (tmp_path / "data/files").exists()


def test_an_unfinished_backup_is_not_taken_for_one(tmp_path):
    (unpack(tmp_path / "backup") / "SHA256SUMS").unlink()
    assert "not a finished backup" in manage(tmp_path / "data", "verify", tmp_path / "backup", status=1)


def test_verify_finds_a_changed_upload_a_cut_array_and_a_lost_trigger(made, tmp_path):
    data = shutil.copytree(made / "data", tmp_path / "data")
    for pattern in ("walk.edf", "ecg-*.f32"):
        next(data.rglob(pattern)).write_bytes(b"else")
    for (name,) in query(data, "SELECT name FROM sqlite_master WHERE type = 'trigger'"):
        query(data, f"DROP TRIGGER {name}")
    printed = manage(data, "verify", status=1)
    assert all(fault in printed for fault in ("an upload is changed", "results are changed", "lost the triggers"))
