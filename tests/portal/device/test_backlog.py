import pytest

from portal.device.api import Refused, Unavailable
from portal.device.backlog import Backlog, workouts_in


class FakeServer:
    def __init__(self, error=None):
        self.error, self.received = error, []

    def upload(self, paths, fields):
        if self.error:
            raise self.error
        self.received.append([path.read_text() for path in paths])
        return {"id": len(self.received)}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "watch").mkdir()
    (tmp_path / "watch/walk.fit").write_text("walk")
    return tmp_path / "watch"


def sync(folder, server, settle_s=0):
    backlog = Backlog(folder.parent / "state")
    backlog.collect(folder, settle_s)
    backlog.send(server, {}, print)
    return server.received


def test_files_are_grouped_into_workouts(folder):
    (folder / "monday").mkdir()
    for name in ("monday/ecg.txt", "monday/acc.txt", "rec.hea", "rec.dat", "walk.gpx", ".DS_Store", "run.fit.part"):
        (folder / name).write_text("x")
    groups = [[path.name for path in paths] for paths in workouts_in(folder)]
    assert groups == [["acc.txt", "ecg.txt"], ["rec.dat", "rec.hea"], ["walk.fit"], ["walk.gpx"]]


def test_a_file_is_sent_once(folder):
    assert sync(folder, FakeServer()) == [["walk"]]
    assert sync(folder, FakeServer()) == []


def test_a_file_still_being_written_waits(folder):
    assert sync(folder, FakeServer(), settle_s=600) == []


def test_the_backlog_outlives_the_original(folder):
    with pytest.raises(Unavailable):
        sync(folder, FakeServer(Unavailable("offline")))
    (folder / "walk.fit").unlink()
    assert sync(folder, FakeServer()) == [["walk"]]


def test_a_refused_file_is_kept_and_not_sent_again(folder):
    sync(folder, FakeServer(Refused("too large")))
    assert [path.read_text() for path in folder.parent.glob("state/refused/*/*/*")] == ["walk"]
    assert sync(folder, FakeServer()) == []
