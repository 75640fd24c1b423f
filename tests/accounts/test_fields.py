"""London's clocks showed 01:30 twice on 26 October 2025, and never on 30 March."""

from datetime import UTC, datetime

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone

from accounts.fields import LocalTimeField
from tests.factories import make_summary
from tests.pages import form_on

TWICE = "2025-10-26T01:30"
FIRST, SECOND = (datetime(2025, 10, 26, hour, 30, tzinfo=UTC) for hour in (0, 1))


@pytest.mark.parametrize("now", [FIRST, SECOND])
def test_a_reading_in_the_repeated_hour_is_kept_at_the_last_such_time(as_user, patient, monkeypatch, now):
    client = as_user(patient.user)
    monkeypatch.setattr(timezone, "now", lambda: now)
    client.post(reverse("my-readings"), {"systolic": 224, "diastolic": 124, "taken_at": TWICE})
    assert patient.readings.get().taken_at == now


@pytest.mark.parametrize("start", [FIRST, SECOND])
def test_a_session_from_the_repeated_hour_is_amended_and_keeps_its_start(as_user, patient, start):
    session, client = make_summary(patient, started_at=start), as_user(patient.user)
    url = reverse("session-details", args=[session.pk])
    client.post(url, form_on(client.get(url)) | {"effort": 4})
    assert patient.sessions.values_list("effort", "started_at").get() == (4, start)


def test_a_time_that_never_was_is_refused():
    with timezone.override("Europe/London"), pytest.raises(ValidationError, match="may not exist"):
        LocalTimeField().clean("2025-03-30T01:30")
