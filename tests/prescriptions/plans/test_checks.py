"""The periodic check visits few patients, and must leave none whom the rule would treat otherwise."""

from datetime import UTC, datetime, timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from accounts.models import Alert, Patient
from accounts.turns import Turn
from prescriptions.models import Assessment, Hold, MedicationChange, PlanCheck, Reading
from prescriptions.plans import checks, issuing, review
from prescriptions.safety.limits import set_limits
from tests import factories
from tests.prescriptions.prescribing import edit_details, issue

START = datetime(2027, 3, 10, 9, 30, tzinfo=UTC)  # New York's clocks change on the 14th


@pytest.fixture
def set_clock(monkeypatch):
    def set_to(moment):
        monkeypatch.setattr(timezone, "now", lambda: moment)

    return set_to


def worklist():
    rows = Alert.objects.filter(closed_at=None).values_list("patient__name", "key", "urgency")
    return {*rows, *Hold.objects.filter(cleared_at=None).values_list("patient__name", "key", "kind")}


def whom_the_rule_changes():
    with transaction.atomic():
        before = worklist()
        for patient in Patient.objects.all():
            review.update_alerts(patient)
        changed = {name for name, *_row in before ^ worklist()}
        transaction.set_rollback(True)
    return changed


def due():
    return set(checks.due().values_list("name", flat=True))


def enrol(clinician, name, zone="Europe/London", **details):
    return factories.make_patient(clinician, name=name, record_number=name, time_zone=zone, **details)


def test_as_days_pass_those_are_visited_whose_answer_has_changed(clinician, set_clock, monkeypatch):
    set_clock(START)
    monkeypatch.setattr(checks, "DAY_S", 10**10)  # so that the daily check hides no mistake
    issue(enrol(clinician, "runs out", "America/New_York"), days_ago=25)
    issue(enrol(clinician, "early review", "Pacific/Auckland"), review_on=START.date() + timedelta(days=5))
    signed = enrol(clinician, "signed", "Asia/Kolkata")
    issuing.sign(clinician, issue(signed, days_ago=29), START)
    replaced = enrol(clinician, "replaced")
    issue(replaced, days_ago=29)
    issue(replaced, starts_on=START.date() + timedelta(days=3))
    enrol(clinician, "no plan")

    visits = []
    for _turn in range(12):
        next_at = min(PlanCheck.objects.values_list("next_at", flat=True))
        if next_at > START + timedelta(days=8):
            break
        set_clock(next_at - timedelta(seconds=1))
        assert due() == whom_the_rule_changes() == set()
        set_clock(next_at)
        assert due() == whom_the_rule_changes()
        visits += due()
        review.alert_on_plans_due()
    assert sorted(visits) == ["early review"] * 2 + ["replaced"] * 2 + ["runs out"] * 2


def test_a_change_that_tells_nobody_is_seen_at_the_next_turn(clinician, administrator):
    names = ("ticked", "discharged", "event", "medicine", "risk", "unchanged")
    cohort = {name: enrol(clinician, name) for name in names}
    for name, patient in cohort.items():
        issue(
            patient, days_ago=31 if name == "discharged" else 0, **({"method": "effort"} if name == "unchanged" else {})
        )
    assert due() == set()

    today = timezone.localdate()
    edit_details(cohort["ticked"], icd=True)
    edit_details(cohort["discharged"], discharged_on=today)
    Reading.objects.create(
        patient=cohort["event"], kind=Reading.Kind.EVENT, value=1, taken_on=today, entered_by=clinician
    )
    MedicationChange.objects.create(
        patient=cohort["medicine"],
        medicine="Diltiazem",
        change="started",
        changed_at=timezone.now(),
        entered_by=clinician,
    )
    Assessment.objects.create(patient=cohort["risk"], risk="high", suggested_risk="low", set_by=clinician)
    assert due() == whom_the_rule_changes() == set(names) - {"unchanged"}
    review.alert_on_plans_due()
    assert due() == whom_the_rule_changes() == set()

    set_limits(administrator, {"backstop_bpm": 110, "backstop_fibrillation_bpm": 110})
    assert "unchanged" in whom_the_rule_changes() <= due()


def test_everyone_is_checked_within_a_day_and_after_an_upgrade(patient, set_clock):
    issue(patient)
    set_clock(timezone.now() + timedelta(days=1))
    assert due() == {patient.name}
    review.alert_on_plans_due()
    assert due() == set()
    PlanCheck.objects.all().delete()
    assert due() == {patient.name}


def test_a_record_that_cannot_be_checked_holds_up_no_other(patient, other_patient, monkeypatch, caplog):
    issue(patient), issue(other_patient)
    PlanCheck.objects.all().delete()
    visited = []
    monkeypatch.setattr(review, "standing", lambda plan, whose: visited.append(whose) or 1 / 0)
    for is_cut_short in (True, False):
        review.alert_on_plans_due(turn := Turn(0))
        assert turn.is_cut_short == is_cut_short
    assert set(visited) == {patient, other_patient}
    assert caplog.text.count("could not be checked") == 2
