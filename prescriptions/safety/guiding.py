"""The policy as the guided page needs it, since that page must protect a patient with no network."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from accounts.models import Patient
from prescriptions.safety import advice, holds, rules, symptoms
from prescriptions.safety.limits import Limits, limits_of
from prescriptions.safety.rules import Rule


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
    still_low_s: int  # and one still low after this much
    over_ceiling_s: int  # this long over the ceiling stops the beat
    resume_within_bpm: int  # it may return this far under the ceiling, and no further than this under the resting rate
    unwatched_s: int  # a strap that has failed for this long brings the gentle beat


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
    still_low: str
    still_lost: str
    over_ceiling: str
    rest: str
    lost_high: str


@dataclass(frozen=True)
class GuideRules:
    limits: GuideLimits
    words: GuideWords
    grave_symptoms: list[str]  # those that bring `words.grave_symptom` and the emergency advice
    emergency_number: str
    may_not_start: str  # why not, or empty
    known_fibrillation: bool  # the rate is expected to jump about


def rule_for_halt(code: str, bpm: float, limits: Limits) -> Rule:
    """`code` is the page's reason for stopping the beat, which is also the name of its words."""
    if code == "far_over_ceiling":
        return rules.FAR_OVER_CEILING
    if code in ("still_over_ceiling", "still_low", "still_lost"):
        return rules.GUIDE_ENDED
    return rules.DANGEROUS_RHYTHM if bpm < limits.slow_bpm else rules.GUIDE_STOPPED


def guide_limits(limits: Limits) -> GuideLimits:
    return GuideLimits(
        start_lowest_bpm=limits.rest_low_bpm,
        start_highest_bpm=limits.rest_high_bpm,
        lowest_bpm=limits.guide_low_bpm,
        fall_bpm=limits.guide_fall_bpm,
        fall_within_s=limits.guide_fall_s,
        far_over_bpm=limits.surge_bpm,
        far_over_s=limits.surge_s,
        rest_over_ceiling_s=limits.guide_rest_s,
        still_low_s=limits.guide_still_low_s,
        over_ceiling_s=limits.guide_over_s,
        resume_within_bpm=limits.guide_resume_bpm,
        unwatched_s=limits.guide_unwatched_s,
    )


def guide_rules(patient: Patient) -> GuideRules:
    clinic = patient.clinic
    strap = _("The strap may be wrong, but stop and sit down. How do you feel?")
    return GuideRules(
        guide_limits(limits_of(patient.clinic_id)),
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
            % rules.GUIDE_ENDED.instructions,
            still_low=_("Your heart rate has stayed low, so this session has ended. %s")
            % rules.GUIDE_ENDED.instructions,
            still_lost=_("We still cannot read your heart rate, so this session has ended. %s")
            % rules.GUIDE_ENDED.instructions,
            over_ceiling=_("Slow down now. Your heart rate is over your limit."),
            rest=_("Stop and rest. Your heart rate is over your limit. Sit down until it comes down."),
            lost_high=_("Stop and rest. We lost your heart rate while it was over your limit. Check your strap."),
        ),
        sorted(symptoms.GRAVE),
        clinic.emergency_number,
        holds.exercise_advice(patient),
        patient.atrial_fibrillation,
    )
