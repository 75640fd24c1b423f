"""The ability class and risk tier, and what else is known of a patient before prescribing."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.errors import Refusal
from accounts.models import Patient, User
from accounts.once import once_a_page
from accounts.prepared import Prepared
from analytics.guidance.screening import RiskFacts, suggest_ability, suggest_risk
from prescriptions.locking import lock_for_clinician
from prescriptions.models import Assessment, ReadinessCheck, Reading
from prescriptions.safety import holds

# What has happened stays so: a later "no" does not undo these, though striking the entry out does.
FOR_LIFE = (Reading.Kind.ARREST, Reading.Kind.COMPLICATED)


@dataclass(frozen=True)
class Screening:
    """What is known of a patient before prescribing."""

    check: ReadinessCheck | None
    assessment: Assessment | None
    readings: dict[str, Reading]
    suggested_ability: Assessment.Ability
    suggested_risk: Assessment.Risk
    risk_reasons: list[str]
    patient: Patient | None = None

    @property
    def on_hold(self) -> bool:
        """For any cause."""
        return holds.on_hold(self.patient) if self.patient else bool(self.check and self.check.holds_exercise)

    @property
    def ability(self) -> Assessment.Ability:
        return Assessment.Ability(self.assessment.ability) if self.assessment else self.suggested_ability

    @property
    def risk_has_risen(self) -> bool:
        """Results that came after the clinician set the tier point to a higher one."""
        if self.assessment is None:
            return False
        rank = Assessment.Risk.values.index
        return rank(self.suggested_risk) > max(rank(self.assessment.risk), rank(self.assessment.suggested_risk))

    @property
    def risk(self) -> Assessment.Risk:
        """The clinician's tier, unless it is unset or overtaken."""
        if self.assessment and not self.risk_has_risen:
            return Assessment.Risk(self.assessment.risk)
        return self.suggested_risk


@Prepared
def _readings_known(patient_id: UUID, at: datetime) -> QuerySet[Reading]:
    return Reading.objects.filter(patient=patient_id, struck_at=None, entered_at__lte=at).reverse()


@Prepared
def _last_check(patient_id: UUID) -> QuerySet[ReadinessCheck]:
    return ReadinessCheck.objects.filter(patient=patient_id)[:1]


@Prepared
def _last_assessment(patient_id: UUID, at: datetime) -> QuerySet[Assessment]:
    return Assessment.objects.filter(patient=patient_id, set_at__lte=at)[:1]


@once_a_page
def screening_of(patient: Patient, as_known_at: datetime | None = None) -> Screening:
    """By default from all that has been entered."""
    known_at = as_known_at or timezone.now()
    readings: dict[str, Reading] = {}
    for reading in _readings_known(patient.pk, known_at):
        if not (reading.kind in FOR_LIFE and reading.kind in readings and readings[reading.kind].value):
            readings[reading.kind] = reading
    risk, reasons = _suggest(readings.values(), patient.diagnosis == Patient.Diagnosis.HEART_FAILURE)
    check = _last_check.first(patient.pk)
    ability = suggest_ability(check.habit_days, check.habit_intensity, check.habit_months) if check else "starting"
    assessment = _last_assessment.first(patient.pk, known_at)
    for row in filter(None, (check, assessment, *readings.values())):
        row.patient = patient
    suggested = Assessment.Ability(ability), Assessment.Risk(risk)
    return Screening(check, assessment, readings, *suggested, reasons, patient)


def is_grave(reading: Reading) -> bool:
    """Whether it is a cardiac event, or would make the risk high by itself."""
    if reading.kind == Reading.Kind.EVENT:
        return bool(reading.value)
    return _suggest([reading])[0] == Assessment.Risk.HIGH


def _suggest(readings: Iterable[Reading], heart_failure: bool = False) -> tuple[str, list[str]]:
    names = {field.name for field in fields(RiskFacts)}
    facts: dict[str, Any] = {reading.kind: reading.value for reading in readings if reading.kind in names}
    return suggest_risk(RiskFacts(**facts, heart_failure=heart_failure), settings.HIGH_RISK_SYMPTOM_METS)


@transaction.atomic
def assess(
    clinician: User, patient: Patient, ability: str, risk: str, note: str = "", at: datetime | None = None
) -> Assessment:
    lock_for_clinician(clinician, patient)
    suggested = screening_of(patient).suggested_risk
    if not note and Assessment.Risk.values.index(risk) < Assessment.Risk.values.index(suggested):
        raise Refusal(_("Say why the risk is lower than the suggested tier."))
    audit.record(clinician, "set the ability class and risk tier", patient)
    return patient.assessments.create(
        set_by=clinician, set_at=at or timezone.now(), ability=ability, risk=risk, suggested_risk=suggested, note=note
    )
