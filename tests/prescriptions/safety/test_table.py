"""Each row of the policy, through every way in that can carry it. The recordings are simulated."""

from functools import cache

import pytest
from django.db import transaction
from django.urls import reverse

from accounts.models import Mail, Patient
from analytics.results import Finding
from analytics.simulation import Bout, Physiology, Rhythm, simulate
from prescriptions.safety import rules
from prescriptions.safety.acting import Event, act
from sessions import alerting
from sessions.analysis.run import process
from sessions.results.findings import findings_of
from sessions.results.reviews import ReviewedFinding
from sessions.review import moving, signoff
from tests.prescriptions.safety.ways_in import (
    READING_WAYS,
    RECORDING_WAYS,
    ROUTINE,
    SOON,
    SYMPTOM_WAYS,
    URGENT,
    Ways,
    rates,
)

HELD, ONLY_URGENT, ONLY_SOON, NOTHING = ([URGENT], "hold"), ([URGENT], ""), ([SOON], ""), ([], "")
NOT_NOW, URGENT_NOT_NOW = ([SOON], "not now"), ([URGENT], "not now")


def states_after(ways, cases, send):
    """The state that each case leaves when it is sent to an untouched record."""
    states = {}
    for case in cases:
        with transaction.atomic():
            send(case)
            states[case] = ways.state()
            transaction.set_rollback(True)
    return states


@pytest.mark.parametrize("way", SYMPTOM_WAYS)
def test_symptoms(ways, way):
    expected = dict.fromkeys(("chest_pain", "faintness", "blackout", "breathlessness", "icd_shock"), HELD)
    expected |= dict.fromkeys(("more_breathless", "palpitations", "other"), ONLY_SOON)
    assert states_after(ways, expected, lambda symptom: getattr(ways, way)([symptom])) == expected


@pytest.mark.parametrize("way", [way for way in SYMPTOM_WAYS if way != "guide_before"])
def test_a_note_is_put_before_a_person_and_not_triaged_by_its_words(ways, way):
    getattr(ways, way)([], "crushing chest pain")
    assert ways.state() == ONLY_SOON
    assert "crushing chest pain" in ways.rows()[0].reason


def test_the_stop_button(ways):
    expected = {(): HELD, ("joint_pain",): HELD}
    assert states_after(ways, expected, lambda named: ways.guide_during(list(named), stopped=True)) == expected


@pytest.mark.parametrize("way", RECORDING_WAYS)
def test_the_ceiling(ways, way):
    def over(bpm, seconds):
        return (110, 60), (128, 30), (bpm, seconds), (128, 30), (110, 60)

    expected = {
        over(153, 21): ONLY_URGENT,
        over(153, 6): NOTHING,
        over(136, 310): ONLY_URGENT,
        over(136, 100): ONLY_SOON,
        over(136, 20): NOTHING,
        over(110, 100): NOTHING,
    }
    assert states_after(ways, expected, lambda stretches: ways.record(way, rates(*stretches))) == expected


@pytest.mark.parametrize("way", RECORDING_WAYS[:3])
def test_the_backstop(patient, way):
    Patient.objects.update(atrial_fibrillation=True)
    ways, expected = Ways(patient), {154: ONLY_URGENT, 145: NOTHING}
    assert states_after(ways, expected, lambda bpm: ways.record(way, rates((140, 60), (bpm, 70)))) == expected


@pytest.mark.parametrize("way", RECORDING_WAYS[:3])
def test_a_resting_recording(ways, way):
    expected = {128: NOT_NOW, 70: NOTHING}
    assert states_after(ways, expected, lambda bpm: ways.record(way, rates((bpm, 600)), kind="rest")) == expected


@pytest.mark.parametrize("way", RECORDING_WAYS)
def test_exercise_during_a_hold(ways, way):
    ways.symptoms_api(["chest_pain"])
    for bpm in (100, 101):
        ways.record(way, rates((bpm, 200)))
    assert ways.state() == ([URGENT, SOON], "hold")
    ways.record(way, rates((122, 200)))
    assert ways.state() == ([URGENT, URGENT, SOON], "hold")


