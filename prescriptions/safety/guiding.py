"""The policy as the guided page needs it, since that page must protect a patient with no network."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from accounts.models import Patient
from prescriptions.safety import advice, holds, rules, symptoms
from prescriptions.safety.limits import limits_of


@dataclass(frozen=True)
class GuideLimits:
    start_lowest_bpm: int  # no session begins at a resting rate outside these
    start_highest_bpm: int
    lowest_bpm: int  # under this, the beat stops and the patient is asked how they feel
    fall_bpm: int  # and so it does at a fall of this much within `fall_within_s`, while they keep stepping
    fall_within_s: int
    far_over_bpm: int  # this far over the ceiling for `far_over_s` ends the session
    far_over_s: int
    rest_over_ceiling_s: int  # so does a rate still over the ceiling after this much rest


@dataclass(frozen=True)
class GuideWords:
    emergency: str
    not_watched: str
    clinic: str
    grave_symptom: str
    other_symptom: str
    stopped: str
    rate_at_start: str
    rate_low: str
    rate_fell: str
    far_over_ceiling: str
    still_over_ceiling: str


@dataclass(frozen=True)
class GuideRules:
    limits: GuideLimits
    words: GuideWords
    grave_symptoms: list[str]  # those that bring `words.grave_symptom` and the emergency advice
    emergency_number: str
    may_not_start: str  # why not, or empty


def guide_rules(patient: Patient) -> GuideRules:
    limits, clinic = limits_of(patient.clinic_id), patient.clinic
    strap = _("The strap may be wrong, but stop and sit down. How do you feel?")
    return GuideRules(
        GuideLimits(
            start_lowest_bpm=limits.rest_low_bpm,
            start_highest_bpm=limits.rest_high_bpm,
            lowest_bpm=limits.guide_low_bpm,
            fall_bpm=limits.guide_fall_bpm,
            fall_within_s=limits.guide_fall_s,
            far_over_bpm=limits.surge_bpm,
            far_over_s=limits.surge_s,
            rest_over_ceiling_s=limits.guide_rest_s,
        ),
        GuideWords(
            emergency=advice.emergency_advice(clinic),
            not_watched=str(advice.NOT_WATCHED),
            clinic=advice.clinic_contact(clinic),
            grave_symptom=rules.GRAVE_SYMPTOM.instructions,
            other_symptom=rules.OTHER_SYMPTOM.instructions,
            stopped=rules.STOP_BUTTON.instructions,
            rate_at_start=_("Your heart rate is out of range, unless the strap is wrong. %s")
            % rules.RESTING_RATE.instructions,
            rate_low=_("Your heart rate reads very low. %s") % strap,
            rate_fell=_("Your heart rate has dropped suddenly. %s") % strap,
            far_over_ceiling=_("Your heart rate reads far over your limit. %s") % strap,
            still_over_ceiling=_("Your heart rate has stayed over your limit, so this session has ended. %s")
            % rules.FAR_OVER_CEILING.instructions,
        ),
        sorted(symptoms.GRAVE),
        clinic.emergency_number,
        holds.exercise_advice(patient),
    )
