"""Which row of the table fits a reading taken awake and at rest."""

from datetime import datetime, timedelta

from django.db.models import F, Q
from django.utils.translation import gettext as _

from accounts.languages import in_english
from accounts.models import Patient
from prescriptions.models import Deferral, Reading
from prescriptions.safety import holds, rules
from prescriptions.safety.acting import Event, act, next_day_begins
from prescriptions.safety.limits import Limits, limits_of
from prescriptions.safety.rules import Rule

REDUCED_EJECTION_PERCENT = 40


def has_heart_failure(patient: Patient) -> bool:
    """By diagnosis, or by a reduced ejection fraction under another one."""
    if patient.diagnosis == Patient.Diagnosis.HEART_FAILURE:
        return True
    ejection = patient.readings.filter(kind=Reading.Kind.EJECTION, struck_at=None).first()
    return ejection is not None and ejection.value <= REDUCED_EJECTION_PERCENT


def pressure_rule(systolic: float, diastolic: float, pulse_bpm: float | None, limits: Limits) -> Rule | None:
    is_low = systolic < limits.low_systolic
    if systolic >= limits.urgent_systolic or diastolic >= limits.urgent_diastolic:
        return rules.VERY_HIGH_PRESSURE
    if systolic < limits.urgent_low_systolic or (is_low and (pulse_bpm or 0) > limits.shock_bpm):
        return rules.VERY_LOW_PRESSURE
    return rules.PRESSURE if is_low or systolic > limits.high_systolic or diastolic > limits.high_diastolic else None


def oxygen_rule(percent: float, limits: Limits) -> Rule | None:
    if percent < limits.urgent_oxygen:
        return rules.VERY_LOW_OXYGEN
    return rules.LOW_OXYGEN if percent < limits.low_oxygen else None


def unasked_oxygen_rule(percent: float, limits: Limits) -> Rule | None:
    """A watch reads low in sleep and on a loose wrist, so this places no hold."""
    return rules.UNASKED_OXYGEN if percent < limits.urgent_oxygen else None


def resting_rate_rule(patient: Patient, bpm: float, at: datetime, limits: Limits) -> Rule | None:
    bpm = round(bpm)
    if limits.rest_low_bpm <= bpm <= limits.rest_high_bpm:
        return None
    near = timedelta(hours=limits.symptom_hours)
    reports = patient.symptom_reports.filter(occurred_at__range=(at - near, at + near))
    with_symptom = any(report.is_unwell for report in reports)
    if with_symptom or bpm > limits.rest_urgent_bpm or bpm < limits.slow_bpm:
        return rules.GRAVE_RESTING_RATE
    return rules.RESTING_RATE


def weight_rule(patient: Patient, gain_kg: float, limits: Limits) -> Rule | None:
    """`gain_kg` is over the lowest weight of the last `Limits.gain_days`."""
    return rules.FLUID if round(gain_kg, 1) > limits.gain_kg and has_heart_failure(patient) else None


def mood_rule(kind: str, score: float, limits: Limits) -> Rule | None:
    high_from = limits.depression_score if kind == Reading.Kind.PHQ9 else limits.anxiety_score
    return rules.MOOD_SCORE if score >= high_from else None


def odd_rate_near(patient: Patient, at: datetime) -> Deferral | None:
    """The high or low resting rate that goes with a symptom at this time."""
    near = timedelta(hours=limits_of(patient.clinic_id).symptom_hours)
    stood_then = Q(repeated=False) | Q(until__gte=at, until__gt=F("since"))  # the symptom may be reported late
    odd = patient.deferrals.filter(stood_then, measure=Reading.Kind.PULSE, since__range=(at - near, at + near))
    return odd.order_by("-since").first()


@in_english()
def weigh_symptom(patient: Patient, at: datetime) -> None:
    """A symptom that is reported after a high or low resting rate makes that urgent too."""
    if rate := odd_rate_near(patient, at):
        reason = _("%s A symptom was reported with it.") % rate.reason
        act(patient, Event(rules.GRAVE_RESTING_RATE, rate.row_key, reason, rate.url, rate.since, measure=rate.measure))


def note_struck_out(reading: Reading) -> None:
    """A mistake stops no session. Its row and any hold stay for the clinician to end."""
    reading.patient.deferrals.filter(key__endswith=f":{reading.pk}").update(until=F("since"), repeated=True)


def forget_normal(patient: Patient, measure: str, at: datetime) -> None:
    """Undoes `note_normal`, for a repeat that was a mistake."""
    for ended in patient.deferrals.filter(measure=measure, repeated=True, since__lt=at, until=at):
        ended.until, ended.repeated = next_day_begins(patient, ended.since), False
        ended.save(update_fields=["until", "repeated"])


def note_normal(patient: Patient, measure: str, at: datetime) -> None:
    """A normal repeat ends "no session now". The row stays for a clinician, and a hold stays too."""
    holds.deferrals(patient).filter(measure=measure, since__lt=at).update(until=at, repeated=True)