def test_a_maximal_test_by_a_devices_word_alone_goes_against_a_hold(ways):
    ways.symptoms_api(["chest_pain"])
    ways.record("upload", rates((100, 200)), kind="maximal_test")
    assert ways.state() == ([URGENT, SOON], "hold")


def test_strips_rest_and_the_session_that_caused_it_do_not_go_against_a_hold(ways):
    ways.upload_api(["chest_pain"])
    ways.record("upload", rates((100, 30)))
    ways.record("upload", rates((70, 200)), kind="rest")
    process(ways.patient.sessions.get(run=None).pk)
    assert ways.state() == HELD


@cache
def ecg(rhythm):
    body = Physiology(age=64, sex="male", height_cm=176, weight_kg=82, resting_bpm=62)
    return simulate(body, [Bout("walk", 150, target_bpm=85)], rhythm=rhythm, sensors=("ecg",), seed=2).recording


RHYTHMS = {
    Rhythm(ventricular_fibrillation_s=((80, 100),)): (URGENT, "hold"),
    Rhythm(ventricular_tachycardia_s=((70, 110),)): (URGENT, "hold"),
    Rhythm(standstill_s=((80, 88),)): (URGENT, "hold"),
    Rhythm(runs_at_s=(80,)): (URGENT, ""),
    Rhythm(pauses_at_s=(80,)): (URGENT, ""),
    Rhythm(fibrillation_s=((0, 150),)): (SOON, ""),
    Rhythm(wide_per_min=15): (SOON, ""),
    Rhythm(wide_per_min=3): (ROUTINE, ""),
    Rhythm(): (None, ""),
}


@pytest.mark.parametrize(
    "way", [way if way == "upload" else pytest.param(way, marks=pytest.mark.slow) for way in RECORDING_WAYS]
)
def test_rhythms(ways, way):
    states = states_after(ways, RHYTHMS, lambda rhythm: ways.record(way, ecg(rhythm)))
    assert {rhythm: (max(rows, default=None), exercise) for rhythm, (rows, exercise) in states.items()} == RHYTHMS


def test_fibrillation_on_record_makes_one_routine_row_for_all_sessions(ways):
    Patient.objects.update(atrial_fibrillation=True)
    for way in ("upload", "stream"):
        ways.record(way, ecg(Rhythm(fibrillation_s=((0, 150),))))
    assert ways.state() == ([ROUTINE], "")


@pytest.mark.parametrize(("seconds", "bpm", "is_urgent"), [(21, 153, True), (100, 136, False)])
def test_the_page_and_the_worklist_agree(ways, seconds, bpm, is_urgent):
    session = ways.record("upload", rates((128, 60), (bpm, seconds), (128, 60)))
    [finding], [row] = findings_of(session), ways.rows()
    assert (finding.urgent, finding.rule.urgency) == (is_urgent, row.urgency)
    assert ("tag urgent" in ways.desk.get(session.get_absolute_url()).text) == is_urgent


def pressure(systolic, diastolic, **more):
    return ("systolic", systolic), ("diastolic", diastolic), *more.items()


@pytest.mark.parametrize("way", READING_WAYS)
def test_readings(ways, way):
    expected = {
        pressure(200, 90): HELD,
        pressure(170, 120): HELD,
        pressure(79, 50): HELD,
        pressure(88, 50, pulse=128): HELD,
        pressure(88, 50, pulse=80): NOT_NOW,
        pressure(181, 90): NOT_NOW,
        pressure(160, 111): NOT_NOW,
        pressure(180, 110, pulse=120): NOTHING,
        (("percent", 84),): HELD,
        (("percent", 89),): NOT_NOW,
        (("percent", 90),): NOTHING,
        (("pulse", 34),): NOT_NOW,
        (("pulse", 121),): NOT_NOW,
        (("pulse", 151),): URGENT_NOT_NOW,
        (("pulse", 40),): NOTHING,
    }
    assert states_after(ways, expected, lambda values: getattr(ways, way)(**dict(values))) == expected


