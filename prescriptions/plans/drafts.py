"""Starting points for the prescription form. None of them is a plan until a clinician issues it."""

from dataclasses import dataclass, replace
from typing import Any

from django.utils.translation import gettext as _

from accounts.models import Patient
from analytics.guidance.targets import AGE_ONLY_FORMULAS
from prescriptions.models import Assessment, ReadinessCheck, Reading
from prescriptions.models.screening import Topic
from prescriptions.plans.choices import (
    LIMIT_FIELDS,
    MEASURED_FIELDS,
    PlanChoices,
    limits_on_record,
    rate_misleads,
    usual_formula,
)
from prescriptions.plans.issuing import newest_plan
from prescriptions.readings.known import latest_readings
from prescriptions.readings.medicine_list import rate_limit_on
from prescriptions.screening.risk import screening_of

# Lin 2019 does not publish its presets, so these are ours. The middle one is the paper's only stated plan.
BY_ABILITY = {
    "starting": PlanChoices(method="karvonen", reserve_high_percent=50, training_minutes=10, max_cadence=110),
    "regular": PlanChoices(),
    "trained": PlanChoices(days_per_week=4, training_minutes=25, max_cadence=140, weekly_met_minutes=750),
}
HIGHEST_ABILITY_AT_RISK = {"low": "trained", "moderate": "regular", "high": "starting"}


@dataclass(frozen=True)
class Draft:
    choices: PlanChoices
    notes: list[str]


def from_screening(patient: Patient) -> Draft:
    """A first plan from the ability class, risk tier, aim and medication; Lin 2019's if nothing is known."""
    screening = screening_of(patient)
    chosen = PlanChoices()
    if screening.check or screening.assessment or screening.risk == Assessment.Risk.HIGH:
        level = min(screening.ability, HIGHEST_ABILITY_AT_RISK[screening.risk], key=Assessment.Ability.values.index)
        chosen = BY_ABILITY[level]
        note = _("Sized for “%(ability)s” at %(risk)s risk.")
        notes = [note % {"ability": screening.ability.label, "risk": screening.risk.label.lower()}]
    else:
        notes = [_("No screening is on record, so this starts from the standard plan.")]
    if check := screening.check:
        if check.aim == ReadinessCheck.Aim.WEIGHT and screening.risk != Assessment.Risk.HIGH:
            chosen = replace(chosen, days_per_week=5)
            notes.append(_("Five days a week, as the aim is to lose weight."))
        if check.aim == ReadinessCheck.Aim.FITNESS and screening.risk != Assessment.Risk.HIGH:
            chosen = replace(chosen, training_minutes=chosen.training_minutes + 5)
            notes.append(_("Five more minutes of training, as the aim is fitness."))
        if Topic.JOINTS in check.yes_to:
            notes.append(_("The patient reports bone or joint trouble. Cycling may suit them better."))
    if rate_misleads(patient):
        chosen = replace(chosen, method="effort")
        notes.append(_("By effort alone, as heart rate may not follow effort in this patient."))
    elif patient.beta_blocker:
        chosen = replace(chosen, method="above_rest")
        notes.append(_("Rest + 20 to 30 bpm, as the patient takes a beta-blocker."))
    elif rate_limit_on(patient).is_limited:
        chosen = replace(chosen, method="above_rest")
        notes.append(_("Rest + 20 to 30 bpm, as the patient takes a medicine that limits heart rate."))
    fitted = fit_to(patient, replace(chosen, max_formula=usual_formula(patient)))
    return Draft(fitted.choices, notes + fitted.notes)


def fit_to(patient: Patient, choices: PlanChoices) -> Draft:
    """Fills in the patient's own rates and limits, so that no starting point drops a safeguard."""
    plan, readings, notes = newest_plan(patient), latest_readings(patient), []
    before = PlanChoices.of(plan) if plan else PlanChoices()
    own: dict[str, Any] = {"resting_bpm": patient.resting_bpm, "ceiling_bpm": before.ceiling_bpm}
    own |= dict.fromkeys(LIMIT_FIELDS) | limits_on_record(patient)
    maximum = readings.get(Reading.Kind.MAXIMUM_RATE)
    is_newer = maximum and (plan is None or maximum.entered_at > plan.worked_out_at)
    own["measured_max_bpm"] = round(maximum.value) if maximum and is_newer else before.measured_max_bpm
    if own["measured_max_bpm"] and _maximum_is_stale(patient, own["measured_max_bpm"], readings):
        note = _("The maximum of %d bpm was measured on other medication, so it is left out.")
        notes.append(note % own["measured_max_bpm"])
        own["measured_max_bpm"] = None
    if patient.beta_blocker and choices.max_formula in AGE_ONLY_FORMULAS:
        own["max_formula"] = usual_formula(patient)
        if choices.method in ("share_of_max", "karvonen") and not own["measured_max_bpm"]:
            own["method"] = "above_rest"
            notes.append(
                _("A maximum by age alone does not hold under a beta-blocker, so this uses a rise above rest.")
            )
    for name in MEASURED_FIELDS if plan else ():
        if own[name] not in (None, getattr(before, name)):
            note = _("On record, and not in the last version: %(what)s, %(bpm)d bpm.")
            notes.append(note % {"what": Reading.Kind(name).label, "bpm": own[name]})
    return Draft(replace(choices, **own), notes)


def _maximum_is_stale(patient: Patient, bpm: int, readings: dict[str, Reading]) -> bool:
    reading, plan = readings.get(Reading.Kind.MAXIMUM_RATE), newest_plan(patient)
    if reading and reading.value == bpm:
        day, then = reading.taken_on, reading.person or {}
    else:
        assert plan
        day, then = patient.local_date(plan.issued_at), plan.inputs["patient"]
    limit = rate_limit_on(patient)
    changed_since = limit.changed_at is not None and patient.local_date(limit.changed_at) >= day
    return then.get("beta_blocker") != limit.beta_blocker or changed_since
