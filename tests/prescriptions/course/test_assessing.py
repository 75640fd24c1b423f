from datetime import timedelta

import pytest
from django.urls import reverse

from accounts.alerts import acknowledge, open_urgent
from accounts.errors import Refusal
from accounts.models import Alert, Mail
from prescriptions.course.assessing import record_assessment
from prescriptions.course.current import current_course
from prescriptions.safety import holds
from sessions.progress.course_results import results_of
from tests.pages import form_on


@pytest.fixture
def send(as_user, clinician, patient):
    """Sends the form of a page that was opened once."""
    client, course = as_user(clinician), current_course(patient)
    blank = form_on(client.get(reverse("course-entry", args=[course.pk])), "sitting")
    return lambda route="course-entry", **typed: client.post(reverse(route, args=[course.pk]), blank | typed)


def test_entry_and_exit_stand_side_by_side_even_on_one_day(send, patient, client):
    send(walk_m="310", blood_pressure="142", diastolic="88", ldl_mmol_l="116", lipid_unit="mg/dL", smoking="1")
    page = client.get(send("course-exit", walk_m="402", blood_pressure="126", diastolic="78", smoking="0").url)
    rows = {
        row.kind: (row.first and row.first.text, row.last and row.last.text, row.change) for row in page.context["rows"]
    }
    assert rows["walk_m"] == ("310 m", "402 m", "+92 m")
    assert rows["blood_pressure"] == ("142/88 mmHg", "126/78 mmHg", "−16/−10 mmHg")
    assert (rows["ldl_mmol_l"], rows["smoking"]) == (("3.00 mmol/L", None, ""), ("Yes", "No", "Stopped"))
    assert patient.readings.count() == 7


@pytest.mark.parametrize(
    "fault", [{"walk_m": "far"}, {"taken_on": ""}, {"taken_on": "2999-01-01"}, {"sitting": "?", "phq9": "28"}]
)
def test_self_harm_is_heard_though_the_rest_of_the_form_is_refused(send, patient, fault):
    page = send(self_harm="1", **fault)
    assert "There is a problem" in page.text and not current_course(patient).assessments.exists()
    assert "self-harm" in open_urgent(patient).get().reason and Mail.objects.count() == 1
    assert not holds.on_hold(patient)
    send(self_harm="1", sitting=form_on(page, "sitting")["sitting"])
    assert patient.alerts.count() == 1 and current_course(patient).assessments.get().self_harm


def test_self_harm_is_news_however_old_the_assessment_and_is_never_taken_back(clinician, patient):
    course, day = current_course(patient), patient.local_date() - timedelta(days=50)
    record_assessment(clinician, course, "entry", day, {"phq9": 14}, self_harm=True)
    acknowledge(clinician, patient, [open_urgent(patient).get().pk], "Seen")
    record_assessment(clinician, course, "entry", day, {}, self_harm=False)
    assert course.assessments.get().self_harm
    with pytest.raises(Refusal, match="before the first"):
        record_assessment(clinician, course, "exit", day - timedelta(days=1), {}, self_harm=True)
    assert open_urgent(patient).count() == 1


def test_a_depression_score_needs_the_answer_on_self_harm(send, patient):
    assert "self_harm" in send(phq9="9").context["form"].errors
    assert send(phq9="9", self_harm="0").status_code == 302 and not patient.alerts.exists()


def test_a_dangerous_pressure_in_an_assessment_goes_to_the_policy(send, patient):
    send(blood_pressure="210", diastolic="100")
    assert holds.on_hold(patient)


def test_entering_it_again_replaces_only_what_is_typed(send, patient):
    send(walk_m="130", gad7="4")
    send(walk_m="310")
    results = results_of(current_course(patient))
    assert {kind: one.value for kind, one in results.entry.items()} == {"walk_m": 310, "gad7": 4}
    assert results.latest == {}


def test_a_corrected_result_leaves_the_trends_and_a_form_sent_twice_stores_once(send, patient):
    send(walk_m="130", blood_pressure="170", diastolic="95")
    for _ in range(2):
        send(walk_m="310", blood_pressure="150", diastolic="90")
    assert sorted(map(str, patient.readings.filter(struck_at=None))) == ["150/90 mmHg", "170/95 mmHg", "310 m"]
    assert patient.readings.count() == 4


def test_a_high_mood_score_alone_opens_a_row_and_no_hold(send, patient):
    send(phq9="9", gad7="9", self_harm="0")
    assert not patient.alerts.exists()
    send("course-exit", phq9="22", gad7="10", self_harm="0")
    assert sorted(patient.alerts.values_list("reason", "urgency")) == [
        ("Anxiety score (GAD-7) 10 points.", Alert.Urgency.SOON),
        ("Depression score (PHQ-9) 22 points.", Alert.Urgency.SOON),
    ]
    assert not holds.on_hold(patient)
