import io
import json
import sys
import zipfile
from contextlib import suppress
from datetime import date, datetime, timedelta

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.test import Client
from django.urls import reverse

from accounts.models import AuditEvent, Mail
from analytics.limits import MAX_EXPORT_BYTES, MEGABYTE
from analytics.simulation import Rhythm
from portal.exports.archive import archive
from portal.operations import erasure, housekeeping
from prescriptions.safety import holds
from sessions.analysis import queue
from sessions.analysis.run import process, process_next
from sessions.models import Import, Session, StepDay
from sessions.recordings.imports import exports, jobs, run, workouts
from sessions.recordings.imports.report import Count, report_of
from sessions.recordings.storage import patient_folder, walk
from tests.apps import ago, apple_export, apple_strip


@pytest.fixture
def export():
    """Three walks and two pressures in the usual dates, a walk before them, and a file that cannot be read."""
    return apple_export(
        walks=[ago(days=days) for days in (400, 80, 20, 2)],
        pressures=[(ago(days=30), 226, 122), (ago(days=1), 126, 78)],
        steps=[(ago(days=3), 5200)],
        others={"broken.fit": b"\x0e\x10\x00\x00\xff\x00\x00\x00.FIT\x00\x00" + bytes(20)},
    )


def started(patient, content, name="export.zip"):
    return exports.start(patient.user, patient, [ContentFile(content, name=name)])


def finished(job):
    run.process_next(queue.SHORT)
    job.refresh_from_db()
    return job


def stored(patient):
    return {path.rpartition("/")[2] for path in walk(patient_folder(patient.pk))}


def cuff_table(*rows, dates="%Y-%m-%d"):
    lines = [f"{time.strftime(dates)},{time:%H:%M},{high},{low},70" for time, high, low in rows]
    return "\n".join(["Date,Time,Systolic (mmHg),Diastolic (mmHg),Pulse (bpm)", *lines]).encode()


def test_an_export_is_taken_apart_reported_on_and_deleted(patient, export, as_user, device):
    client = as_user(patient.user)
    url = client.post(reverse("import-new", args=[patient.pk]), {"files": ContentFile(export, name="export.zip")}).url
    assert "<progress" in client.get(url).text
    job = finished(Import.objects.get())
    report = report_of(job)
    assert (job.status, report.workouts, report.readings, report.step_days) == ("done", Count(3), Count(2), Count(1))
    assert "broken.fit" in client.get(url).text
    assert stored(patient) == {"workout.steadybeat"}
    assert sorted((patient.local_date() - each.local_date).days for each in patient.sessions.all()) == [2, 20, 80]
    # The severe pressure is a month old.
    assert ([row.urgency for row in patient.alerts.all()], holds.on_hold(patient), Mail.objects.count()) == ([2], 0, 0)
    assert AuditEvent.objects.filter(action="began an import", actor_id=patient.user.pk, target=job.pk).exists()

    again = report_of(finished(started(patient, export)))
    assert (again.workouts, again.readings) == (Count(already_there=3), Count(already_there=2))
    assert (patient.sessions.count(), patient.readings.count()) == (3, 2)


def test_other_dates_can_be_chosen(patient, export, as_user):
    def post(since, until):
        sent = {"files": ContentFile(export, name="export.zip"), "since": since.date(), "until": until.date()}
        return as_user(patient.user).post(reverse("import-new", args=[patient.pk]), sent)

    assert "must not be before" in post(ago(days=1), ago(days=9)).text
    post(ago(days=500), ago(days=50))
    assert report_of(finished(Import.objects.get())).workouts.added == 2


def kill_at_second_workout(monkeypatch):
    add, calls = workouts.add, []

    def dying(*arguments):
        calls.append(arguments)
        if len(calls) > 1:
            raise SystemExit
        return add(*arguments)

    with monkeypatch.context() as patched, pytest.raises(SystemExit):
        patched.setattr(workouts, "add", dying)
        run.process_next(queue.SHORT)
    Import.objects.update(touched_at=ago(hours=1))
    jobs.sweep()


def test_a_killed_worker_costs_nothing_and_doubles_nothing(patient, export, monkeypatch):
    job = started(patient, export)
    kill_at_second_workout(monkeypatch)
    assert patient.sessions.count() == 1
    report = report_of(finished(job))
    assert (report.workouts, report.readings, patient.sessions.count()) == (Count(3), Count(2), 3)


def test_a_worker_killed_at_the_very_end_does_not_make_its_steps_old_ones(patient, export, monkeypatch):
    job = started(patient, export)
    with monkeypatch.context() as patched, pytest.raises(SystemExit):
        patched.setattr(run, "asdict", lambda report: sys.exit())
        run.process_next(queue.SHORT)
    Import.objects.update(touched_at=ago(hours=1))
    jobs.sweep()
    assert report_of(finished(job)).step_days == Count(added=1)


