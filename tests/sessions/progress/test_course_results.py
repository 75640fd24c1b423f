from datetime import timedelta

from accounts import membership
from prescriptions.course.current import current_course
from prescriptions.readings.entering import strike_out
from sessions.progress.course_results import results_by_course, results_of
from tests import factories
from tests.prescriptions.prescribing import enter


def values(results):
    return {kind: result.value for kind, result in results.items()}


def test_enrolment_and_the_end_stand_in_for_assessments(clinician, patient):
    for days_ago, metres in ((100, 200), (70, 290), (58, 300), (30, 350), (3, 400)):
        enter(patient, days_ago, walk_m=metres)
    factories.make_summary(patient, 55, kind="step_test", fitness_index=48)
    running = results_of(current_course(patient))
    assert values(running.entry) == {"walk_m": 300, "fitness_index": 48}
    assert (running.exit, values(running.latest)) == ({}, {"walk_m": 400})
    membership.discharge(clinician, patient, "completed")
    ended = results_of(current_course(patient))
    assert [one.value for one in ended.pair("walk_m")] == [300, 400] and ended.pair("fitness_index") is None


def test_one_result_never_stands_at_both_ends(clinician, patient):
    patient.enrolled_on = patient.local_date() - timedelta(days=10)
    patient.save()
    enter(patient, 2, capacity_mets=6)
    membership.discharge(clinician, patient, "left")
    results = results_of(current_course(patient))
    assert (results.entry, values(results.exit)) == ({}, {"capacity_mets": 6})


def test_what_is_struck_out_or_from_before_the_event_is_no_baseline(clinician, patient):
    enter(patient, 66, capacity_mets=9)
    strike_out(clinician, enter(patient, 60, capacity_mets=20)[0])
    patient.courses.update(event_on=patient.enrolled_on - timedelta(days=5))
    assert results_of(current_course(patient)).entry == {}


def test_many_courses_take_four_queries(patient, other_patient, django_assert_num_queries):
    enter(patient, 60, phq9=12), enter(other_patient, 60, phq9=3)
    courses = [current_course(patient), current_course(other_patient)]
    with django_assert_num_queries(4):
        found = results_by_course(courses)
    assert [found[course.pk].entry["phq9"].value for course in courses] == [12, 3]
