from datetime import timedelta

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from accounts import alerts, membership
from portal.contact import calls, leaflets, messaging, timeline
from prescriptions.course.current import current_course
from prescriptions.safety import holds, symptoms
from sessions.centre import classes, entering
from tests.factories import make_prescription, make_summary


def live_through_everything(clinician, patient):
    now, today, course = timezone.now(), patient.local_date(), current_course(patient)
    plan, signed = make_prescription(patient), {"signed_by": clinician, "signed_at": now, "course": course}
    patient.courses.update(event_on=today - timedelta(days=80), referred_on=today - timedelta(days=70))
    course.assessments.create(stage="entry", assessed_on=course.enrolled_on, assessed_by=clinician)
    patient.treatment_plans.create(prescription=plan, sections=[], **signed)
    patient.letters.create(summary="Done", **signed)
    make_summary(patient)
    make_summary(patient, withdrawn_at=now)
    symptoms.report(patient.user, patient, ["chest_pain"], via="page")
    holds.clear(clinician, patient.holds.get(), "Seen")
    alerts.acknowledge(clinician, patient, [patient.alerts.get().pk], "Rang")
    patient.readings.create(kind="weight_kg", value=80, taken_on=today)
    patient.medication_changes.create(entered_by=clinician, changed_at=now, medicine="Aspirin", change="started")
    messaging.write_to_team(patient.user, patient, "<b>Hello")
    messaging.write_to_patient(clinician, patient, "Hello again")
    calls.log(clinician, patient, "no_answer", "")
    leaflets.mark_read(patient.user, leaflets.assign(clinician, patient, leaflets.add(clinician, "Parking", "Left")))
    group = classes.open_class(clinician, classes.Heading("Morning", now, 40), [patient])
    entering.set_attendance(clinician, group.attendances.get(), "absent", entering.Work())
    membership.discharge(clinician, patient, "completed")


def test_it_shows_each_thing_once_in_as_many_queries_as_for_nothing(as_user, clinician, patient, other_patient):
    live_through_everything(clinician, patient)
    with CaptureQueriesContext(connection) as for_nothing:
        assert len(timeline.stretch_of(other_patient).happenings) == 1
    with CaptureQueriesContext(connection) as for_everything:
        shown = [each.words.what for each in timeline.stretch_of(patient).happenings]
    assert len(for_everything) == len(for_nothing)
    oldest = ["Prescription 1 issued", "First assessment", "Enrolled in course 1", "Referred", "Cardiac event"]
    assert (shown[0], shown[-5:]) == ("Course 1 ended", oldest)
    assert sorted(shown[1:-5]) == [
        *("Called, with no answer", "Class at the centre", "Discharge letter signed", "Exercise"),
        *("Exercise put on hold", "Hold cleared", "Leaflet assigned", "Leaflet read", "Medicine"),
        *("Message from the patient", "Message to the patient", "Put on the worklist", "Symptoms"),
        *("Taken off the worklist", "Treatment plan signed", "Weight"),
    ]
    page = as_user(clinician).get(reverse("timeline", args=[patient.pk]), {"topic": "contact", "page": "x"})
    assert "&lt;b&gt;Hello" in page.text and len(page.context["stretch"].happenings) == 5


def test_pages_lose_and_repeat_nothing_among_equal_times(clinician, patient):
    now = timezone.now()
    for number in range(35):
        at = now - timedelta(days=number // 20)
        patient.calls.create(clinician=clinician, kind="spoke", text=f"call {number}", called_at=at)
        patient.messages.create(text=f"message {number}", sent_at=at)
    pages = [timeline.stretch_of(patient, page, "contact") for page in (1, 2, 3)]
    shown = [each for page in pages for each in page.happenings]
    assert [page.has_older for page in pages] == [True, True, False]
    assert len({each.words.detail for each in shown}) == len(shown) == 70
    assert [each.at for each in shown] == sorted((each.at for each in shown), reverse=True)
