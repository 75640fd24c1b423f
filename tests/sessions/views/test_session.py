import html
import re

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from analytics.simulation import Bout, Rhythm
from sessions.charts import lanes
from sessions.models import Session
from sessions.results import comparison, measures, patient_text, recovery
from sessions.review import corrections, signoff
from tests import factories

AS_SCRIPT = {"Accept": "application/json"}
FOR_BOTH = ["session", "session-signals", "session-state", "session-window", "session-teach"]
FOR_CLINICIANS = ["compare", "edit", "reanalyse", "comment", "sign-off", "reopen", "withdraw", "restore"]


def words(client, url):
    response = client.get(url)
    assert response.status_code == 200
    return " ".join(strip_tags(re.sub(r"<script.*?</script>", "", response.text, flags=re.S)).split())


def test_strangers_get_404_and_a_patient_cannot_review(
    as_user, clinician, patient, other_patient, outsider, administrator, watch_session
):
    session = watch_session()
    corrections.mark_noise(clinician, session, 10, 20)
    shared = [reverse(name, args=[session.pk]) for name in FOR_BOTH]
    reviewing = [reverse(f"session-{name}", args=[session.pk]) for name in FOR_CLINICIANS]
    reviewing += [
        reverse("edit-undo", args=[session.edits.get().pk]),
        reverse("session-corrections", args=[patient.pk]),
    ]
    barred = dict.fromkeys((outsider, administrator, other_patient.user), shared + reviewing)
    for user, urls in (barred | {patient.user: reviewing}).items():
        client = as_user(user)
        for url in urls:
            assert {client.get(url).status_code, client.post(url).status_code} - {405} == {404}, (user, url)


def test_only_the_channels_that_exist_get_a_lane(as_user, clinician, watch_session, full_session):
    def offered(session):
        described = as_user(clinician).get(session.get_absolute_url()).context["timeline"]
        return {lane["name"] for lane in described["lanes"]}

    assert {"heart_rate", "ecg", "acc", "attitude", "breathing", "sources", "mets", "temperature"} <= offered(
        full_session
    )
    assert not offered(watch_session()) & {"ecg", "intervals", "acc", "attitude", "breathing", "temperature"}


def test_the_three_rates_come_first_and_the_detail_opens_on_the_gravest_finding(full_session):
    described = lanes.describe(full_session, for_clinician=True)
    assert [lane["name"] for lane in described["lanes"] if lane["on"]] == ["heart_rate", "cadence", "respiration_rate"]
    assert described["waves"] == ["ecg", "acc", "breathing"]
    lesser = {"kind": "couplets", "start_s": 20.0, "end_s": 21.0, "text": "", "urgent": False}
    gravest = {"kind": "standstill", "start_s": 200.0, "end_s": 210.0, "text": "", "urgent": True}
    full_session.run.summary = full_session.run.summary | {"findings": [lesser, gravest]}
    assert lanes.describe(full_session, for_clinician=True)["opens_at_s"] == 200
    assert lanes.describe(full_session, for_clinician=False)["opens_at_s"] == described["opens_at_s"] != 200


def test_every_figure_has_its_source_or_its_reason(full_session, watch_session, other_patient):
    motion_only = factories.make_session(other_patient, factories.simulated_edf(sensors=("acc",)))
    for session in (full_session, watch_session(), motion_only):
        unexplained = [
            name
            for name, figure in measures.figures_of(session).items()
            if name != "fitness_index" and figure.note in ("", "The recording does not support it.")
        ]
        assert not unexplained
    assert measures.figures_of(motion_only)["completion_percent"].note == "No prescription was in force."


@pytest.mark.parametrize(
    ("kind", "posture", "judged"),
    [("exercise", "walking", False), ("maximal_test", "", False), ("maximal_test", "lying", True)],
)
def test_recovery_is_judged_only_after_a_maximal_test_with_a_posture(
    as_user, clinician, watch_session, kind, posture, judged
):
    session = watch_session(120, kind=kind, recovery_posture=posture)
    assert session.recovery_60s_bpm
    assert ("18 bpm or less at 60 s" in words(as_user(clinician), session.get_absolute_url())) is judged
    assert bool(recovery.recovery_cutoffs(session)) is judged


def test_a_step_test_shows_its_index_and_counts(as_user, clinician, patient):
    content = factories.simulated_edf(bouts=[Bout("rest", 20), Bout("step_test", 180), Bout("rest", 230)])
    session = factories.make_session(patient, content, kind="step_test")
    page = words(as_user(clinician), session.get_absolute_url())
    assert f"Fitness index {session.fitness_index:.1f}" in page
    assert measures.figures_of(session)["fitness_index"].note in html.unescape(page)
    assert "Beats 180–210 s after" in page


def test_findings_are_for_the_clinician_alone(as_user, clinician, patient):
    content = factories.simulated_edf(sensors=("ecg",), rhythm=Rhythm(pauses_at_s=(100,)))
    session = factories.make_session(patient, content)
    (pause,) = (finding for finding in session.run.summary["findings"] if finding["kind"] == "pause")
    assert f"?t={pause['start_s']:.2f}" in as_user(clinician).get(session.get_absolute_url()).text
    for route in ("session", "session-signals"):
        assert "pause" not in as_user(patient.user).get(reverse(route, args=[session.pk])).text.lower()


