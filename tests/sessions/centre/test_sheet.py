from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse
from django.utils import timezone

from accounts import membership
from accounts.models import Alert
from portal.course import sections
from prescriptions.course.current import current_course
from prescriptions.safety import holds
from sessions.analysis.run import process
from sessions.centre import classes
from sessions.models import CentreClass, Session
from sessions.progress.course_results import results_of
from sessions.progress.trends import TRAINING
from tests.factories import heart_rate_csv, make_patient, make_session
from tests.pages import form_on

URGENT = Alert.Urgency.URGENT
START = (timezone.now() - timedelta(hours=3)).replace(second=0, microsecond=0)
WALKED = {"mark": "exercised", "before": "128 / 76", "after": "140/80", "treadmill_kmh": "4,5", "effort": "4"}


@pytest.fixture
def sheet(as_user, clinician, patient, other_patient):
    """`sheet.send(sheet.filled(patient, **cells))` is what a browser does."""
    group = classes.open_class(clinician, classes.Heading("Morning", START, 40), [patient, other_patient])
    client, url = as_user(clinician), group.get_absolute_url()
    lines = {line.patient: line.pk for line in group.attendances.all()}

    def cells(of, **typed):
        return {f"{lines[of]}-{name}": text for name, text in typed.items()}

    def filled(of, **typed):
        return form_on(client.get(url), f"{lines[of]}-shown") | cells(of, **typed)

    def send(data):
        return client.post(url, data, follow=True)

    return SimpleNamespace(group=group, client=client, url=url, lines=lines, cells=cells, filled=filled, send=send)


def counted(patient):
    for session in Session.objects.filter(status="queued"):
        process(session.pk)
    return patient.sessions.counted().filter(TRAINING)


def pressures(patient):
    return [str(reading) for reading in patient.readings.filter(struck_at=None).reverse()]


def test_a_sheet_sent_twice_counts_once_and_gives_the_workloads_mets(sheet, patient, other_patient, plan):
    data = sheet.filled(patient, **WALKED, symptom="joint_pain") | sheet.cells(other_patient, mark="absent")
    for _ in range(2):
        assert "The sheet is saved." in sheet.send(data).text
    session = counted(patient).at_centre().get()
    assert (session.title, session.active_s, session.effort) == ("Exercise class (at the centre)", 2400, 4)
    assert session.peak_mets == pytest.approx((3.5 + 0.1 * 75) / 3.5, abs=0.05)  # ACSM's equation at 75 m/min
    assert session.distance_m == pytest.approx(40 * 75)
    assert pressures(patient) == ["128/76 mmHg", "140/80 mmHg"]
    assert (session.symptoms, patient.symptom_reports.get().session_id) == (["joint_pain"], session.pk)
    assert patient.alerts.filter(key__contains="symptoms").count() == 1 and not other_patient.sessions.exists()


def test_a_slip_costs_no_event_no_pressure_and_no_other_line(sheet, patient, other_patient):
    slip = WALKED | {"effort": "44", "before": "12876", "after": "230/125", "symptom": "chest_pain", "note": "<b>At 9"}
    page = sheet.send(sheet.filled(patient, **slip) | sheet.cells(other_patient, mark="exercised"))
    assert patient.alerts.filter(urgency=URGENT).count() == 2 and holds.on_hold(patient)
    assert (patient.sessions.count(), other_patient.sessions.count()) == (0, 1)
    assert "such as 128/76" in page.text and "On hold" in page.text and "<b>At 9" not in page.text
    again = form_on(page, f"{sheet.lines[patient]}-shown")
    assert again[f"{sheet.lines[patient]}-effort"] == ["44"]
    assert "The sheet is saved." in sheet.send(again | sheet.cells(patient, effort="4", before="128/76")).text
    assert counted(patient).get().symptoms == ["chest_pain"]
    assert (patient.symptom_reports.count(), patient.alerts.filter(urgency=URGENT).count()) == (1, 2)


def test_events_before_the_workout_keep_their_one_row_and_hold(sheet, patient):
    sheet.send(sheet.filled(patient, note="Pale"))
    sheet.send(sheet.filled(patient, symptom="faintness"))
    sheet.send(sheet.filled(patient, mark="exercised"))
    sheet.send(sheet.filled(patient, symptom="fatigue"))
    row = patient.alerts.get(key__contains="symptoms")
    assert row.urgency == URGENT and all(word in row.reason for word in ("Pale", "faintness", "tiredness"))
    assert patient.holds.get().reason == row.reason


def test_a_line_can_be_corrected_taken_back_and_put_back(sheet, patient):
    sheet.send(sheet.filled(patient, **WALKED))
    sheet.send(sheet.filled(patient, before="118/76", after="", minutes="20", treadmill_kmh="", cycle_watts="60"))
    session = counted(patient).get()
    assert (session.active_s, session.treadmill_kmh, session.cycle_watts) == (1200, None, 60)
    assert pressures(patient) == ["118/76 mmHg"]
    sheet.send(sheet.filled(patient, mark="rested"))
    assert not counted(patient)
    sheet.send(sheet.filled(patient, mark="exercised"))
    assert (counted(patient).get().active_s, patient.sessions.count()) == (2400, 1)


def test_two_people_can_fill_in_one_sheet(sheet, patient):
    first, second = sheet.filled(patient, before="120/70"), sheet.filled(patient, after="135/75")
    third = sheet.filled(patient, before="150/90")
    sheet.send(first), sheet.send(second)
    page = sheet.send(third)
    assert "A colleague has changed this to “120/70”" in page.text
    assert pressures(patient) == ["120/70 mmHg", "135/75 mmHg"]
    sheet.send(form_on(page, f"{sheet.lines[patient]}-shown"))
    assert pressures(patient) == ["150/90 mmHg", "135/75 mmHg"]


