from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone

from accounts.errors import Refusal
from accounts.models import Alert, AuditEvent
from prescriptions import tasks
from prescriptions.models import PlanCheck
from prescriptions.plans import drafts, history, issuing, review
from prescriptions.plans.choices import PlanChoices, propose
from prescriptions.screening.risk import assess
from tests.prescriptions.prescribing import LOW_RISK, answer, edit_details, enter, issue, medicate, open_alerts


def test_a_plan_stores_its_method_inputs_and_binding_ceiling(patient):
    plan = issue(patient, ischaemic_bpm=125, ceiling_bpm=140)
    assert (plan.method, plan.inputs["max_bpm"], plan.inputs["patient"]["age"]) == ("share_of_max", 156, 64)
    assert (plan.ceiling_bpm, plan.ceiling_source) == (115, "ischaemic threshold 125 − 10")
    assert list(plan.stages.values_list("minutes", "low_bpm", "high_bpm")) == [
        (5, 70, 86),
        (15, 98, 115),
        (10, 84, 103),
    ]
    assert AuditEvent.objects.filter(action="issued a prescription", target=plan.pk).exists()


def test_intervals_alternate_with_easy_stages(patient):
    plan = issue(patient, intervals=2, training_minutes=4)
    assert [stage.kind for stage in plan.stages.all()] == ["warm_up", "training", "easy", "training", "cool_down"]


def test_a_change_is_a_new_version_and_the_history_says_what_changed(patient):
    first = issue(patient, days_ago=5)
    issue(patient, training_minutes=20, strength=(("squat", 2, 10),))
    newest, oldest = history.versions(patient)
    assert (newest.state, oldest.state, first.training.minutes) == ("in_force", "replaced", 15)
    assert newest.changes == [("Training time", "15 min", "20 min"), ("Strength", "", "squat 2 × 10")]


def test_a_later_start_is_the_patients_own_midnight(patient):
    edit_details(patient, time_zone="Pacific/Auckland")
    current = issue(patient)
    day = patient.local_date() + timedelta(days=2)
    later = issue(patient, starts_on=day)
    midnight = datetime(day.year, day.month, day.day, tzinfo=ZoneInfo("Pacific/Auckland"))
    assert patient.prescriptions.in_force(midnight - timedelta(seconds=1)) == current
    assert patient.prescriptions.in_force(midnight) == later


def test_a_scheduled_version_that_is_replaced_never_takes_effect(patient):
    issue(patient, starts_on=patient.local_date() + timedelta(days=2))
    issue(patient)
    assert [version.state for version in history.versions(patient)] == ["in_force", "never"]
    assert [label for _, label in history.trend_marks(patient)] == ["Plan 2"]


@pytest.mark.parametrize(
    ("chosen", "reason"),
    [
        ({"starts_on": date(2020, 1, 1)}, "Past sessions keep"),
        ({"review_on": date(2020, 1, 1)}, "review must come after"),
        ({"days_per_week": 9}, "from 1 to 7"),
        ({"intervals": 12}, "add up to 217 minutes"),
        ({"warm_up_effort": 6}, "harder than training"),
        ({"strength": (("squat", 2, 500),)}, "from 1 to 50"),
    ],
)
def test_impossible_plans_are_refused(patient, chosen, reason):
    with pytest.raises(Refusal, match=reason):
        issue(patient, **chosen)
    assert not patient.prescriptions.exists()


def test_only_a_clinician_of_the_clinic_issues(patient, administrator, outsider):
    for user in (patient.user, administrator, outsider):
        with pytest.raises(Refusal, match="Only a clinician"):
            issuing.issue(user, patient, PlanChoices(resting_bpm=62))


def test_a_beta_blocker_recorded_a_moment_ago_is_not_missed(patient):
    type(patient).objects.filter(pk=patient.pk).update(beta_blocker=True)
    with pytest.raises(Refusal, match="beta-blocker"):
        issue(patient)


def test_a_plan_comes_due_once_and_signing_clears_it(patient, clinician):
    plan = issue(patient, days_ago=31)
    patient.alerts.all().delete()
    PlanCheck.objects.update(next_at=timezone.now())
    tasks.find_plans_due()
    tasks.find_plans_due()
    assert [alert.urgency for alert in open_alerts(patient)] == [Alert.Urgency.SOON]
    issuing.sign(clinician, plan)
    tasks.find_plans_due()
    assert not open_alerts(patient)
    assert review.standing(plan, patient).due_on == patient.local_date() + timedelta(days=30)


