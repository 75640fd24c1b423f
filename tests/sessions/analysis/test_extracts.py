"""Work that needs the whole recording stays out of the web request."""

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse
from django.utils.module_loading import import_string

from analytics.errors import AnalyticsError
from analytics.exercises import learn_exercise
from analytics.simulation import Bout
from portal.exports.signals import edf_extract
from prescriptions.models import ExerciseExample
from sessions.analysis import extracts, queue
from sessions.recordings import originals
from sessions.review import corrections, signoff
from tests import factories


@pytest.fixture
def squats(patient):
    bouts = [Bout("rest", 20), Bout("squat", 30, reps=10), Bout("rest", 20)]
    return factories.make_session(patient, factories.simulated_edf(bouts=bouts, sensors=("acc", "gyro")))


@pytest.fixture
def worker(monkeypatch):
    """Runs each task as it is sent. Outside a task, reading a recording fails."""
    read, done = originals.analytics.read, []

    def send(task, arguments, lane, count=1):
        with monkeypatch.context() as inside:
            inside.setattr(originals.analytics, "read", read)
            import_string(task)(*arguments)
        done.append(task)
        return True

    queue.note_worker(queue.SHORT)
    monkeypatch.setattr(queue, "send", send)
    monkeypatch.setattr(originals.analytics, "read", lambda *a, **k: pytest.fail("read in the request"))
    return done


def test_an_exercise_is_learned_from_its_stretch_as_from_the_whole(as_user, clinician, squats, request):
    whole = learn_exercise("Squat", originals.read_recording(squats), 10, start_s=19, end_s=51, placement="chest")
    done = request.getfixturevalue("worker")
    asked = {"start": "19", "end": "51", "name": "Squat", "reps": "10"}
    as_user(clinician).post(reverse("session-teach", args=[squats.pk]), asked)
    assert done == ["sessions.tasks.cut_motion"]
    assert ExerciseExample.objects.get().learned == whole.to_dict()


def test_correcting_an_activity_reads_no_recording(clinician, squats, worker):
    assert corrections.correct_activity(clinician, squats, 20, 50, "other").pk


def test_a_worker_writes_the_edf_once_and_again_when_its_warnings_change(as_user, clinician, squats, worker):
    def download():
        return as_user(clinician).get(reverse("session-edf", args=[squats.pk])).getvalue()

    assert download() == download()
    assert worker == ["portal.tasks.write_edf"]
    signoff.withdraw(clinician, squats, "Not theirs")
    assert b"withdrawn" in download()


def test_a_busy_worker_gives_a_reason_and_is_asked_once(squats, worker, monkeypatch):
    sent = []
    monkeypatch.setattr(queue, "send", lambda *message: sent.append(message) or True)
    monkeypatch.setattr(extracts, "LONGEST_WAIT_S", 0)
    for _try in range(2):
        with pytest.raises(extracts.StillBeingMade):
            edf_extract(squats).open()
    assert len(sent) == 1


def test_the_workers_failure_reaches_the_request(squats, worker):
    default_storage.delete(squats.files.get().path)
    with pytest.raises(AnalyticsError, match="could not be read"):
        edf_extract(squats).open()


def test_nothing_is_left_of_a_session_that_was_erased_meanwhile(squats):
    extract = extracts.Extract(squats, "late", lambda: type(squats).objects.all().delete() and b"signal", "")
    extract.store()
    assert not default_storage.exists(extract.path)
