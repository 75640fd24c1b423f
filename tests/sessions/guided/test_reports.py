"""What the page's guard and pacer tell the server, and what the next session makes of it."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from accounts.models import Alert, Mail
from prescriptions.models import CadenceLesson
from prescriptions.safety import holds
from sessions.analysis.run import process
from sessions.guided.offer import page_data
from sessions.guided.words import WORDS
from sessions.models import Session
from sessions.recordings.details import amend
from sessions.results.wording import cautions
from tests.factories import heart_rate_csv, make_session, make_summary
from tests.sessions.guided.test_guiding import begin, open_alerts, post

SOON, URGENT = Alert.Urgency.SOON, Alert.Urgency.URGENT


def walk_with_no_strap(phone, hours_ago=3, **report):
    started_at = timezone.now() - timedelta(hours=hours_ago)
    urls = begin(phone, client_id=f"at-{hours_ago}", started_at=started_at.isoformat(), under_way=True).json()["urls"]
    markers = [{"time_s": 0, "kind": "stage", "text": "0"}, {"time_s": 400, "kind": "timer_stop"}]
    still = {"start_s": 0, "rate_hz": 25, "unit": "g", "values": [[0, 1, 0]] * 50}
    post(phone, urls["chunks"], chunks={0: {"markers": markers, "acc": still}})
    post(phone, urls["report"], final=True, **report)
    post(phone, urls["finish"], chunk_count=1)
    session = Session.objects.get(client_id=f"at-{hours_ago}")
    process(session.pk)
    return Session.objects.get(pk=session.pk)


def paces(patient):
    return tuple(page_data(patient)["plan"]["paces"][name] for name in ("training", "fastest"))


@pytest.mark.parametrize(
    ("halts", "urgency", "words"),
    [
        ([("rate_fell", 45)], SOON, "sudden fall in rate: the strap read 45 bpm"),
        ([("rate_low", 27)], URGENT, "slow rate"),
        ([("rate_low", 36), ("still_low", 35)], URGENT, "stayed low"),
        ([("rest", 136)], SOON, "called for rest"),
        ([("far_over_ceiling", 190), ("lost_high", 188)], URGENT, "far over the ceiling"),
    ],
)
def test_a_halt_is_one_row_at_once_and_an_urgent_one_stops_the_stream(phone, halts, urgency, words):
    urls, told = begin(phone).json()["urls"], []
    for code, bpm in halts:
        told.append({"code": code, "time_s": 0, "bpm": bpm})
        post(phone, urls["report"], symptoms=[], halts=told, effort=99)  # a fault in the rest costs nothing
    ((opened, reason),) = open_alerts()
    assert (opened, words in reason) == (urgency, True)
    assert ("stop" in post(phone, urls["chunks"], chunks={0: {"hr": [[1, 80]]}}).json()) == (urgency == URGENT)


def misdated(phone, code="still_low", **beginning):
    started_at = (timezone.now() - timedelta(days=400)).isoformat()
    urls = begin(phone, started_at=started_at, under_way=True, **beginning).json()["urls"]
    post(phone, urls["report"], halts=[{"code": code, "time_s": 60, "bpm": 45}])
    return Session.objects.get()


@pytest.mark.parametrize(("code", "urgency"), [("still_low", URGENT), ("rate_fell", SOON)])
def test_a_halt_that_a_wrong_date_filed_as_old_is_news_once_the_date_is_right(phone, patient, code, urgency):
    session = misdated(phone, code)
    amend(patient.user, session, started_at=timezone.now() - timedelta(days=300))
    assert [reason[:8] for _, reason in open_alerts()] == ["Old data"]
    assert patient.past_events.get().occurred_at == session.started_at
    amend(patient.user, session, started_at=timezone.now() - timedelta(hours=1))
    assert [(opened, reason[:15]) for opened, reason in open_alerts()] == [(urgency, "Guided exercise")]
    assert Mail.objects.exists() == holds.must_call(patient) == (urgency == URGENT)
    assert not patient.past_events.exists()


def test_so_is_a_test_that_was_not_allowed(phone, patient):
    amend(patient.user, misdated(phone, kind="step_test"), started_at=timezone.now())
    assert any("not allowed at home" in reason for _, reason in open_alerts()) and not patient.past_events.exists()


def test_a_halts_row_follows_a_later_start_and_never_an_earlier_one(phone, patient):
    session = walk_with_no_strap(phone, hours_ago=20, halts=[{"code": "still_low", "time_s": 0, "bpm": 35}])
    right = timezone.now() - timedelta(hours=1)
    for started_at in (right, right - timedelta(days=400)):
        amend(patient.user, session, started_at=started_at)
        assert patient.alerts.get(urgency=URGENT).occurred_at == right


def test_a_resting_rate_out_of_range_allows_no_session_until_a_normal_one(phone, patient):
    post(phone, reverse("guide-resting"), bpm=36, at=(timezone.now() - timedelta(minutes=5)).isoformat())
    assert ([urgency for urgency, _ in open_alerts()], begin(phone).status_code) == ([SOON], 409)
    post(phone, reverse("guide-resting"), bpm=58)
    assert (holds.exercise_advice(patient), begin(phone).status_code) == ("", 200)


def test_a_stop_is_heard_though_its_session_is_refused(phone):
    post(phone, reverse("guide-unwell"), client_id="one", symptoms=[], stopped=True)
    assert [urgency for urgency, _ in open_alerts()] == [URGENT]


def test_the_page_is_told_of_fibrillation_on_record(patient):
    patient.atrial_fibrillation = True
    assert page_data(patient)["safety"]["known_fibrillation"]


@pytest.mark.parametrize(("duration_s", "days"), [(120, 0), (600, 1)])
def test_the_weeks_days_are_those_that_the_goal_counts(phone, patient, monkeypatch, duration_s, days):
    monkeypatch.setattr("sessions.guided.history.monday_of", lambda today: today - timedelta(days=3))
    make_summary(patient, days_ago=2, duration_s=duration_s)
    assert page_data(patient)["week"]["other_days"] == days


def test_the_page_has_no_warning_of_its_own(patient):
    assert not WORDS["prompts"].keys() & page_data(patient)["safety"]["words"].keys()


def test_time_with_the_screen_off_is_called_self_reported_and_a_watchs_file_joins_the_session(phone, patient):
    guided = walk_with_no_strap(phone, self_reported_s=360)
    assert (guided.active_s, open_alerts()) == (400, [])
    assert any("6.0 min of this session are self-reported" in caution for caution in cautions(guided))
    watch = make_session(
        patient, heart_rate_csv(100, 420), "w.csv", started_at=guided.started_at - timedelta(seconds=9)
    )
    assert list(patient.sessions.counted()) == [watch]
    assert Session.objects.get(pk=guided.pk).lead == watch


def test_the_next_walk_starts_at_the_pace_held_in_comfort_and_backs_off_after_a_hard_one(phone, patient):
    walk_with_no_strap(phone, 30, held_cadence=96, effort=3)
    assert paces(patient) == (96, 101)
    walk_with_no_strap(phone, 3, held_cadence=101, effort=8)
    assert paces(patient) == (86, 86)


@pytest.mark.parametrize(("days_ago", "columns", "known"), [(2, {}, True), (40, {}, False), (2, {"effort": 9}, False)])
def test_a_recent_walk_in_range_with_a_strap_sets_the_pace_too(phone, patient, days_ago, columns, known):
    session = make_summary(patient, days_ago, **columns)
    minutes = [{"start_s": 60 * minute, "cadence": 104, "bpm": 100, "rising": True} for minute in range(8)]
    lesson = {"started_at": session.started_at, "minutes": minutes, "beta_blocker": False, "paced": False}
    CadenceLesson.objects.create(session_id=session.pk, patient=patient, **lesson)
    assert paces(patient) == (104, 109) if known else paces(patient)[0] <= 75


@pytest.mark.parametrize(
    ("bpm", "from_s", "told"),
    [(138, 200, "Next time, slow down"), (138, 440, "Talk to your care team"), (175, 440, "Talk to your care team")],
)
def test_only_a_rate_that_the_pace_explains_is_answered_by_slowing_down(phone, bpm, from_s, told):
    urls = begin(phone, started_at=(timezone.now() - timedelta(hours=1)).isoformat()).json()["urls"]
    rates = [[second, bpm if from_s <= second < from_s + 60 else 105 + second % 3] for second in range(520)]
    markers = [{"time_s": 0, "kind": "stage", "text": "0"}, {"time_s": 400, "kind": "exercise_end"}]
    post(phone, urls["chunks"], chunks={0: {"hr": rates, "markers": markers}})
    post(phone, urls["finish"], chunk_count=1)
    process(Session.objects.get().pk)
    page = phone.get(urls["session"]).text
    assert told in page
    assert ("slow down before" in page) == (told == "Next time, slow down")