def test_a_far_review_date_does_not_put_off_the_signature(patient):
    plan = issue(patient, days_ago=29, review_on=patient.local_date() + timedelta(days=60))
    assert review.standing(plan, patient).is_due


def test_an_early_review_date_comes_before_the_signature(patient):
    assert review.standing(issue(patient, days_ago=7, review_on=patient.local_date()), patient).is_due


def test_discharge_takes_a_due_plan_off_the_worklist(patient):
    issue(patient, days_ago=31)
    assert open_alerts(patient)
    edit_details(patient, discharged_on=patient.local_date())
    tasks.find_plans_due()
    assert not open_alerts(patient)


@pytest.mark.parametrize("condition", ["beta_blocker", "icd", "pacemaker", "atrial_fibrillation"])
def test_a_plan_from_before_a_condition_needs_a_new_version(patient, clinician, condition):
    plan = issue(patient)
    edit_details(patient, **{condition: True})
    tasks.find_plans_due()
    assert "Plan needs review" in open_alerts(patient)[0].reason
    with pytest.raises(Refusal, match="Issue a new version"):
        issuing.sign(clinician, plan)
    issue(patient, method="above_rest", icd_therapy_bpm=170)
    assert not open_alerts(patient)


@pytest.mark.parametrize(("threshold_bpm", "flagged"), [(139, True), (140, False)])
def test_a_new_ischaemic_threshold_flags_a_ceiling_that_is_too_high(patient, threshold_bpm, flagged):
    issue(patient, ceiling_bpm=130)
    enter(patient, ischaemic_bpm=threshold_bpm)
    assert bool(open_alerts(patient)) == flagged


@pytest.mark.parametrize(("group", "flagged"), [("rate_limiting", True), ("other", False)])
def test_only_rate_limiting_medicine_flags_the_plan(patient, group, flagged):
    issue(patient, days_ago=3)
    medicate(patient, medicine="A trial drug", group=group)
    assert bool(open_alerts(patient)) == flagged


@pytest.mark.parametrize(
    ("details", "method"),
    [
        ({}, "share_of_max"),
        ({"beta_blocker": True}, "above_rest"),
        ({"beta_blocker": True, "atrial_fibrillation": True}, "effort"),
        ({"diagnosis": "transplant"}, "effort"),
    ],
)
def test_the_draft_suits_the_patient_and_issues_nothing(patient, details, method):
    edit_details(patient, **details)
    choices = drafts.from_screening(patient).choices
    assert choices.method == method
    assert not propose(patient, choices).cautions
    assert not patient.prescriptions.exists()


@pytest.mark.parametrize(("risk", "minutes"), [("low", 25), ("moderate", 15), ("high", 10)])
def test_risk_holds_back_a_trained_patients_draft(patient, clinician, risk, minutes):
    answer(patient, habit_intensity="vigorous", habit_months=6)
    enter(patient, **LOW_RISK)
    assess(clinician, patient, "trained", risk)
    assert drafts.from_screening(patient).choices.training_minutes == minutes


def test_any_starting_point_keeps_the_patients_limits(patient):
    issue(patient, ceiling_bpm=125, ischaemic_bpm=150)
    enter(patient, ischaemic_bpm=130)
    fitted = drafts.fit_to(patient, PlanChoices()).choices
    assert (fitted.ceiling_bpm, fitted.ischaemic_bpm) == (125, 130)


def test_a_maximum_measured_before_a_beta_blocker_is_not_offered(patient):
    enter(patient, days_ago=9, measured_max_bpm=160)
    edit_details(patient, beta_blocker=True)
    draft = drafts.from_screening(patient)
    assert draft.choices.measured_max_bpm is None
    assert "measured on other medication" in draft.notes[-1]


def test_a_template_holds_no_patients_rates(clinician):
    template = issuing.save_template(clinician, "Gentle", PlanChoices(resting_bpm=70, ceiling_bpm=120, days_per_week=4))
    assert PlanChoices.from_dict(template.choices) == PlanChoices(days_per_week=4)
    with pytest.raises(Refusal, match="Another template"):
        issuing.save_template(clinician, "gentle", PlanChoices())


def test_everything_goes_with_the_patient(patient, clinician):
    issuing.sign(clinician, issue(patient))
    answer(patient)
    enter(patient, weight_kg=80)
    medicate(patient)
    assess(clinician, patient, "regular", "high")
    _, deleted = patient.delete()
    assert {
        f"prescriptions.{name}" for name in ("Signature", "Reading", "MedicationChange", "ReadinessCheck", "Assessment")
    } <= set(deleted)
