"""A patient on a beta-blocker, whose strap gives only a heart rate."""

from datetime import timedelta

import numpy as np
import pytest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import strip_tags

from analytics import acsm
from prescriptions.plans.issuing import newest_plan
from sessions.analysis.run import process
from sessions.models import Session
from sessions.progress import adherence, trends
from sessions.recordings.details import amend
from sessions.results.measures import MEASURES
from sessions.results.summary import summary_of
from sessions.results.wanted import Wanted, wanted_for
from tests.factories import make_prescription, make_session
from tests.prescriptions.prescribing import edit_details

USUAL = "Did you train at your usual 50 watts on the bike?"


@pytest.fixture(autouse=True)
def on_a_beta_blocker(patient):
    edit_details(patient, beta_blocker=True)


def plan_with(patient, exercise_type="cycle", **usual):
    return make_prescription(patient, exercise_type=exercise_type, inputs={"choices": usual, "patient": {}})


def strap(patient, rise_bpm=10, **details):
    """Effort ends at six minutes, which is not when the plan's training does."""
    bpm = 64 + rise_bpm * np.interp(range(600), (0, 20, 120, 360, 420, 480, 600), (0, 0, 0.9, 1, 0.5, 0.2, 0.1))
    rows = "".join(f"{second},{value:.1f}\n" for second, value in enumerate(bpm))
    return make_session(patient, f"time_s,hr_bpm\n{rows}".encode(), "strap.csv", **details)


def walker(patient, steps_per_min, **details):
    points = "".join(
        f"<Trackpoint><Time>2024-05-01T10:{second // 60:02}:{second % 60:02}Z</Time>"
        f"<Extensions><TPX><RunCadence>{steps_per_min // 2}</RunCadence></TPX></Extensions></Trackpoint>"
        for second in range(0, 360, 2)
    )
    activity = f'<Activity Sport="Running"><Lap><Track>{points}</Track></Lap></Activity>'
    tcx = f"<TrainingCenterDatabase><Activities>{activity}</Activities></TrainingCenterDatabase>"
    return make_session(patient, tcx.encode(), "walk.tcx", **details)


def words(response):
    return " ".join(strip_tags(response.content.decode()).split())


def analysed_again(session):
    process(session.pk)
    return Session.objects.get(pk=session.pk)


def confirm(client, session):
    return client.post(reverse("session-usual-workload", args=[session.pk]), follow=True)


def test_one_tap_gives_mets_from_the_usual_watts_and_names_them(patient, as_user):
    plan_with(patient, cycle_watts=50)
    session, client = strap(patient), as_user(patient.user)
    assert session.mean_mets is None
    assert USUAL in words(client.get(session.get_absolute_url()))
    confirm(client, session)
    assert "Thank you" in words(confirm(client, session))
    session = analysed_again(session)
    assert session.peak_mets == pytest.approx(acsm.cycle_mets(50, session.person["weight_kg"]), abs=0.01)
    assert "the plan's usual cycle power" in MEASURES["mean_mets"].figure(session).note
    assert USUAL not in words(client.get(session.get_absolute_url()))


def test_a_workload_that_is_typed_afterwards_is_not_called_usual_nor_overwritten_by_a_tap(patient, as_user):
    plan_with(patient, "walk", treadmill_kmh=3, grade_percent=2)
    session, client = strap(patient), as_user(patient.user)
    assert wanted_for(session).usual == "3 km/h on the treadmill, at a slope of 2%"
    confirm(client, session)
    amend(patient.user, session, treadmill_kmh=4)
    assert "has a workload already" in words(confirm(client, session))
    session = analysed_again(session)
    assert (session.treadmill_kmh, session.grade_percent, session.mets_source) == (4, 2, "entered treadmill speed")


def test_with_no_usual_workload_the_page_asks_for_one_until_the_session_is_signed(patient, as_user):
    plan_with(patient)
    session, asking = strap(patient), "Add the treadmill's speed, the bike's watts or the distance walked"
    assert "no usual one" in words(confirm(as_user(patient.user), session))
    assert asking in words(as_user(patient.user).get(session.get_absolute_url()))
    Session.objects.filter(pk=session.pk).update(signed_at=timezone.now(), signed_by=patient.clinician)
    assert asking not in words(as_user(patient.user).get(session.get_absolute_url()))
    assert asking in words(as_user(patient.clinician).get(session.get_absolute_url()))


