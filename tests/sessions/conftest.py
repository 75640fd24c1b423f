from datetime import timedelta
from functools import cache

import pytest
from django.utils import timezone

from analytics.simulation import WATCH
from sessions.analysis.run import process
from tests import factories

_edf = cache(factories.simulated_edf)


@pytest.fixture
def plan(patient):
    return factories.make_prescription(patient)


@pytest.fixture
def ecg_session(patient, plan):
    """A walk that follows the plan, with ECG only."""
    return factories.make_session(patient, _edf(sensors=("ecg",)))


@pytest.fixture
def full_session(patient, plan):
    return factories.make_session(patient, _edf())


@pytest.fixture
def watch_session(patient, plan):
    """`watch_session(bpm, hours_ago)` is a walk recorded by a watch. The plan's ceiling is 130."""

    def make(training_bpm=105, hours_ago=2, of=patient, **details):
        started_at = timezone.now() - timedelta(hours=hours_ago)
        content = _edf(training_bpm, sensors=WATCH, seed=hours_ago)
        return factories.make_session(of, content, started_at=started_at, **details)

    return make


@pytest.fixture
def analysed():
    """Does the worker's part, and returns the new summary."""

    def run(session):
        process(session.pk)
        session.refresh_from_db()
        assert session.status == "done", session.error
        return session.run.summary

    return run