def test_the_patient_reads_plain_words_and_the_comment(as_user, clinician, patient, watch_session):
    session = watch_session(150)
    signoff.set_comment(clinician, session, "Go <b>slower</b>.")
    page = words(as_user(patient.user), session.get_absolute_url())
    assert "Your training range is 95 to 115 beats a minute." in page
    assert "above your limit of 130 beats a minute" in page
    assert "Go &lt;b&gt;slower&lt;/b&gt;." in page
    assert not re.search(r"\b(bpm|METs?|ECG|HR|SDNN)\b", page)


@pytest.mark.parametrize(("symptom", "urgent"), [("chest_pain", True), ("breathlessness", True), ("joint_pain", False)])
def test_a_dangerous_symptom_gets_the_emergency_number_before_any_analysis(
    as_user, patient, watch_session, symptom, urgent
):
    session = watch_session(symptoms=[symptom], analyse=False)
    assert ('href="tel:112"' in as_user(patient.user).get(session.get_absolute_url()).text) is urgent


def test_a_patient_sees_nothing_of_a_withdrawn_session(as_user, clinician, patient, watch_session):
    session = watch_session()
    as_user(clinician).post(reverse("session-withdraw", args=[session.pk]), {"reason": "The neighbour's file"})
    client = as_user(patient.user)
    page = client.get(session.get_absolute_url()).text
    assert "set this recording aside" in page
    assert "neighbour" not in page
    assert "beats a minute" not in page
    assert client.get(reverse("session-window", args=[session.pk])).status_code == 404


def test_a_session_without_results_says_why(as_user, clinician, patient, watch_session):
    waiting, failed = watch_session(analyse=False), factories.make_session(patient, b"not a recording")
    for user in (clinician, patient.user):
        assert "Waiting for its turn" in words(as_user(user), waiting.get_absolute_url())
        assert as_user(user).get(failed.get_absolute_url()).context["session"].error
        assert failed.error[-20:] in words(as_user(user), failed.get_absolute_url())
    Session.objects.filter(pk=waiting.pk).update(status="recording")
    assert reverse("live-session", args=[waiting.pk]) in as_user(clinician).get(waiting.get_absolute_url()).text


def test_a_bad_edit_is_answered_with_its_cause(as_user, clinician, watch_session):
    client, url = as_user(clinician), reverse("session-edit", args=[watch_session().pk])
    for posted, cause in [
        ({"change": "noise", "start": "soon", "end": "1:00"}, "such as 12:30"),
        ({"change": "noise", "start": "0:10"}, "the stretch ends"),
        ({"change": "activity:flying", "start": "0:10", "end": "0:40"}, "Choose an activity"),
        ({"change": "stage_start", "start": "0:10"}, "valid value"),
    ]:
        assert cause in client.post(url, posted, headers=AS_SCRIPT).json()["error"]["message"]


def test_activity_corrections_are_listed_and_removed(as_user, clinician, patient, watch_session):
    edit = corrections.correct_activity(clinician, watch_session(), 100, 130, "cycle")
    client, listing = as_user(clinician), reverse("session-corrections", args=[patient.pk])
    assert "1:40–2:10 Cycling" in words(client, listing)
    assert client.post(reverse("edit-undo", args=[edit.pk]), {"from_list": ""}).url == listing
    assert "No activity has been corrected" in words(client, listing)


def test_the_next_unreviewed_session_is_never_another_clinics(as_user, clinician, outsider, watch_session):
    session = watch_session(150)
    assert as_user(clinician).get(reverse("next-unreviewed")).url.startswith(session.get_absolute_url())
    assert as_user(outsider).get(reverse("next-unreviewed")).url == reverse("home")


def test_a_session_is_compared_with_the_one_before_and_never_another_patients(
    as_user, clinician, other_patient, watch_session
):
    earlier, later = watch_session(100, hours_ago=9), watch_session(115, hours_ago=5)
    watch_session(hours_ago=2)
    client, url = as_user(clinician), reverse("session-compare", args=[later.pk])
    context = client.get(url).context
    assert context["pair"] == [earlier, later]
    (mean_rate,) = (row for row in context["rows"] if row.later.label == "Mean heart rate")
    assert mean_rate.change == round(later.mean_hr) - round(earlier.mean_hr) > 0
    assert mean_rate in context["changes"]
    assert f"Mean heart rate +{mean_rate.change} bpm" in words(client, url)
    for chosen in (watch_session(of=other_patient).pk, "nonsense"):
        assert client.get(url, {"with": chosen}).status_code == 404


def test_recoveries_that_ended_differently_are_not_subtracted(watch_session):
    earlier, later = watch_session(120, hours_ago=9), watch_session(120, hours_ago=5)
    later.recovery_followed_by = "rest"
    assert [row.change for row in comparison.rows(earlier, later) if "recovery" in row.later.label] == [None, None]


@pytest.mark.parametrize(
    ("seconds", "spoken"), [(1, "1 second"), (59.7, "1 minute"), (5400, "90 minutes"), (7260, "2 hours 1 minute")]
)
def test_times_are_spoken(seconds, spoken):
    assert patient_text.spoken_time(seconds) == spoken