def test_the_third_crash_fails_it_and_tells_the_clinic(patient, export, monkeypatch, as_user):
    job = started(patient, export)
    for _attempt in range(3):
        kill_at_second_workout(monkeypatch)
    row = patient.alerts.get(url=job.get_absolute_url())
    assert "stopped unexpectedly 3 times" in row.reason
    as_user(patient.user).post(job.get_absolute_url())
    assert finished(job).status == "done"
    assert not patient.alerts.filter(pk=row.pk, closed_at=None).exists()


def test_an_export_that_cannot_be_read_is_deleted_after_a_week(patient):
    job = finished(started(patient, b"PK\x03\x04 cut short"))
    housekeeping.clean_up()
    assert (job.status, "export.zip" in job.error, stored(patient)) == ("failed", True, {"export.zip"})
    Import.objects.update(received_at=ago(days=8))
    housekeeping.clean_up()
    assert not stored(patient)


def test_a_question_about_the_dates_is_asked_and_answered(patient, as_user):
    table = cuff_table((datetime(2025, 3, 4, 9), 130, 80), dates="%d/%m/%Y")
    job = started(patient, table, "cuff.csv")
    Import.objects.update(since=date(2025, 1, 1))
    assert finished(job).question["field"] == "date_order"
    as_user(patient.user).post(job.get_absolute_url(), {"answer": "dmy"})
    assert report_of(finished(job)).readings.added == 1


def test_a_cuffs_table_sent_as_a_workout_is_imported_and_judged(patient, client, device, as_user):
    table = ContentFile(cuff_table((ago(days=1), 132, 80), (ago(hours=3), 224, 124)), name="cuff.csv")
    sent = client.post(reverse("api-sessions"), {"file": table}, headers=device.headers).json()
    process(sent["id"])
    answer = client.get(sent["url"], headers=device.headers).json()
    assert (answer["status"], "2 blood pressures" in answer["error"]) == ("failed", True)
    job = finished(Import.objects.get())
    assert (report_of(job).readings, holds.on_hold(patient)) == (Count(2), True)
    assert not patient.sessions.listed().exists()
    page = as_user(patient.user).get(reverse("session", args=[sent["id"]]), follow=True)
    assert "A recent reading needs attention" in page.text


def test_an_export_given_to_the_upload_page_is_not_kept_but_its_symptom_is(
    patient, export, as_user, django_capture_on_commit_callbacks
):
    sent = {"recordings": ContentFile(export, name="export.zip"), "kind": "exercise", "placement": "wrist"}
    client = as_user(patient.user)
    client.post(reverse("upload", args=[patient.pk]), sent | {"symptoms": "chest_pain"})
    upload = Session.objects.get()
    with django_capture_on_commit_callbacks(execute=True):
        process(upload.pk)
    job = finished(Import.objects.get(sent_by=patient.user))
    assert (report_of(job).workouts, stored(patient)) == (Count(3), {"workout.steadybeat"})
    assert upload in patient.sessions.listed()
    assert job.get_absolute_url() in client.get(upload.get_absolute_url()).text


@pytest.mark.parametrize("one_workout", [{"walks": [ago(days=1)]}, {"others": {"ecg.csv": apple_strip(ago(days=1))}}])
def test_an_export_sent_as_its_one_workout_stays_that_workout_and_the_rest_is_imported(
    patient, client, device, django_capture_on_commit_callbacks, one_workout
):
    export = apple_export(pressures=[(ago(hours=3), 224, 124)], **one_workout)

    def send():
        sent = {"file": ContentFile(export, name="export.zip"), "client_id": "one"}
        return client.post(reverse("api-sessions"), sent, headers=device.headers).json()["id"]

    with django_capture_on_commit_callbacks(execute=True):
        process(session_id := send())
    report = report_of(finished(Import.objects.get()))
    assert (report.session_ids, report.readings, holds.on_hold(patient)) == ([session_id], Count(1), True)
    assert (patient.sessions.get().status, send()) == ("done", session_id)
    assert "export.zip" not in stored(patient)


def upload_of(client, device, export):
    sent = {"file": ContentFile(export, name="export.zip")}
    return client.post(reverse("api-sessions"), sent, headers=device.headers).json()["id"]


def take_back_the_claim():
    Session.objects.update(touched_at=ago(hours=1))
    queue.sweep()


