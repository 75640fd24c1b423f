from datetime import timedelta
from functools import partial

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.utils import timezone

from accounts import alerts
from accounts.models import Alert, AuditEvent, Mail, Thresholds
from analytics.simulation import Bout, Rhythm
from portal.operations import reanalysis
from prescriptions.models import PastEvent
from sessions.analysis import queue
from sessions.models import Run, Session
from sessions.review import signoff
from tests.factories import heart_rate_csv, make_prescription, make_session, simulated_edf


@pytest.fixture(autouse=True)
def usual_priority(monkeypatch):
    monkeypatch.setattr("os.nice", lambda increment: 0)


@pytest.fixture
def old(patient):
    """Two minutes over the ceiling, analysed by an earlier version."""
    make_prescription(patient, ceiling_bpm=120)
    session = make_session(patient, heart_rate_csv(135))
    Run.objects.update(version=0)
    return session


def test_it_takes_only_outdated_sessions_and_shows_progress(patient, old, capsys):
    current = make_session(patient, heart_rate_csv(90))
    for _ in range(2):
        call_command("reanalyse")
    assert (old.runs.count(), current.runs.count()) == (2, 1)
    printed = capsys.readouterr()
    assert "1 with the same results" in printed.out and "100%" in printed.err
    assert AuditEvent.objects.filter(action="re-analysed a session", target=str(old.pk)).count() == 1


def test_it_never_enters_the_queue(old, monkeypatch):
    read, seen = reanalysis.read_recording, []
    monkeypatch.setattr(reanalysis, "read_recording", lambda s: seen.append(Session.objects.get().status) or read(s))
    call_command("reanalyse")
    assert seen == ["done"]


@pytest.mark.parametrize("acknowledged", [True, False])
def test_a_cause_that_is_now_urgent_mails_nobody_and_stays_acknowledged(clinician, patient, old, acknowledged):
    alert = Alert.objects.get(key__endswith="above_ceiling", urgency=Alert.Urgency.SOON)
    if acknowledged:
        alerts.acknowledge(clinician, patient, [alert.pk], "Phoned")
    Thresholds.objects.create(clinic=patient.clinic, urgent_ceiling_s=60)
    call_command("reanalyse")
    urgent_and_open = Alert.objects.filter(pk=alert.pk, urgency=Alert.Urgency.URGENT, closed_at=None)
    assert (urgent_and_open.exists(), Mail.objects.count()) == (not acknowledged, 0)


@pytest.mark.parametrize(
    ("flags", "change", "runs", "signed"), [([], 1, 1, 1), (["--signed"], 0, 2, 1), (["--signed"], 1, 2, 0)]
)
def test_a_sign_off_is_voided_only_if_asked_and_only_by_new_results(clinician, old, flags, change, runs, signed):
    signoff.sign_off(clinician, old, old.run_id)
    Run.objects.update(summary=old.run.summary | {"mean_hr": old.run.summary["mean_hr"] + change})
    call_command("reanalyse", *flags)
    assert (old.runs.count(), Session.objects.filter(signed_at__isnull=False).count()) == (runs, signed)


def test_a_correction_made_meanwhile_wins(old, monkeypatch):
    read = reanalysis.read_recording
    monkeypatch.setattr(reanalysis, "read_recording", lambda s: queue.request_analysis(old) or read(s))
    assert reanalysis.reanalyse(old.pk, signed_too=False) == reanalysis.SKIPPED
    assert (Session.objects.get().status, old.runs.count()) == ("queued", 1)


def test_a_session_that_cannot_be_read_keeps_its_results(old):
    default_storage.delete(old.files.get().path)
    with pytest.raises(CommandError, match="are as they were"):
        call_command("reanalyse")
    assert Session.objects.values_list("status", "run").get() == ("done", old.run_id)


def test_failed_uploads_get_another_try(patient):
    session = make_session(patient, heart_rate_csv(), analyse=False)
    queue.fail(queue.claim(session.pk), "Storage was down.")
    call_command("reanalyse", "--failed", "--since", "2020-01-01")
    assert Session.objects.values_list("status", "error", "mean_hr").get() == ("done", "", 100)
    assert not Alert.objects.filter(closed_at=None).exists()


def test_what_is_newly_found_in_old_sessions_is_listed_once_with_no_mail_and_no_hold(
    patient, clinician, as_user, capsys
):
    edf = partial(simulated_edf, bouts=[Bout("rest", 90)], sensors=("ecg",), rhythm=Rhythm(standstill_s=((40, 47),)))
    sessions = [make_session(patient, edf(seed=days), started_at=timezone.now() - timedelta(days)) for days in (30, 40)]
    for run in Run.objects.all():
        Run.objects.filter(pk=run.pk).update(version=0, summary=run.summary | {"findings": []})
    for model in (Alert, Mail, PastEvent):
        model.objects.all().delete()

    call_command("reanalyse")
    listed = [line for line in capsys.readouterr().out.splitlines() if "standstill" in line]
    assert [line.split()[0] for line in listed] == ["Urgent", "Urgent"]
    assert all(session.get_absolute_url() in line for session, line in zip(sessions, listed, strict=True))
    assert "standstill" in patient.alerts.get(closed_at=None).reason
    assert not Mail.objects.exists() and not patient.holds.exists()
    assert ">New<" in as_user(clinician).get(sessions[0].get_absolute_url()).text


def test_an_urgent_row_does_not_say_that_its_danger_has_gone_when_it_has_only_a_new_name(patient):
    rhythm = Rhythm(ventricular_fibrillation_s=((30, 60),))
    make_session(patient, simulated_edf(bouts=[Bout("rest", 60)], sensors=("ecg",), rhythm=rhythm))
    row = Alert.objects.get(key__endswith="ventricular_fibrillation")
    Alert.objects.filter(pk=row.pk).update(key=row.key.replace("ventricular_fibrillation", "beats_lost"))
    call_command("reanalyse", "--all")
    assert Alert.objects.values_list("closed_at", "cause_gone").get(pk=row.pk) == (None, False)
