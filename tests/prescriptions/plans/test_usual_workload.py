import pytest
from django.urls import reverse

from accounts.errors import FieldRefusal
from analytics.options import Workload
from prescriptions.plans import history, issuing
from prescriptions.plans.choices import PlanChoices
from prescriptions.plans.usual_workload import usual_workload
from tests.pages import form_on
from tests.prescriptions.prescribing import issue


def test_the_form_issues_it_and_both_pages_and_the_history_show_it(patient, as_user):
    first, client, url = issue(patient), as_user(patient.clinician), reverse("prescribe", args=[patient.pk])
    client.post(url, form_on(client.get(url)) | {"treadmill_kmh": "3,5", "issue": "1"})
    plan, words = issuing.newest_plan(patient), "3.5 km/h on the treadmill"
    assert (usual_workload(first), usual_workload(plan)) == (None, Workload(3.5, usual=True))
    assert ("Usual workload", "", words) in history.changes(first, plan)
    assert words in client.get(reverse("plan", args=[patient.pk])).content.decode()
    assert form_on(client.get(url))["treadmill_kmh"] == ["3.5"]
    assert words in as_user(patient.user).get("/me/plan/").content.decode()


@pytest.mark.parametrize(
    ("chosen", "field"),
    [
        ({"cycle_watts": 50}, "cycle_watts"),
        ({"exercise_type": "cycle", "treadmill_kmh": 3}, "treadmill_kmh"),
        ({"exercise_type": "cycle", "cycle_watts": 5000}, "cycle_watts"),
        ({"exercise_type": "other", "cycle_watts": 50, "treadmill_kmh": 3}, "cycle_watts"),
        ({"grade_percent": 3}, "treadmill_kmh"),
    ],
)
def test_one_that_does_not_fit_the_plan_is_refused(patient, chosen, field):
    with pytest.raises(FieldRefusal) as refusal:
        issue(patient, **chosen)
    assert refusal.value.field == field


def test_a_template_does_not_carry_it_to_another_patient(clinician):
    assert "treadmill_kmh" not in issuing.save_template(clinician, "Gym", PlanChoices(treadmill_kmh=5)).choices
