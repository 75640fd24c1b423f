import json
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from analytics.formats.chunks import chunks_from, document
from analytics.simulation import WATCH, Bout, Physiology, simulate
from prescriptions.plans.cadence import learning_of
from prescriptions.plans.device_plan import device_plan
from prescriptions.plans.history import trend_marks
from sessions.analysis import queue
from sessions.analysis.run import process
from sessions.results.six_minute_walk import six_minute_walks
from sessions.review import signoff
from tests.factories import make_session
from tests.prescriptions.prescribing import edit_details, enter, issue, medicate


def walk(patient, days_ago=1, seconds=480, **details):
    """A simulated steady walk, as from a watch, by someone less fit than the preset expects."""
    start = timezone.now().replace(microsecond=0) - timedelta(days=days_ago)
    body = Physiology(age=64, sex="male", height_cm=176, weight_kg=82, resting_bpm=62, capacity_mets=4.5)
    bouts = [Bout("walk", seconds, speed_kmh=4)]
    recording = simulate(body, bouts, sensors=WATCH, seed=days_ago, start=start).recording
    content = json.dumps(document(chunks_from(recording, seconds), start, recording.sport))
    return make_session(patient, content.encode(), "walk.json", **details)


def learned_minutes(patient):
    return learning_of(patient)[0].model().trained_minutes


def test_a_session_slows_the_beat_of_a_patient_less_fit_than_the_preset(patient):
    issue(patient, days_ago=9, max_cadence=150)
    before = device_plan(patient)["stages"][1]["cadence"]
    walk(patient)
    assert device_plan(patient)["stages"][1]["cadence"] < before - 5


def test_a_fresh_analysis_does_not_count_the_minutes_twice(patient):
    session = walk(patient)
    once = learned_minutes(patient)
    queue.request_analysis(session)
    process(session.pk)
    assert session.runs.count() == 2
    assert learned_minutes(patient) == once > 0


def test_a_withdrawn_session_teaches_nothing_until_restored(patient, clinician):
    session = walk(patient)
    signoff.withdraw(clinician, session, "Someone else wore it")
    assert learned_minutes(patient) == 0
    signoff.restore(clinician, session)
    assert learned_minutes(patient) > 0


@pytest.mark.parametrize("details", [{"cycle_watts": 50}, {"treadmill_kmh": 4, "grade_percent": 5}, {"kind": "rest"}])
def test_only_level_walking_teaches(patient, details):
    assert walk(patient, **details).run
    assert learned_minutes(patient) == 0


def test_nothing_is_learned_under_a_cycling_plan(patient):
    issue(patient, days_ago=9, exercise_type="cycle")
    assert walk(patient).steps
    assert learned_minutes(patient) == 0


@pytest.mark.parametrize(("name", "group", "sessions"), [("Diltiazem", "rate_limiting", 1), ("Aspirin", "other", 2)])
def test_rate_limiting_medicine_restarts_the_model(patient, name, group, sessions):
    walk(patient, days_ago=1)
    medicate(patient, medicine=name, group=group, days_ago=3)
    walk(patient, days_ago=5)  # uploaded late
    assert len(learning_of(patient)[0].lessons) == sessions


def test_the_box_on_the_details_page_restarts_it_too_and_marks_the_trend(patient):
    walk(patient, days_ago=3)
    edit_details(patient, beta_blocker=True)
    assert learned_minutes(patient) == 0
    later = walk(patient, days_ago=1)
    assert [lesson.session_id for lesson in learning_of(patient)[0].lessons] == [later.pk]
    assert trend_marks(patient) == [(later.started_at, "On a beta-blocker")]


def test_the_page_scores_the_model_only_on_sessions_it_had_not_seen(patient, clinician, as_user):
    for days_ago in (5, 3, 1):
        walk(patient, days_ago)
    shown = as_user(clinician).get(reverse("cadence", args=[patient.pk])).context
    assert (shown["tested"], len(shown["chart"]["trend"])) == (2, 3)
    assert shown["trained_mape"] < shown["preset_mape"] / 2


def test_walk_tests_come_from_recordings_and_by_hand(patient):
    enter(patient, days_ago=9, walk_m=380)
    taped = walk(patient, 5, seconds=360, kind="six_minute_walk", known_distance_m=410)
    sensed = walk(patient, 3, seconds=360, kind="six_minute_walk")
    assert [(found.metres, found.session_id, found.estimated) for found in six_minute_walks(patient)] == [
        (380, None, False),
        (410, taped.pk, False),
        (sensed.distance_m, sensed.pk, True),
    ]


@pytest.mark.parametrize("seconds", [200, 600])
def test_a_shorter_or_longer_recording_gives_no_six_minute_distance(patient, seconds):
    assert walk(patient, seconds=seconds, kind="six_minute_walk").distance_m
    assert six_minute_walks(patient) == []


def test_old_files_invent_no_change_of_medication(patient):
    walk(patient, days_ago=300)
    edit_details(patient, beta_blocker=True)
    walk(patient, days_ago=400)
    assert not [label for _, label in trend_marks(patient) if "beta-blocker" in label]
