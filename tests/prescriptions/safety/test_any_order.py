"""Facts that come late, in reverse, or are put right afterwards. The patient and her recordings are simulated."""

from datetime import date, timedelta
from itertools import permutations

import pytest
from django.utils import timezone

from accounts import alerts
from accounts.details import details_changed
from accounts.models import Patient, Thresholds
from analytics.results import Finding
from prescriptions.readings import entering
from prescriptions.readings.home import measurements_from, take_readings
from prescriptions.safety import holds, symptoms
from sessions import alerting
from sessions.analysis.run import process
from sessions.recordings import typed
from sessions.recordings.details import amend
from sessions.results.reviews import ReviewedFinding
from sessions.review import moving, signoff
from tests.factories import heart_rate_csv, make_patient, make_prescription, make_session
from tests.prescriptions.safety.test_table import HELD, NOT_NOW, NOTHING, ONLY_SOON, ONLY_URGENT, states_after
from tests.prescriptions.safety.ways_in import SOON, URGENT, Ways, rates

RATE_WITH_SYMPTOM = [URGENT, SOON]


@pytest.fixture
def patient(clinician):
    """She lives where it is about noon, so that no day ends among these minutes."""
    zone = f"Etc/GMT{timezone.now().hour - 12:+d}"
    details = {"sex": "female", "birth_date": date(1941, 3, 2), "beta_blocker": True, "time_zone": zone}
    return make_patient(clinician, login="patient", **details)


@pytest.fixture
def ways(patient):
    make_prescription(patient, inputs={"patient": {"beta_blocker": True}, "risk": "moderate"})
    return Ways(patient)


def ago(**length):
    return timezone.now() - timedelta(**length)


def measure(patient, kind, at, **values):
    return take_readings(patient.user, patient, measurements_from(kind, values, at))[0].reading


def pressure(patient, at, systolic):
    return measure(patient, "blood_pressure", at, systolic=systolic, diastolic=50)


def pulse(patient, at, bpm):
    return measure(patient, "pulse", at, bpm=bpm)


def palpitations(patient, at, **more):
    symptoms.report(patient.user, patient, ["palpitations"], via="device", at=at, **more)


def in_every_order(ways, *steps):
    return states_after(ways, permutations(range(len(steps))), lambda order: [steps[each]() for each in order]).values()


def close_rows(ways):
    alerts.acknowledge(ways.patient.clinician, ways.patient, [row.pk for row in ways.rows()], "Rang them.")


def redate(session, started_at):
    amend(session.patient.clinician, session, started_at=started_at)
    process(session.pk)
    session.refresh_from_db()


@pytest.mark.parametrize("repeat", [(pressure, 104), (pulse, 96)])
def test_a_low_pressure_goes_with_its_own_pulse_though_a_repeat_came_first(ways, patient, repeat):
    states = in_every_order(
        ways,
        lambda: pressure(patient, ago(minutes=9), 86),
        lambda: pulse(patient, ago(minutes=9), 128),
        lambda: repeat[0](patient, ago(minutes=4), repeat[1]),
    )
    assert {(rows[0], exercise) for rows, exercise in states} == {(URGENT, "hold")}


def test_a_clinics_lower_pulse_for_shock_applies_whichever_comes_first(ways, patient, clinic):
    Thresholds.objects.create(clinic=clinic, others={"shock_bpm": 100})
    states = in_every_order(ways, lambda: pressure(patient, ago(), 86), lambda: pulse(patient, ago(), 110))
    assert list(states) == [HELD, HELD]


def test_a_grave_pulse_is_heard_though_the_row_of_its_pressure_was_closed(ways, patient):
    pressure(patient, ago(minutes=5), 205)
    close_rows(ways)
    pulse(patient, ago(minutes=4), 28)
    assert [(row.urgency, row.reason) for row in ways.rows()] == [(URGENT, "Pulse 28 bpm at rest.")]


def test_a_late_reading_does_not_make_todays_row_older(ways, patient):
    today = ago(minutes=1)
    pressure(patient, today, 205)
    pressure(patient, ago(days=6), 210)
    assert [row.occurred_at for row in ways.rows()] == [today]


def test_a_symptom_felt_before_the_normal_repeat_is_urgent_however_late_it_comes(ways, patient):
    states = in_every_order(
        ways,
        lambda: pulse(patient, ago(minutes=50), 34),
        lambda: palpitations(patient, ago(minutes=45)),
        lambda: pulse(patient, ago(minutes=20), 58),
    )
    assert [rows for rows, _exercise in states] == [RATE_WITH_SYMPTOM] * 6


@pytest.mark.parametrize("days", [0, 1])
def test_a_pulse_that_was_struck_out_makes_no_symptom_urgent(ways, patient, days):
    entering.strike_out(patient.clinician, pulse(patient, ago(days=days, minutes=50), 34))
    for minutes in (55, 45):
        palpitations(patient, ago(days=days, minutes=minutes))
    assert ways.state() == ([SOON] * 3, "")


def test_no_session_now_returns_when_its_last_normal_repeat_is_struck_out(ways, patient):
    pressure(patient, ago(minutes=50), 190)
    first, second = (pressure(patient, ago(minutes=minutes), 130) for minutes in (30, 10))
    entering.strike_out(patient.clinician, first)
    assert ways.state() == ONLY_SOON
    entering.strike_out(patient.clinician, second)
    assert ways.state() == NOT_NOW


