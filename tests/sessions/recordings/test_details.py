"""Sessions follow the list of medicines when it is corrected."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction
from django.urls import reverse

from accounts import alerts, membership
from accounts.models import Mail
from analytics.simulation import Bout
from prescriptions.locking import take_turn
from prescriptions.readings.entering import strike_out
from prescriptions.safety import holds
from sessions.analysis import queue
from sessions.analysis.run import process
from sessions.models import Session
from sessions.review import signoff
from tests.factories import days_back, heart_rate_csv, make_prescription, make_session, make_summary, simulated_edf
from tests.prescriptions.prescribing import medicate, open_alerts


def analysed(patient, *days_ago, beta_blocker=False):
    for days in days_ago:
        make_summary(patient, days, person={"weight_kg": 90, "beta_blocker": beta_blocker})


def states(patient):
    """Oldest first: whether on a beta-blocker, and whether to be analysed again."""
    sessions = patient.sessions.order_by("started_at")
    assert all(each.person["weight_kg"] == 90 for each in sessions)
    return [(each.person["beta_blocker"], each.status == "queued") for each in sessions]


def test_a_beta_blocker_entered_late_takes_the_grade_from_a_step_test(clinician, patient):
    protocol = {"step_height_cm": 35, "ascents_per_min": 24}
    patient.test_orders.create(kind="step_test", ordered_by=clinician, due_on=patient.local_date(), **protocol)
    bouts = [Bout("rest", 20), Bout("step_test", 180), Bout("rest", 230)]
    session = make_session(patient, simulated_edf(bouts=bouts, sensors=("ecg", "acc")), kind="step_test")
    assert session.run.summary["step_test"]["grade"]
    signoff.sign_off(clinician, session, session.run_id)
    medicate(patient, days_ago=5)
    process(session.pk)
    session.refresh_from_db()
    assert (session.run.summary["step_test"]["grade"], session.signed_at) == (None, None)


def test_only_the_sessions_since_its_start_are_analysed_again(patient):
    analysed(patient, 6, 5, 1)
    medicate(patient, days_ago=5)
    assert states(patient) == [(False, False), (True, True), (True, True)]


def test_a_stop_frees_the_sessions_after_its_day_until_it_is_struck_out(clinician, patient):
    medicate(patient, days_ago=30)
    analysed(patient, 6, 5, 1, beta_blocker=True)
    stop = medicate(patient, "stopped", days_ago=5)
    assert states(patient) == [(True, False), (True, False), (False, True)]
    strike_out(clinician, stop)
    assert states(patient) == [(True, False), (True, False), (True, True)]


def test_striking_out_a_stop_reaches_a_session_of_its_own_day(clinician, patient):
    medicate(patient, days_ago=30)
    stop = medicate(patient, "stopped", days_ago=5)
    analysed(patient, 5)
    strike_out(clinician, stop)
    assert states(patient) == [(True, True)]


@pytest.mark.parametrize("entry", [{"change": "raised"}, {"medicine": "Aspirin", "group": "other"}])
def test_an_entry_that_changes_no_day_undoes_no_clinicians_correction(patient, entry):
    medicate(patient, days_ago=30)
    analysed(patient, 1)
    medicate(patient, days_ago=5, **entry)
    assert states(patient) == [(False, False)]


def test_a_first_analysis_that_read_the_old_list_starts_again(patient):
    claimed = queue.claim(make_session(patient, heart_rate_csv(), analyse=False).pk)
    medicate(patient, days_ago=5)
    assert not queue.still_held(claimed).exists()


@pytest.mark.parametrize("origin", [Session.Origin.EXPORT, Session.Origin.RECORDED])
def test_history_to_analyse_again_does_not_hold_up_todays_upload(patient, origin):
    analysed(patient, 400)
    patient.sessions.update(origin=origin)
    medicate(patient, days_ago=500)
    todays = make_session(patient, heart_rate_csv(), analyse=False)
    assert patient.sessions.filter(status="queued").count() == 2
    assert queue.claim_next(queue.SHORT) == todays


def test_naming_a_tick_reaches_the_sessions_that_the_tick_did_not(clinician, patient):
    analysed(patient, 6, 1)
    patient.beta_blocker = True
    membership.save_patient(clinician, patient)
    assert states(patient) == [(False, False), (False, False)]
    medicate(patient, days_ago=5)
    assert states(patient) == [(False, False), (True, True)]


def uploaded_on_its_day(patient, days_ago):
    """At a rate that only a beta-blocker puts over the ceiling."""
    at = days_back(days_ago)
    session = make_session(patient, heart_rate_csv(128, 180 + days_ago), "rate.csv", analyse=False, started_at=at)
    Session.objects.filter(pk=session.pk).update(received_at=at)
    analyse_queue()
    session.refresh_from_db()
    return session


def analyse_queue():
    for session_id in Session.objects.filter(status="queued").values_list("pk", flat=True):
        process(session_id)


def urgent_rows(patient):
    return list(alerts.open_urgent(patient))


def test_weeks_under_a_ceiling_that_is_now_lower_share_one_row(patient):
    for days_ago in (30, 20):
        uploaded_on_its_day(patient, days_ago)
    assert not open_alerts(patient)
    medicate(patient, days_ago=40)
    analyse_queue()
    assert [row.reason[:23] for row in open_alerts(patient)] == ["Old data holds 2 events"]
    assert not (Mail.objects.exists() or holds.must_call(patient))


def test_this_weeks_session_is_news_and_its_row_outlasts_a_stop(patient):
    uploaded_on_its_day(patient, 2)
    medicate(patient, days_ago=40)
    analyse_queue()
    assert (len(urgent_rows(patient)), Mail.objects.count()) == (1, 1)
    medicate(patient, "stopped", days_ago=30)
    analyse_queue()
    assert [row.cause_gone for row in urgent_rows(patient)] == [True]


def test_a_correction_that_waits_for_its_analysis_stays_news(patient):
    queue.request_analysis(uploaded_on_its_day(patient, 20))
    medicate(patient, days_ago=40)
    analyse_queue()
    assert urgent_rows(patient)


@pytest.mark.parametrize("has_plan", [True, False])
def test_a_sign_off_stands_unless_a_figure_or_the_ceiling_changes(clinician, patient, has_plan):
    if has_plan:
        make_prescription(patient)
    session = make_session(patient, simulated_edf(bouts=[Bout("walk", 60, target_bpm=85)], sensors=("ecg", "acc")))
    signoff.sign_off(clinician, session, session.run_id)
    medicate(patient, days_ago=40)
    analyse_queue()
    session.refresh_from_db()
    assert (session.person["beta_blocker"], session.status, bool(session.signed_at)) == (True, "done", has_plan)


@pytest.mark.row_locks
@pytest.mark.parametrize("way", ["entered", "struck out", "posted"])
def test_an_entry_waits_for_a_worker_that_is_saving_a_session(transactional_db, as_user, clinician, patient, way):
    stop = medicate(patient, "stopped", days_ago=5)
    analysed(patient, 1)
    typed = {"medicine": "Atenolol", "group": "beta_blocker", "change": "started", "changed_on": stop.changed_on}
    ways = {
        "entered": lambda: medicate(patient, days_ago=3),
        "struck out": lambda: strike_out(clinician, stop),
        "posted": lambda: as_user(clinician).post(reverse("medicines", args=[patient.pk]), typed),
    }

    def enter():
        try:
            ways[way]()
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool, transaction.atomic(), connection.cursor() as cursor:
        signoff.lock(patient.sessions.get())
        entering = pool.submit(enter)
        while not (entering.done() or cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchone()):
            time.sleep(0.01)
        take_turn(patient)
    entering.result()
    assert states(patient) == [(True, True)]
