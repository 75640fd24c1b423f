from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from prescriptions.safety import symptoms
from sessions.models import Run
from sessions.progress.progression import suggest
from tests.prescriptions.prescribing import answer, edit_details, issue


def done(patient, count=4, days_ago=1, **last):
    """Good sessions on the plan in force, as summary columns. `last` changes the newest."""
    for index in range(count):
        at = timezone.now() - timedelta(days=days_ago + 2 * index)
        columns = {"completion_percent": 92, "effort": 3, "above_ceiling_s": 0, "duration_s": 1800}
        session = patient.sessions.create(
            started_at=at,
            local_date=at.date(),
            prescription=patient.prescriptions.in_force(),
            **columns | ({} if index else last),
        )
        session.run = Run.objects.create(session=session, version=1, methods={}, summary={}, waveforms={})
        session.save()


@pytest.mark.parametrize(
    ("plan", "field", "value"),
    [
        ({}, "training_minutes", 20),
        ({"method": "effort"}, "training_minutes", 20),
        ({"intervals": 3, "training_minutes": 4}, "intervals", 4),
        ({"training_minutes": 30}, "days_per_week", 4),
        ({"training_minutes": 30, "days_per_week": 5, "ceiling_bpm": 140}, "training_percent", 75),
    ],
)
def test_good_sessions_suggest_one_step_under_the_same_ceiling(patient, plan, field, value):
    issued = issue(patient, days_ago=20, **plan)
    done(patient)
    suggestion = suggest(patient)
    assert getattr(suggestion.choices, field) == value
    assert suggestion.choices.ceiling_bpm == issued.ceiling_bpm
    assert len(suggestion.evidence) == 4


def test_no_harder_range_is_suggested_into_the_ceiling(patient):
    issue(patient, days_ago=20, training_minutes=30, days_per_week=5, ceiling_bpm=125)
    done(patient)
    assert suggest(patient).choices is None


@pytest.mark.parametrize(
    "flaw",
    [
        {"count": 3},
        {"days_ago": 17},
        {"completion_percent": 79},
        {"completion_percent": None},
        {"effort": 5},
        {"effort": None},
        {"symptoms": ["fatigue"]},
        {"above_ceiling_s": 12},
        {"finding_count": 1},
        {"withdrawn_at": timezone.now()},
    ],
)
def test_any_flaw_or_gap_in_the_evidence_stops_it(patient, flaw):
    issue(patient, days_ago=25)
    done(patient, **flaw)
    assert suggest(patient).choices is None


@pytest.mark.parametrize(
    "news",
    [
        lambda patient: answer(patient, "dizziness"),
        lambda patient: edit_details(patient, beta_blocker=True),
        lambda patient: done(patient, 1, days_ago=15, kind="step_test", symptoms=["chest_pain"]),
        lambda patient: symptoms.report(patient.user, patient, ["palpitations"], via="page"),
        lambda patient: issue(patient, training_minutes=20),
    ],
)
def test_other_news_stops_it_too(patient, news):
    issue(patient, days_ago=20)
    done(patient)
    news(patient)
    assert suggest(patient).choices is None


def test_the_step_only_fills_in_the_form(patient, clinician, as_user):
    issue(patient, days_ago=20)
    done(patient)
    browser = as_user(clinician)
    assert "Lengthen training from 15 to 20 minutes." in browser.get(reverse("plan", args=[patient.pk])).text
    form = browser.get(reverse("prescribe-progression", args=[patient.pk])).context["form"]
    assert (form["training_minutes"].value(), patient.prescriptions.count()) == (20, 1)