def test_a_resting_recording_asks_for_nothing(patient):
    plan_with(patient, cycle_watts=50)
    assert wanted_for(strap(patient, kind="rest")) == Wanted()


def test_a_walk_test_asks_for_its_distance_which_gives_mets_and_its_length_gives_the_end(patient):
    session = strap(patient, kind="six_minute_walk")
    assert wanted_for(session) == Wanted(measured_walk=True)
    assert (summary_of(session).recovery.end_source, session.recovery_60s_bpm) == ("test_length", pytest.approx(5, 0.1))
    amend(patient.user, session, known_distance_m=180)
    session = analysed_again(session)
    assert (session.mean_mets, wanted_for(session)) == (pytest.approx(acsm.walk_mets(0.5), abs=0.01), Wanted())


def test_one_measured_walk_calibrates_a_watch_and_no_other_is_asked_for(patient, as_user):
    first = walker(patient, 80)
    assert "Do you know how far this walk was?" in words(as_user(patient.user).get(first.get_absolute_url()))
    amend(patient.user, first, known_distance_m=0.4 * first.distance_m)
    analysed_again(first)
    second = walker(patient, 82)
    assert second.distance_m == pytest.approx(0.4 * first.distance_m, rel=0.07)
    assert wanted_for(second) == Wanted()


def test_a_guessed_end_is_offered_for_confirmation_which_narrows_the_range(patient, as_user):
    session, client = strap(patient), as_user(patient.clinician)
    guessed, end_s = MEASURES["recovery_60s_bpm"].figure(session), summary_of(session).recovery.exercise_end_s
    page = client.get(session.get_absolute_url())
    assert "The end of effort is a guess" in words(page)
    assert f'name="start" value="{end_s:.1f}"' in page.content.decode()
    client.post(reverse("session-edit", args=[session.pk]), {"change": "exercise_end", "start": f"{end_s:.1f}"})
    confirmed = MEASURES["recovery_60s_bpm"].figure(analysed_again(session))
    assert guessed.likely.low < confirmed.likely.low < confirmed.value == guessed.value
    assert "Confirm this end" not in words(client.get(session.get_absolute_url()))


def test_a_range_stands_beside_its_figure_and_on_the_sessions_row(patient, as_user):
    session = strap(patient, cycle_watts=50)
    low, high = session.likely["mean_mets"]
    assert low < session.mean_mets < high
    assert f"likely {low:.1f} to {high:.1f}" in words(as_user(patient.clinician).get(session.get_absolute_url()))
    signals = as_user(patient.user).get(reverse("session-signals", args=[session.pk]))
    assert f"between {low:.1f} and {high:.1f}" in words(signals)


def test_minutes_count_towards_adherence_without_mets(patient):
    plan_with(patient)
    session = strap(patient, started_at=timezone.now() - timedelta(days=1))
    (row,), today = trends.training_rows([patient], session.local_date), patient.local_date()
    assert (row.met_minutes, row.active_s) == (None, pytest.approx(600, abs=1))
    began = today - timedelta(days=7)
    assert adherence.adherence_percent([row.local_date], newest_plan(patient), began, today) == pytest.approx(100 / 3)
    volume, attendance = trends.weekly_trends(patient, began, today)
    assert (volume.points, sum(point.value for point in attendance.points)) == ([], 1)
    assert "still counts towards adherence" in volume.when_empty


def test_a_total_of_part_of_the_time_has_no_range(patient):
    plan_with(patient)
    session = strap(patient, cycle_watts=50)
    assert "totals are too low" in MEASURES["kcal"].figure(session).note
    assert set(session.likely) & {"mean_mets", "met_minutes"} == {"mean_mets"}


def test_a_workload_for_a_training_stage_that_was_not_reached_says_so(patient):
    make_prescription(patient, [("warm_up", 12, 60, 80), ("training", 10, 80, 100)])
    figure = MEASURES["mean_mets"].figure(strap(patient, treadmill_kmh=3))
    assert figure.value is None and "The workload holds for training" in figure.note