@pytest.mark.parametrize("way", READING_WAYS)
def test_a_gain_in_weight(ways, way):
    def weigh(case):
        diagnosis, hours_ago, kg = case
        Patient.objects.update(diagnosis=diagnosis)
        getattr(ways, way)(hours_ago, kg=82)
        getattr(ways, way)(kg=kg)

    expected = {
        ("heart_failure", 72, 87.5): ONLY_SOON,
        ("heart_failure", 72, 84): NOTHING,
        ("heart_failure", 120, 85): NOTHING,
        ("pci", 72, 87.5): NOTHING,
    }
    assert states_after(ways, expected, weigh) == expected


@pytest.mark.parametrize("order", [1, -1])
def test_a_high_resting_rate_is_urgent_with_a_symptom_whichever_comes_first(ways, order):
    for step in [lambda: ways.readings_api(pulse=128), lambda: ways.symptoms_api(["palpitations"])][::order]:
        step()
    assert ways.state() == ([URGENT, SOON], "not now")


def test_old_data_by_every_way_makes_one_soon_row_no_hold_and_no_mail(ways):
    for number, way in enumerate(RECORDING_WAYS):
        ways.record(way, rates((160 + number, 100)), days_ago=8 + number)
    for number, way in enumerate(READING_WAYS):
        getattr(ways, way)(24 * (9 + number), systolic=224, diastolic=124)
    ways.api("symptoms/", symptoms=["chest_pain"], time="2020-01-01T10:00Z")
    assert ways.state() == ONLY_SOON and not Mail.objects.exists()
    assert "8 events" in ways.rows()[0].reason
    assert ways.desk.get(reverse("safety", args=[ways.patient.pk])).text.count("224/124") == 3


@pytest.mark.parametrize(
    ("rule", "state"),
    [(rules.SELF_HARM, ONLY_URGENT), (rules.CARDIAC_EVENT, ([SOON], "hold")), (rules.RISK_RAISED, ([SOON], "hold"))],
)
def test_what_only_a_clinician_records(ways, rule, state):
    act(ways.patient, Event(rule, "key", "Reason", "/"))
    assert ways.state() == state


def test_known_ectopy_alerts_again_only_when_it_has_doubled(ways, monkeypatch):
    def rows_after(share):
        beats = Finding("premature_beats", 1, 20, f"Wide beats ({share:.1%} of clear beats).", share=share)
        monkeypatch.setattr(
            "sessions.results.findings.reviewed_findings", lambda _: [ReviewedFinding(**vars(beats), found=beats)]
        )
        ways.record("upload", rates((80 + 100 * share, 30)))
        return ways.state()[0]

    assert [rows_after(share) for share in (0.12, 0.2, 0.44)] == [[SOON], [SOON], [SOON, SOON]]


@pytest.mark.parametrize("how", ["withdrawn", "moved", "rejected"])
def test_ectopy_that_was_passed_over_is_told_when_the_row_that_stood_for_it_goes(ways, other_patient, monkeypatch, how):
    run, rejected = Finding("bigeminy", 1, 20, "Bigeminy."), []
    found = [ReviewedFinding(**vars(run), found=run)]
    for name in ("findings", "columns"):
        monkeypatch.setattr(f"sessions.results.{name}.reviewed_findings", lambda one: [] if one in rejected else found)
    first, second = (ways.record("upload", rates((80 + days_ago, 30)), days_ago) for days_ago in (2, 1))
    assert [str(first.pk) in row.key for row in ways.rows()] == [True]
    if how == "withdrawn":
        signoff.withdraw(ways.patient.clinician, first, "A test of the strap.")
    elif how == "moved":
        moving.move(ways.patient.clinician, first, other_patient)
    else:
        rejected.append(first)
        alerting.alert_on_results(first)
    assert [(row.urgency, str(second.pk) in row.key) for row in ways.rows()] == [(SOON, True)]
