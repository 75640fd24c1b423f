"""Sessions follow the list of medicines when it is corrected."""

import pytest

from analytics.simulation import Bout
from prescriptions.readings.entering import strike_out
from sessions.analysis import queue
from sessions.analysis.run import process
from sessions.models import Session
from tests.factories import heart_rate_csv, make_session, make_summary, simulated_edf
from tests.prescriptions.prescribing import medicate


def analysed(patient, *days_ago, beta_blocker=False):
    for days in days_ago:
        session = make_summary(patient, days, person={"weight_kg": 90, "beta_blocker": beta_blocker})
        Session.objects.filter(pk=session.pk).update(signed_by=patient.clinician, signed_at=session.started_at)


def states(patient):
    """Oldest first: whether on a beta-blocker, and whether to be analysed and signed again."""
    sessions = patient.sessions.order_by("started_at")
    assert all(
        each.person["weight_kg"] == 90 and (each.status == "queued") != bool(each.signed_at) for each in sessions
    )
    return [(each.person["beta_blocker"], each.status == "queued") for each in sessions]


def test_a_beta_blocker_entered_late_takes_the_grade_from_a_step_test(clinician, patient):
    protocol = {"step_height_cm": 35, "ascents_per_min": 24}
    patient.test_orders.create(kind="step_test", ordered_by=clinician, due_on=patient.local_date(), **protocol)
    bouts = [Bout("rest", 20), Bout("step_test", 180), Bout("rest", 230)]
    session = make_session(patient, simulated_edf(bouts=bouts, sensors=("ecg", "acc")), kind="step_test")
    assert session.run.summary["step_test"]["grade"]
    medicate(patient, days_ago=5)
    process(session.pk)
    session.refresh_from_db()
    assert session.run.summary["step_test"]["grade"] is None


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


def test_years_of_history_to_analyse_again_do_not_hold_up_todays_upload(patient):
    analysed(patient, 400)
    patient.sessions.update(origin=Session.Origin.EXPORT)
    medicate(patient, days_ago=500)
    todays = make_session(patient, heart_rate_csv(), analyse=False)
    assert patient.sessions.filter(status="queued").count() == 2
    assert queue.claim_next(queue.SHORT) == todays
