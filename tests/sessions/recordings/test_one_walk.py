"""One walk that arrives in several ways, through the real intake and analysis."""

from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from analytics.results import Finding
from prescriptions.safety import holds
from sessions.analysis import queue
from sessions.analysis.run import process
from sessions.models import Session
from sessions.progress import trends
from sessions.recordings import typed
from sessions.recordings.imports import bridges, exports, run
from sessions.results.reviews import ReviewedFinding
from sessions.review import moving, signoff
from tests.apps import ago, android_rates, android_walk, apple_export, rates
from tests.factories import heart_rate_csv, make_session
from tests.sessions.guided.test_guiding import begin, post

START = ago(hours=3)


@pytest.fixture
def arrives(patient, plan, device, as_user):
    def guided(locked_at_s=None, **report):
        phone = as_user(patient.user)
        urls = begin(phone, started_at=START.isoformat(), under_way=True).json()["urls"]
        heard_s = range(1, locked_at_s or 600)
        chunk = {
            "hr": [[second, 60] for second in heard_s],
            "rr": [[second, 1 + second % 3 / 100] for second in heard_s],
        }
        timer = [(locked_at_s, "timer_stop"), (570, "timer_start")] if locked_at_s else []
        chunk["markers"] = [{"time_s": time_s, "kind": kind} for time_s, kind in (*timer, (600, "timer_stop"))]
        assert not post(phone, urls["chunks"], chunks={0: chunk}).json()["refused"]
        post(phone, urls["report"], final=True, **report)
        post(phone, urls["finish"], chunk_count=1)

    def watch():
        make_session(patient, heart_rate_csv(100, 620), "watch.csv", started_at=START - timedelta(seconds=9))

    def bridge():
        batch = {"exercise": [android_walk(START, 10)], "heart_rate": android_rates(rates(START, 10, 98))}
        bridges.receive(patient.devices.get(), patient, "health-connect", batch)

    def export():
        exports.start(patient.user, patient, [ContentFile(apple_export(walks=[START]), name="export.zip")])
        run.process_next(queue.SHORT)

    def by_hand(pulse_bpm=None):
        typed.enter(patient.user, patient, typed.TypedWorkout("walk", START, 10, 3, pulse_bpm))

    ways = {way.__name__: way for way in (guided, watch, bridge, export, by_hand)}

    def arrive(way, **details):
        before = list(Session.objects.values_list("pk", flat=True))
        ways[way](**details)
        new = Session.objects.exclude(pk__in=before)
        process(new.get().pk)
        return new.get()

    return arrive


@pytest.fixture
def on_hold(patient, clinician):
    holds.place_by_hand(clinician, patient, "Awaits an echo.")
    patient.holds.update(placed_at=ago(days=1))


def counted_minutes(patient):
    return [round(row.active_s / 60) for row in trends.course_rows([patient])]


def take_out(session, how, clinician, other_patient):
    if how == "withdrawn":
        signoff.withdraw(clinician, session, "A duplicate")
    else:
        moving.move(clinician, session, other_patient)


def open_reasons(patient):
    return " ".join(patient.alerts.filter(closed_at=None).values_list("reason", flat=True))


@pytest.mark.parametrize("step", [1, -1])
def test_it_counts_once_and_keeps_its_symptom_as_each_recording_leaves(patient, clinician, arrives, as_user, step):
    ways = ["guided", "watch", "bridge", "export", "by_hand"][::step]
    made = {way: arrives(way, **({"symptoms": ["chest_pain"]} if way == "guided" else {})) for way in ways}
    assert ">Symptoms<" in as_user(clinician).get(reverse("patient", args=[patient.pk])).text
    for way in ways:
        assert counted_minutes(patient) == [10]
        signoff.withdraw(clinician, made[way], "A duplicate")
        assert holds.on_hold(patient)
        assert "chest pain" in open_reasons(patient).lower()
    assert counted_minutes(patient) == []


def test_a_guided_session_that_was_locked_for_most_of_the_walk_gives_way_to_the_watch(patient, arrives):
    arrives("guided", locked_at_s=200), arrives("watch")
    assert counted_minutes(patient) == [10]


@pytest.mark.parametrize("leaves", ["withdrawn", "moved"])
def test_exercise_during_a_hold_stays_on_the_worklist_while_any_recording_shows_it(
    patient, other_patient, clinician, arrives, on_hold, leaves
):
    for session in (arrives("by_hand"), arrives("watch"))[::-1]:
        assert "Exercised during a hold" in open_reasons(patient)
        take_out(session, leaves, clinician, other_patient)
    assert not open_reasons(patient)


@pytest.mark.parametrize("leaves", ["withdrawn", "moved"])
def test_a_finding_that_two_recordings_share_keeps_a_row_when_the_first_leaves(
    patient, other_patient, clinician, arrives, monkeypatch, leaves
):
    beats = Finding("premature_beats", 1, 20, "Wide beats (20.0% of clear beats).", share=0.2)
    found = [ReviewedFinding(**vars(beats), found=beats)]
    monkeypatch.setattr("sessions.results.findings.reviewed_findings", lambda _: found)
    first, _second = arrives("watch"), arrives("guided")
    take_out(first, leaves, clinician, other_patient)
    assert open_reasons(patient).count("Wide beats") == 1


@pytest.mark.parametrize(("pulse_bpm", "urgency"), [(None, 2), (110, 2), (125, 3)])
def test_a_typed_pulse_above_the_training_range_during_a_hold_is_urgent(patient, arrives, on_hold, pulse_bpm, urgency):
    arrives("by_hand", pulse_bpm=pulse_bpm)
    assert patient.alerts.get(reason__contains="during a hold").urgency == urgency
