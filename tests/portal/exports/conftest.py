from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone

from analytics.simulation import Bout, Rhythm
from prescriptions.models import Reading
from tests import factories


@cache
def _walk_with_a_pause(start: datetime):
    bouts = [Bout("walk", 60, target_bpm=85), Bout("walk", 120, target_bpm=105)]
    return factories.simulated_edf(bouts=bouts, sensors={"ecg"}, rhythm=Rhythm(pauses_at_s=(100,)), start=start)


@pytest.fixture
def ecg_session(patient):
    """Three simulated minutes of ECG under a plan, begun at midnight, with a pause at 100 s."""
    factories.make_prescription(patient)
    midnight = timezone.localtime(timezone=ZoneInfo("Europe/London")).replace(hour=0, minute=0, second=0, microsecond=0)
    return factories.make_session(patient, _walk_with_a_pause(midnight))


@pytest.fixture
def watch_session(patient):
    """Two undated minutes of a steady 100 bpm."""
    return factories.make_session(patient, factories.heart_rate_csv(), name="watch.csv")


@pytest.fixture
def add_reading(patient):
    def add(kind, value, **more):
        taken = {"taken_on": patient.local_date(), "entered_by": patient.clinician}
        return Reading.objects.create(patient=patient, kind=kind, value=value, **taken, **more)

    return add
