from accounts import membership
from accounts.details import change_details
from accounts.models import Patient
from prescriptions.course.current import current_course
from sessions.models import Session
from sessions.progress.trends import course_rows
from tests import factories


def test_enrolment_opens_a_course(clinician, patient):
    details = {name: getattr(patient, name) for name in ("birth_date", "sex", "time_zone", "clinician")}
    new = Patient(name="New", record_number="R-9", diagnosis="cabg", **details)
    membership.save_patient(clinician, new)
    course = new.courses.get()
    assert (course.number, course.event, course.enrolled_on, course.ended_on) == (1, "cabg", new.local_date(), None)


def test_discharge_ends_the_course_and_readmission_reopens_it(clinician, patient):
    membership.discharge(clinician, patient, "left")
    course = current_course(patient)
    assert (course.ended_on, course.outcome) == (patient.local_date(), "left")
    membership.readmit(clinician, patient)
    assert patient.courses.running().get() == course


def test_the_event_follows_the_diagnosis_until_it_has_a_date(clinician, patient):
    change_details(clinician, patient, diagnosis="valve")
    assert current_course(patient).event == "valve"
    patient.courses.update(event_on=patient.enrolled_on)
    change_details(clinician, patient, diagnosis="heart_failure")
    assert current_course(patient).event == "valve"


def test_a_patient_made_in_bulk_gets_a_course_when_asked(patient):
    patient.courses.all().delete()
    assert current_course(patient).enrolled_on == patient.enrolled_on


def test_each_session_belongs_to_one_course(patient, other_patient):
    _before, early, same_day, late = (factories.make_summary(patient, days) for days in (70, 30, 10.001, 9.999))
    others = factories.make_summary(other_patient, 5)
    first, moment = current_course(patient), factories.days_back(10)
    patient.courses.update(superseded_at=moment, ended_on=patient.local_date(moment))
    second = patient.courses.create(number=2, enrolled_on=patient.local_date(moment), opened_at=moment)
    change_details(None, patient, enrolled_on=second.enrolled_on)
    first.refresh_from_db()
    theirs = current_course(other_patient)
    found = sorted(Session.objects.in_courses([first, second, theirs]).values_list("pk", "course_id"))
    assert found == sorted(
        [(early.pk, first.pk), (same_day.pk, first.pk), (late.pk, second.pk), (others.pk, theirs.pk)]
    )
    assert [row.pk for row in course_rows([patient])] == [late.pk]
    assert set(patient.sessions.of_course(first)) == {early, same_day}