def test_an_attached_recording_stands_for_the_class_and_follows_its_corrections(sheet, clinician, patient):
    sheet.send(sheet.filled(patient, **WALKED))
    url = f"{reverse('upload', args=[patient.pk])}?class={sheet.lines[patient]}"
    undated = ContentFile(heart_rate_csv(seconds=1800), name="strap.csv")
    sheet.client.post(url, form_on(sheet.client.get(url), "recordings") | {"recordings": undated})
    recording = counted(patient).get()
    assert (recording.mean_hr, recording.supervised, recording.treadmill_kmh) == (100, True, 4.5)
    assert "Withdraw it first" in sheet.send(sheet.filled(patient, mark="absent")).text
    sheet.send(sheet.filled(patient, treadmill_kmh="5"))
    earlier = START - timedelta(days=1)
    classes.change_class(clinician, sheet.group, classes.Heading("Morning", earlier, 40), [patient])
    recording = counted(patient).get()
    assert (recording.mean_hr, recording.treadmill_kmh, recording.started_at) == (100, 5, earlier)
    assert patient.readings.filter(struck_at=None).last().taken_at == earlier


def test_a_discharged_patient_gets_no_session_but_their_event_is_heard(sheet, clinician, patient):
    membership.discharge(clinician, patient, "left")
    assert "has been discharged" in sheet.send(sheet.filled(patient, mark="exercised", symptom="blackout")).text
    assert patient.alerts.filter(urgency=URGENT).exists() and not patient.sessions.exists()


def test_the_pressure_after_a_class_stands_for_no_assessment(sheet, clinician, patient):
    sheet.send(sheet.filled(patient, **WALKED))
    membership.discharge(clinician, patient, "completed")
    assert results_of(current_course(patient)).exit["blood_pressure"].value == 128


def test_a_patient_cannot_rewrite_what_staff_entered(sheet, as_user, patient):
    sheet.send(sheet.filled(patient, **WALKED))
    url = reverse("session-details", args=[patient.sessions.get().pk])
    typed = {"activity": "run", "day": "2026-01-01", "time": "09:00", "minutes": 5, "effort": 9, "symptoms": "fatigue"}
    as_user(patient.user).post(url, typed)
    assert patient.sessions.values_list("effort", "symptoms").get() == (4, ["fatigue"])


def test_a_class_is_opened_once_with_the_clinics_own_patients(sheet, patient, outsider):
    url = reverse("class-repeat", args=[sheet.group.pk])
    form = form_on(sheet.client.get(url), "title") | {"title": "Evening"}
    sheet.client.post(url, form | {"patients": [make_patient(outsider).pk]})
    assert CentreClass.objects.count() == 1
    for _ in range(2):
        sheet.client.post(url, form)
    assert CentreClass.objects.get(title="Evening").attendances.count() == 2


def test_only_an_empty_line_or_class_can_go(sheet, patient, other_patient):
    stale = sheet.filled(other_patient, symptom="chest_pain")
    sheet.send(sheet.filled(patient, before="120/70"))
    url = reverse("class-change", args=[sheet.group.pk])
    assert "Clear their line first" in sheet.client.post(url, {"delete": ""}, follow=True).text
    sheet.client.post(url, form_on(sheet.client.get(url), "title") | {"patients": [patient.pk]})
    assert "their line was not saved" in sheet.send(stale).text
    sheet.send(sheet.filled(patient, before=""))
    sheet.client.post(url, {"delete": ""})
    assert not CentreClass.objects.exists()


def move(sheet, clinician, to):
    classes.change_class(clinician, sheet.group, classes.Heading("Morning", to, 40), list(sheet.lines))


@pytest.mark.parametrize("mark", ["", "exercised"])
def test_an_event_of_a_misdated_class_is_heard_once_the_day_is_put_right(sheet, clinician, patient, mark):
    move(sheet, clinician, START - timedelta(days=30))
    sheet.send(sheet.filled(patient, symptom="chest_pain"))
    sheet.send(sheet.filled(patient, mark=mark, symptom="fatigue"))
    move(sheet, clinician, START - timedelta(days=20))
    assert not holds.on_hold(patient)
    move(sheet, clinician, START)
    row = patient.alerts.get(closed_at=None)
    assert (row.urgency, row.occurred_at, patient.holds.get().row_key) == (URGENT, START, row.key)
    assert "chest pain" in row.reason and "tiredness" in row.reason and not patient.past_events.exists()


@pytest.mark.parametrize(("watch_is_first", "minutes", "rows"), [(True, 40, 0), (False, 40, 0), (False, 90, 1)])
def test_a_watch_worn_in_class_does_not_go_against_a_hold(sheet, clinician, patient, watch_is_first, minutes, rows):
    holds.place_by_hand(clinician, patient, "Only at the centre")
    patient.holds.update(placed_at=START - timedelta(days=1))
    steps = [
        lambda: sheet.send(sheet.filled(patient, **WALKED)),
        lambda: make_session(patient, heart_rate_csv(seconds=60 * minutes), "watch.csv", started_at=START),
    ]
    for step in reversed(steps) if watch_is_first else steps:
        step()
        assert counted(patient).count() == 1
    assert patient.alerts.filter(key__startswith="hold:", closed_at=None).count() == rows


def test_the_letter_keeps_the_event_of_a_class_that_was_sat_out(sheet, patient):
    sheet.send(sheet.filled(patient, mark="exercised", symptom="chest_pain"))
    sheet.send(sheet.filled(patient, mark="rested"))
    events = sections.adverse_events(current_course(patient))
    assert "chest pain" in events["table"][1][1] and "× 1" in events["paragraphs"][0]
