import json
from datetime import timedelta

import pytest
from django.utils import timezone

from accounts.models import Alert
from analytics.formats.chunks import document
from analytics.simulation import Bout
from sessions.analysis import queue
from sessions.analysis import run as analysis_run
from sessions.models import Session
from sessions.recordings import storage
from sessions.recordings.details import amend
from tests.factories import heart_rate_csv, make_prescription, make_session, simulated_edf


@pytest.fixture
def queued(patient):
    return make_session(patient, heart_rate_csv(), analyse=False)


def let_the_lease_lapse():
    Session.objects.update(touched_at=timezone.now() - timedelta(hours=1))
    queue.sweep()


def test_a_simulated_walk_is_scored_against_its_plan(patient):
    make_prescription(patient)
    session = make_session(patient)
    assert (session.status, session.start_source, session.run.summary["failed_stages"]) == ("done", "file", [])
    assert 65 < session.completion_percent < 95 and 100 < session.peak_hr < 112
    assert session.steps > 500 and 2 < session.mean_mets < 6 and session.recovery_60s_bpm > 5


def test_the_version_in_force_at_the_start_is_the_one_used(patient):
    old = make_prescription(patient)
    make_prescription(patient, effective_at=timezone.now() - timedelta(days=2))
    starts = {None: 30, old: 3}
    for plan, days_ago in starts.items():
        started_at = timezone.now() - timedelta(days=days_ago)
        session = make_session(patient, heart_rate_csv(60 + days_ago), started_at=started_at)
        assert (session.status, session.prescription) == ("done", plan)


def test_stopping_early_is_not_full_completion(patient):
    make_prescription(patient, [("training", 10, 95, 115)])
    assert make_session(patient, heart_rate_csv(100, seconds=300)).completion_percent == pytest.approx(50, abs=1)


def test_moving_on_to_the_cool_down_early_is_not_full_completion(patient):
    make_prescription(patient, [("training", 10, 95, 115), ("cool_down", 5, 70, 110)])
    chunk = {"hr": [[second, 100] for second in range(600)], "markers": [{"time_s": 150, "kind": "stage", "text": "1"}]}
    session = make_session(patient, json.dumps(document([chunk])).encode(), name="walk.json")
    assert session.completion_percent == 25


def test_time_over_the_ceiling_links_to_its_second(patient):
    make_prescription(patient, ceiling_bpm=116)
    session = make_session(patient, simulated_edf(training_bpm=135, sensors=("ecg",)))
    alert = Alert.objects.get(key__endswith="above_ceiling")
    path, time_s = alert.url.split("?t=")
    assert path == session.get_absolute_url() and 60 < float(time_s) < 240


def test_a_message_delivered_twice_makes_one_run(queued):
    analysis_run.process(queued.pk)
    analysis_run.process(queued.pk)
    assert queued.runs.count() == 1


def test_only_one_worker_gets_the_claim(queued):
    assert queue.claim(queued.pk) and not queue.claim(queued.pk)


def test_the_sweep_takes_work_back_from_a_dead_worker(queued):
    queue.claim(queued.pk)
    queue.sweep()
    assert Session.objects.get().status == "running"
    let_the_lease_lapse()
    assert Session.objects.get().status == "queued"


def test_a_task_that_keeps_killing_its_worker_ends_as_failed(queued):
    for _ in range(3):
        assert queue.claim(queued.pk)
        let_the_lease_lapse()
    session = Session.objects.get()
    assert session.status == "failed" and "3 times" in session.error
    assert Alert.objects.count() == 1


def test_a_result_made_from_outdated_inputs_is_dropped(queued, monkeypatch):
    read = analysis_run.read_recording

    def edited_meanwhile(session):
        queue.request_analysis(queued)
        return read(session)

    monkeypatch.setattr(analysis_run, "read_recording", edited_meanwhile)
    analysis_run.process(queued.pk)
    assert (Session.objects.get().status, queued.runs.count()) == ("queued", 0)
    assert not list(storage.walk(f"{storage.patient_folder(queued.patient_id)}/runs"))


def test_reanalysis_adds_a_run_and_keeps_the_medication_of_that_day(clinician, patient):
    session = make_session(patient, heart_rate_csv())
    patient.beta_blocker = True
    patient.save()
    amend(clinician, session, placement="waist")
    analysis_run.process(session.pk)
    session.refresh_from_db()
    assert (session.runs.count(), session.person["beta_blocker"]) == (2, False)


@pytest.mark.parametrize("ordered", [True, False])
def test_a_step_test_is_graded_only_on_an_order_that_gives_its_protocol(clinician, patient, ordered):
    if ordered:
        protocol = {"step_height_cm": 35, "ascents_per_min": 24}
        patient.test_orders.create(kind="step_test", ordered_by=clinician, due_on=patient.local_date(), **protocol)
    bouts = [Bout("rest", 20), Bout("step_test", 180), Bout("rest", 230)]
    session = make_session(patient, simulated_edf(bouts=bouts, sensors=("ecg", "acc")), kind="step_test")
    assert 35 < session.fitness_index < 75 and session.distance_m is None
    assert bool(session.run.summary["step_test"]["grade"]) == ordered
    assert not patient.test_orders.filter(completed_at=None).exists()
