from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from accounts.alerts import raise_alert
from accounts.models import Alert
from portal.dashboards.evidence import reasons_for
from portal.templatetags.display import ago
from sessions.models import Run
from tests.factories import days_back, make_summary


def test_a_rhythm_has_its_strip_and_anything_else_in_a_recording_its_rate(patient):
    strap, watch, typed = make_summary(patient), make_summary(patient), make_summary(patient, origin="typed")
    Run.objects.filter(session=strap).update(waveforms={"ecg": {}})
    for session, cause in [(strap, "pause:graver"), (strap, "above_ceiling"), (watch, "pause"), (typed, "pause")]:
        raise_alert(patient, f"session:{session.pk}:result:{cause}", 2, "Reason", session.url_at(61))
    raise_alert(patient, f"session:{strap.pk}:symptoms:1", 2, "Reason", strap.get_absolute_url())
    raise_alert(patient, "quiet:None", 2, "Reason", "/")
    strap_url, watch_url = (reverse("session-glance", args=[each.pk]) for each in (strap, watch))
    expected = [f"{strap_url}?t=61.0&strip=1", f"{strap_url}?t=61.0", f"{watch_url}?t=61.0", "", strap_url, ""]
    assert [reason.picture_url for reason in reasons_for(Alert.objects.order_by("pk"))] == expected


@pytest.mark.parametrize(
    ("minutes", "words"), [(-5, "Just now"), (59, "59 min ago"), (47 * 60 + 59, "47 h ago"), (71 * 60, "2 days ago")]
)
def test_an_age_is_rounded_down(minutes, words):
    assert ago(timezone.now() - timedelta(minutes=minutes)) == words


def test_any_row_can_be_taken_up_but_only_an_urgent_one_waits_for_escalation(as_user, clinician, patient):
    raise_alert(patient, "key", Alert.Urgency.SOON, "Reason", "/")
    taking = {"alert": Alert.objects.get().pk, "take": "", "mine": ""}
    page = as_user(clinician).post(reverse("acknowledge", args=[patient.pk]), taking, follow=True)
    assert "Taken up by Clinician." in page.text and page.context["mine"]
    assert Alert.objects.get().waiting_since is None
    raise_alert(patient, "key", Alert.Urgency.URGENT, "Worse", "/")
    assert Alert.objects.get().taken_by is None


@pytest.mark.parametrize(("days_ago", "words"), [(0, "Taken up by Clinician at "), (1, "Taken up by Clinician on ")])
def test_a_row_that_was_taken_up_before_today_gives_the_day(as_user, clinician, patient, days_ago, words):
    raise_alert(patient, "key", Alert.Urgency.URGENT, "Reason", "/")
    Alert.objects.update(taken_by=clinician, waiting_since=days_back(days_ago))
    assert words in as_user(clinician).get("/", follow=True).text


def test_a_halt_of_guided_exercise_shows_the_rate_at_its_moment(patient):
    session = make_summary(patient)
    raise_alert(patient, f"session:{session.pk}:halt:slow", 2, "Reason", session.url_at(90))
    assert reasons_for(Alert.objects.all())[0].picture_url == reverse("session-glance", args=[session.pk]) + "?t=90.0"
