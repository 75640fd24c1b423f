from functools import cache

import pytest
from django.urls import reverse

from accounts.errors import Refusal
from analytics.simulation import Bout
from prescriptions.models import ExerciseExample
from prescriptions.plans import examples
from sessions.results.strength import strength_rows
from sessions.review import exercise_examples
from tests import factories


@cache
def two_sets_of_squats():
    sets = [Bout("squat", 30, reps=10), Bout("rest", 30), Bout("squat", 24, reps=8)]
    return factories.simulated_edf(bouts=[Bout("rest", 20), *sets, Bout("rest", 20)], sensors=("acc", "gyro"))


@pytest.fixture
def workout(patient, plan):
    plan.strength_sets.create(exercise="Squat", sets=2, reps=10)
    return factories.make_session(patient, two_sets_of_squats())


def test_one_taught_set_finds_the_others_beside_the_prescription(clinician, workout, analysed):
    assert strength_rows(workout)[0].why_none.startswith("Not looked for")
    exercise_examples.teach_exercise(clinician, workout, 19, 51, "squat", 10)
    analysed(workout)
    (row,) = strength_rows(workout)
    assert (row.name, row.planned[0].sets) == ("Squat", 2)
    assert [found.reps for found in row.found] == [10, 8]


def test_a_still_stretch_teaches_nothing(clinician, workout):
    with pytest.raises(Refusal, match="Select one whole set"):
        exercise_examples.teach_exercise(clinician, workout, 2, 15, "Squat", 10)
    assert not ExerciseExample.objects.exists()


def test_only_a_clinic_example_serves_other_patients(clinician, other_patient, workout):
    exercise_examples.teach_exercise(clinician, workout, 19, 51, "Deep squat", 10)
    assert not examples.serving(other_patient).exists()
    exercise_examples.teach_exercise(clinician, workout, 19, 51, " deep  SQUAT", 10, serves_clinic=True)
    assert examples.serving(other_patient).get().name == "Deep squat"


def test_a_patient_teaches_and_removes_only_for_themselves(as_user, clinician, patient, workout):
    clinics = exercise_examples.teach_exercise(clinician, workout, 19, 51, "Squat", 10, serves_clinic=True)
    client, url = as_user(patient.user), reverse("session-teach", args=[workout.pk])
    lesson = {"start": "0:19", "end": "0:51", "name": "Knee bends", "reps": "10"}
    refused = client.post(url, {**lesson, "serves_clinic": "on"}, headers={"Accept": "application/json"})
    assert "Only a clinician" in refused.json()["error"]["message"]
    client.post(url, lesson)
    assert "Knee bends" in client.get(reverse("session-signals", args=[workout.pk])).text
    for example in ExerciseExample.objects.all():
        client.post(reverse("exercise-example-remove", args=[example.pk]))
    assert ExerciseExample.objects.get() == clinics


def test_the_library_lists_and_removes_only_the_clinics_own(as_user, clinician, outsider, other_patient, workout):
    example = exercise_examples.teach_exercise(clinician, workout, 19, 51, "<b>Squat", 10, serves_clinic=True)
    library, remove = reverse("exercise-examples"), reverse("exercise-example-remove", args=[example.pk])
    assert "Squat" not in as_user(outsider).get(library).text
    assert [as_user(user).post(remove).status_code for user in (outsider, other_patient.user)] == [404, 404]
    assert "&lt;b&gt;Squat" in as_user(clinician).get(library).text
    as_user(clinician).post(remove)
    assert not ExerciseExample.objects.exists()
