import pytest
from django.urls import reverse
from django.utils import timezone

from portal.dashboards import outcomes
from portal.exports import fhir, tables
from prescriptions.safety import holds
from sessions.analysis.run import process
from sessions.models import Session
from sessions.progress import trends
from sessions.results.measures import MEASURES
from tests.apps import ago
from tests.pages import form_on

WALK = {"activity": "walk", "day": ago(days=1).date(), "time": "09:30", "minutes": "30", "effort": "3"}


@pytest.fixture
def type_in(patient, as_user):
    def post(user=patient.user, of=patient, **changes):
        answer = as_user(user).post(reverse("type-workout", args=[of.pk]), WALK | changes)
        for session in Session.objects.all():
            process(session.pk)
        return answer

    return post


def test_it_counts_and_is_marked_wherever_it_shows(patient, plan, clinician, type_in, as_user):
    type_in(pulse="104", distance="2,4")
    session = Session.objects.get()
    assert (session.mean_hr, session.distance_m, session.effort) == (104, 2400, 3)
    assert f"{timezone.localtime(session.started_at, patient.zone):%H:%M}" == "09:30"
    assert [row.active_s for row in trends.course_rows([patient])] == [1800]
    assert {MEASURES[name].figure(session).note for name in ("active_s", "mean_hr", "distance_m")} == {"Self-reported"}
    assert "self-reported" in session.mets_source
    for user, urls in (
        (patient.user, ["/", reverse("my-sessions"), session.get_absolute_url()]),
        (clinician, ["/", patient.get_absolute_url(), session.get_absolute_url()]),
    ):
        for url in urls:
            page = as_user(user).get(url).text
            assert "Walking (self-reported)" in page, url
            assert "sensor fits" not in page
            assert "device&#x27;s" not in page
    assert b",typed,walk," in tables.sessions_csv(patient)
    assert "Walking (self-reported)" in str(fhir.bundle(patient))
    assert outcomes.with_days_of_data(patient.clinic.patients.all(), patient.local_date()).get().data_days == 0


def test_a_form_sent_twice_makes_one_workout_and_a_class_is_no_mix_up(patient, other_patient, clinician, type_in):
    for each in (patient, patient, other_patient):
        type_in(clinician, each, supervised="on")
    assert list(Session.objects.values_list("supervised", "owner_doubt")) == [(True, "")] * 2


def test_a_typed_pulse_over_the_ceiling_is_heard(patient, plan, type_in):
    type_in(pulse="165")
    assert "self-reported" in patient.alerts.get(urgency=3).reason


@pytest.mark.parametrize(
    ("slip", "said"),
    [({"minutes": ""}, "required"), ({"distance": "2400"}, "Check"), ({"day": "2999-01-01"}, "Check the year")],
)
def test_a_slip_is_refused_and_costs_no_symptom(patient, type_in, slip, said):
    assert said in type_in(**slip, symptoms="chest_pain").text
    assert (Session.objects.exists(), holds.on_hold(patient)) == (False, True)


def test_it_can_be_put_right(patient, type_in, as_user):
    type_in(minutes="300", distance="2400 m")
    session = Session.objects.get()
    client, url = as_user(patient.user), reverse("session-details", args=[session.pk])
    client.post(url, form_on(client.get(url), "minutes") | {"minutes": "30", "activity": "run"})
    process(session.pk)
    session = Session.objects.get()
    assert (session.active_s, session.distance_m, session.title) == (1800, 2400, "Running (self-reported)")
