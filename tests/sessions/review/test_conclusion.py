import re

import pytest
from django.utils.html import strip_tags

from accounts.models import Alert
from prescriptions.safety import symptoms
from sessions import alerting
from sessions.models import Session
from sessions.results import findings, measures, unmeasured
from sessions.review import signoff
from sessions.review.conclusion import MOST_NAMED, conclusion_of


def concluded(session):
    session = Session.objects.get(pk=session.pk)
    return conclusion_of(session, measures.figures_of(session), signoff.open_alerts(session))


def with_findings(session, *kinds):
    """Stored as the analysis would have, each for ten seconds of its own minute."""
    found = [
        {"kind": kind, "start_s": 60 * place, "end_s": 60 * place + 10, "text": "", "urgent": kind != "couplets"}
        for place, kind in enumerate(kinds)
    ]
    session.run.summary = session.run.summary | {"findings": found}
    session.run.save()
    return Session.objects.get(pk=session.pk)


def test_an_uneventful_session_says_so_and_how_it_went(as_user, clinician, watch_session):
    session = watch_session()
    [line] = re.findall(r'id="conclusion">(.*?)</p>', as_user(clinician).get(session.get_absolute_url()).text, re.S)
    share = round(session.completion_percent)
    assert " ".join(strip_tags(line).split()) == f"No findings in the heart rate {share}% of training in range"


def test_a_symptom_leads_a_lesser_finding_and_neither_is_repeated_by_its_row(watch_session):
    session = watch_session(135, symptoms=["chest_pain"])
    assert signoff.open_alerts(session).count() == 2
    conclusion = concluded(session)
    assert [each.text for each in conclusion.concerns] == ["Reported: chest pain or tightness", "Above the ceiling"]
    assert conclusion.urgency == Alert.Urgency.URGENT


def test_a_session_is_not_clear_while_a_row_about_it_is_open(watch_session):
    session = watch_session(symptoms=["chest_pain"])
    key = f"{alerting.key_prefix(session)}{alerting.RESULT}pause"
    signoff.open_alerts(session).update(key=key, reason="Pause of 7 s.", cause_gone=True)
    Session.objects.filter(pk=session.pk).update(symptoms=[])
    [concern] = concluded(session).concerns
    assert (concern.text, concern.urgency) == ("Corrected, but still open: Pause of 7 s", Alert.Urgency.URGENT)


def test_a_danger_in_another_recording_of_the_workout_is_named(watch_session):
    session, copy = watch_session(), with_findings(watch_session(hours_ago=30), "ventricular_fibrillation")
    session.copies.create(session=copy)
    [concern] = concluded(session).concerns
    assert concern.text == "Possible ventricular fibrillation in another recording"
    assert concern.urgency == Alert.Urgency.URGENT


def test_no_danger_is_counted_away_or_folded(full_session):
    dangers = ["ventricular_fibrillation"] * 3 + ["ventricular_tachycardia", "standstill", "pause"]
    session = with_findings(full_session, "couplets", *dangers)
    Session.objects.filter(pk=session.pk).update(symptoms=["chest_pain"])
    conclusion = concluded(session)
    assert len(conclusion.concerns) > MOST_NAMED
    assert {each.urgency for each in conclusion.concerns} == {Alert.Urgency.URGENT}
    assert conclusion.more == "1 more"
    assert not [finding for group in findings.finding_groups(session) for finding in group.folded]


@pytest.mark.parametrize(
    ("stored", "doubt"),
    [
        ({"usable_share": 0.4}, "Only 40% has a usable heart rate"),
        ({"mean_hr": None}, "No heart rate could be measured"),
        ({"failed_stages": ["rhythm"]}, "Part of the analysis failed"),
        ({"channels": {}}, "Totals only: the device sent no samples"),
    ],
)
def test_a_session_that_could_hide_something_is_never_called_clear(watch_session, stored, doubt):
    session = watch_session()
    session.run.summary |= stored
    session.run.save()
    conclusion = concluded(session)
    assert (conclusion.doubt, conclusion.is_clear) == (doubt, False)


def test_what_was_not_measured_is_one_sentence_with_each_reason_once(watch_session):
    session = watch_session()
    figures = measures.figures_of(session)
    sentence = unmeasured.not_measured(session, figures)
    assert re.fullmatch(r"Not measured: [^.]*HR variability, rhythm, breathing rate[^.]*\.", sentence)
    reasons = unmeasured.labels_by_note(session, figures, measured=False)
    assert {"SDNN", "RMSSD"} <= set(reasons[figures["sdnn_ms"].note])
    assert figures["mean_hr"].note not in reasons


def test_a_lesser_symptom_does_not_hide_the_stop_button(watch_session):
    session = watch_session()
    Session.objects.filter(pk=session.pk).update(symptoms=["joint_pain"])
    symptoms.report(None, session.patient, ["joint_pain"], via="guided", session_id=session.pk, stopped=True)
    conclusion = concluded(session)
    assert conclusion.urgency == Alert.Urgency.URGENT and "stop button" in conclusion.concerns[0].text
