"""No sequence of a patient's or a device's actions erases a symptom, lowers an urgency, closes an urgent row or lifts
a hold."""

from datetime import timedelta

import pytest
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from prescriptions.models.safety import Symptom
from prescriptions.safety import holds
from prescriptions.screening.readiness import record_readiness
from sessions.analysis.run import process
from sessions.models import Session
from tests.prescriptions.safety.ways_in import RECORDING_WAYS, SYMPTOM_WAYS, URGENT, rates, small_file

SYMPTOMS = st.lists(st.sampled_from(Symptom.values), max_size=2)
NOTES = st.sampled_from(["", "", "Fine now"])


class Life(RuleBasedStateMachine):
    def __init__(self, ways):
        super().__init__()
        self.savepoint = transaction.savepoint()
        self.ways, self.patient = ways, ways.patient
        self.reports, self.of_sessions, self.urgencies, self.holds, self.sent = set(), set(), {}, set(), 0

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)

    def some_session(self, number):
        sessions = list(self.patient.sessions.order_by("received_at"))
        return sessions[number % len(sessions)]

    @rule(way=st.sampled_from(SYMPTOM_WAYS), symptoms=SYMPTOMS, note=NOTES)
    def report(self, way, symptoms, note):
        getattr(self.ways, way)(symptoms, note)
        assert set(symptoms) <= {each for report in self.patient.symptom_reports.all() for each in report.symptoms}

    @rule(way=st.sampled_from(RECORDING_WAYS), bpm=st.sampled_from([100, 136, 155]))
    def exercise(self, way, bpm):
        self.sent += 1
        self.ways.record(way, rates((bpm, 100 + self.sent)))

    @precondition(lambda self: self.patient.sessions.exists())
    @rule(
        number=st.integers(0, 5),
        symptoms=SYMPTOMS,
        days_ago=st.sampled_from([0, 3, 30]),
        kind=st.sampled_from(["exercise", "rest"]),
    )
    def edit(self, number, symptoms, days_ago, kind):
        session, start = self.some_session(number), timezone.now() - timedelta(days=days_ago)
        self.ways.details_form(symptoms, session=session, kind=kind, started_at=start.strftime("%Y-%m-%dT%H:%M"))
        process(session.pk)

    @precondition(lambda self: self.patient.sessions.exists())
    @rule(number=st.integers(0, 5), symptoms=SYMPTOMS, stopped=st.booleans(), final=st.booleans())
    def say_more(self, number, symptoms, stopped, final):
        session = self.some_session(number)
        self.ways.guide(reverse("guide-report", args=[session.pk]), symptoms=symptoms, stopped=stopped, final=final)
        self.ways.api(f"sessions/{session.pk}/finish/", symptoms=[])

    @rule(symptoms=SYMPTOMS, kind=st.sampled_from(["exercise", "rest"]), effort=st.sampled_from([3, 13]))
    def send_the_same_file(self, symptoms, kind, effort):
        self.ways.upload_api(symptoms, file=small_file(155), kind=kind, effort=effort)
        for session in self.patient.sessions.filter(status="queued"):
            process(session.pk)

    @rule(
        way=st.sampled_from(["patient_form", "readings_api"]),
        systolic=st.sampled_from([72, 125, 185, 224]),
        pulse=st.sampled_from([34, 70, 128, 160]),
        hours_ago=st.sampled_from([0, 30, 400]),
    )
    def measure(self, way, systolic, pulse, hours_ago):
        getattr(self.ways, way)(hours_ago, systolic=systolic, diastolic=60, pulse=pulse)

    @rule(yes_to=st.lists(st.sampled_from(["pain_at_rest", "joints"]), max_size=1))
    def answer_the_readiness_check(self, yes_to):
        record_readiness(self.patient.user, self.patient, yes_to, habit_days=0, habit_months=0)

    @invariant()
    def nothing_is_undone(self):
        reports = {(each.pk, *each.symptoms, each.note, each.stopped) for each in self.patient.symptom_reports.all()}
        of_sessions = {(pk, each) for pk, named in Session.objects.values_list("pk", "symptoms") for each in named}
        in_force = set(holds.in_force(self.patient).values_list("pk", flat=True))
        urgencies = {row.pk: row.urgency for row in self.ways.rows()}
        assert reports >= self.reports and of_sessions >= self.of_sessions and in_force >= self.holds
        for pk, before in self.urgencies.items():
            assert urgencies.get(pk, 0) >= before or (pk not in urgencies and before < URGENT)
        self.reports, self.of_sessions, self.holds, self.urgencies = reports, of_sessions, in_force, urgencies


@pytest.mark.parametrize("lives", [6, pytest.param(60, marks=pytest.mark.slow)])
def test_no_sequence_undoes_anything(ways, lives):
    chosen = settings(
        max_examples=lives, stateful_step_count=15, deadline=None, database=None, suppress_health_check=HealthCheck
    )
    run_state_machine_as_test(seed(12)(lambda: Life(ways)), settings=chosen)