@pytest.mark.parametrize("how", ["diagnosis", "echo", "struck echo"])
def test_a_gain_is_heard_once_when_heart_failure_is_recorded_after_it(ways, patient, how):
    def echo(percent):
        day = patient.local_date() - timedelta(days=9)
        return entering.record_readings(patient.clinician, patient, day, {"ejection_percent": percent})[0]

    def gains():
        return [row.reason for row in ways.rows() if "weight is up 3.0 kg" in row.reason]

    wrong = how == "struck echo" and echo(30) and echo(60)
    for days, kg in ((3, 82), (1, 85), (0, 83.5)):
        measure(patient, "weight", ago(days=days), kg=kg)
    assert not gains()
    if wrong:
        entering.strike_out(patient.clinician, wrong)
    elif how == "echo":
        echo(30)
    else:
        patient.diagnosis = "heart_failure"
        patient.save()
        details_changed.send(Patient, patient=patient)
    assert len(gains()) == 1
    close_rows(ways)
    echo(28)
    assert not gains()


@pytest.mark.parametrize("how", ["session", "class", "moved"])
def test_a_symptom_that_is_put_beside_a_slow_pulse_makes_it_urgent(ways, patient, other_patient, how):
    pulse(patient, ago(minutes=10), 34)
    if how == "class":
        palpitations(patient, ago(days=2), client_id="class")
        symptoms.correct_time(patient, "class", ago(minutes=30))
    elif how == "session":
        session = make_session(patient, heart_rate_csv(), "a.csv", started_at=ago(days=2), symptoms=["palpitations"])
        redate(session, ago(minutes=30))
    else:
        session = make_session(other_patient, heart_rate_csv(), "a.csv", symptoms=["palpitations"])
        moving.move(patient.clinician, session, patient)
    assert ways.state()[0] == RATE_WITH_SYMPTOM


@pytest.mark.parametrize(("how", "state"), [("redated", ONLY_URGENT), ("moved", NOTHING)])
def test_old_data_tells_only_of_what_is_still_in_it(ways, patient, other_patient, how, state):
    sessions = [ways.record("upload", rates((bpm, 100)), days_ago) for bpm, days_ago in ((160, 10), (161, 11))]

    def take_out(session):
        redate(session, ago(days=1)) if how == "redated" else moving.move(patient.clinician, session, other_patient)

    take_out(sessions[0])
    assert "holds 1 event" in ways.rows()[-1].reason and "161" in ways.rows()[-1].reason
    take_out(sessions[1])
    assert ways.state()[0] == state[0] * 2 and not patient.past_events.exists()


def test_old_data_that_proves_graver_is_told_again(ways, patient):
    session = ways.record("upload", rates((136, 100)), days_ago=10)
    close_rows(ways)
    entering.record_readings(patient.clinician, patient, patient.enrolled_on, {"ischaemic_bpm": 115})
    redate(session, ago(days=11))
    assert patient.past_events.get().urgency == URGENT
    assert any("Old data" in row.reason and "105" in row.reason for row in ways.rows())


@pytest.mark.parametrize("how", ["withdrawn", "rejected"])
def test_a_reviewed_row_stands_for_no_ectopy_once_its_own_has_proved_false(ways, patient, monkeypatch, how):
    run, rejected = Finding("bigeminy", 1, 20, "Bigeminy."), []
    found = [ReviewedFinding(**vars(run), found=run)]
    for name in ("findings", "columns"):
        monkeypatch.setattr(f"sessions.results.{name}.reviewed_findings", lambda one: [] if one in rejected else found)
    first = ways.record("upload", rates((80, 30)), days_ago=2)
    close_rows(ways)
    second = ways.record("upload", rates((81, 30)), days_ago=1)
    assert ways.state() == NOTHING
    if how == "withdrawn":
        signoff.withdraw(patient.clinician, first, "Her husband wore the strap.")
    else:
        rejected.append(first)
        alerting.alert_on_results(first)
    assert [(row.urgency, str(second.pk) in row.key) for row in ways.rows()] == [(SOON, True)]


@pytest.fixture
def on_hold(patient):
    holds.place_by_hand(patient.clinician, patient, "Awaits an echo.")
    patient.holds.update(placed_at=ago(days=3))


@pytest.mark.parametrize("change", [{"started_at": ago(days=2)}, {"supervised": False}])
def test_a_walk_during_a_hold_is_no_longer_excused_by_a_class_that_was_put_right(ways, patient, on_hold, change):
    start = ago(hours=3)
    in_class, _ = typed.enter(patient.clinician, patient, typed.TypedWorkout("class", start, 6, 3), supervised=True)
    process(in_class.pk)
    make_session(patient, heart_rate_csv(122, 360), "watch.csv", started_at=start)
    assert ways.rows() == []
    amend(patient.clinician, in_class, **change)
    process(in_class.pk)
    assert ways.rows()[0].urgency == URGENT


def test_exercise_during_a_hold_stays_when_another_walk_is_redated_and_withdrawn(ways, patient, on_hold):
    first, second = (ways.record("upload", rates((100 + days_ago, 100)), days_ago) for days_ago in (2, 1))
    redate(second, ago(days=5))
    signoff.withdraw(patient.clinician, second, "A duplicate")
    assert [row.url for row in ways.rows()] == [first.get_absolute_url()]


def test_a_redated_session_takes_the_age_and_the_beta_blocker_of_its_day(ways, patient):
    today = patient.local_date()
    entering.record_medication(patient.clinician, patient, today - timedelta(days=90), "Bisoprolol", "", "started")
    session = ways.record("upload", rates((100, 30)), days_ago=800)
    assert not session.person["beta_blocker"]
    Patient.objects.update(weight_kg=70)
    session.refresh_from_db()
    redate(session, ago(minutes=5))
    assert [session.person[name] for name in ("age", "beta_blocker", "weight_kg")] == [patient.age_on(today), True, 82]