@pytest.mark.parametrize("walks", [1, 2])
@pytest.mark.parametrize("fault", ["killed", "frozen", "disk full"])
def test_an_upload_becomes_one_import_though_its_first_copying_is_cut_short(
    patient, client, device, monkeypatch, django_capture_on_commit_callbacks, fault, walks
):
    export = apple_export([ago(days=1 + day) for day in range(walks)], [(ago(hours=3), 224, 124)])
    session_id, save = upload_of(client, device, export), default_storage.save

    def struck(path, file):
        monkeypatch.undo()
        if fault == "frozen":  # another worker does it all meanwhile
            take_back_the_claim()
            process(session_id)
            return save(path, file)
        save(path, file)
        raise SystemExit if fault == "killed" else OSError

    monkeypatch.setattr(default_storage, "save", struck)
    with django_capture_on_commit_callbacks(execute=True):
        with suppress(SystemExit):
            process(session_id)
        take_back_the_claim()
        process(session_id)
    job = finished(Import.objects.get())
    assert (job.status, str(job.upload_id), report_of(job).workouts) == ("done", session_id, Count(walks))
    assert (holds.on_hold(patient), "export.zip" in stored(patient)) == (True, False)


@pytest.mark.parametrize("walks", [1, 2])
def test_an_uploaded_export_is_not_kept_though_its_worker_dies_before_deleting_it(
    patient, client, device, django_capture_on_commit_callbacks, walks
):
    export = apple_export([ago(days=1 + day) for day in range(walks)], [(ago(hours=3), 126, 78)])
    with django_capture_on_commit_callbacks(execute=False):  # killed just after each commit
        process(upload_of(client, device, export))
    assert finished(Import.objects.get()).status == "done"
    assert "export.zip" not in stored(patient)


def analyse_all():
    while Session.objects.filter(status="queued").exists():
        process_next(queue.SHORT)


def test_old_dangers_send_no_mail_but_a_recent_strips_is_heard_first(patient, plan):
    standstill = Rhythm(pauses_at_s=(12,), pause_s=7)
    strips = {f"ecg_{days}.csv": apple_strip(ago(days=days), standstill) for days in (30, 20, 3)}
    old_pressures = [(ago(days=days), 226, 122) for days in range(10, 15)]
    finished(started(patient, apple_export(pressures=old_pressures, others=strips)))
    assert not Mail.objects.exists()
    process_next(queue.SHORT)
    rows, mail = patient.alerts.count(), Mail.objects.count()
    assert patient.alerts.filter(urgency=3, occurred_at__gt=ago(days=4), reason__icontains="standstill").exists()
    assert (holds.on_hold(patient), mail > 0) == (True, True)
    analyse_all()
    assert len(set(patient.past_events.values_list("session_id", flat=True)) - {None}) == 2
    assert (patient.alerts.count(), Mail.objects.count()) == (rows, mail)


@pytest.mark.parametrize("is_own", [True, False])
def test_strips_with_another_birth_date_are_each_marked_and_share_one_row(patient, is_own):
    born_on = patient.birth_date if is_own else date(1981, 5, 4)
    strips = {f"ecg_{days}.csv": apple_strip(ago(days=days), born_on=born_on) for days in (30, 3)}
    job = finished(started(patient, apple_export(others=strips)))
    analyse_all()
    assert [each.owner_doubt for each in patient.sessions.all()] == ["" if is_own else "birth_date"] * 2
    assert [row.url for row in patient.alerts.all()] == ([] if is_own else [job.get_absolute_url()])


def test_an_export_that_another_patient_has_too_opens_one_row(patient, other_patient, export):
    finished(started(other_patient, export))
    finished(started(patient, export))
    assert patient.sessions.filter(owner_doubt="same_bytes").count() == 3
    assert patient.alerts.filter(reason__contains="someone else").count() == 1


@pytest.mark.parametrize(
    ("logged_in", "size_bytes", "refusal"),
    [(True, 3000 * MEGABYTE, ""), (True, 2 * MAX_EXPORT_BYTES, "8 GB"), (False, 3000 * MEGABYTE, "500 MB")],
)
def test_gigabytes_get_past_the_size_guard_only_with_a_login(patient, logged_in, size_bytes, refusal):
    client = Client()
    if logged_in:
        client.force_login(patient.user)
    answer = client.get(reverse("import-new", args=[patient.pk]), CONTENT_LENGTH=str(size_bytes))
    assert (answer.status_code, refusal in answer.text) == (413 if refusal else 200, True)


def test_it_is_all_in_the_patients_download_and_gone_on_erasure(patient, administrator, export):
    finished(started(patient, export))
    started(patient, export)
    download = zipfile.ZipFile(io.BytesIO(b"".join(archive(patient))))
    assert json.loads(download.read("records/workouts.stepday.json"))[0]["steps"] == 5200
    assert len(json.loads(download.read("records/workouts.import.json"))) == 2
    assert sum(name.endswith(".steadybeat") for name in download.namelist()) == 3
    folder = patient_folder(patient.pk)
    erasure.erase(administrator, patient)
    assert not (default_storage.exists(folder) or Import.objects.exists() or StepDay.objects.exists())


def test_the_usual_dates_are_the_programmes_and_a_baseline(patient):
    assert exports.usual_days(patient) == (patient.enrolled_on - timedelta(days=90), patient.local_date())
