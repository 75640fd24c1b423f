"""The table: what happened, how urgent it is, what becomes of exercise, and what the patient is told.

Where several rows fit, the first decides. Names in braces are `Limits`.
"""

from dataclasses import dataclass

from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Alert, Clinic
from prescriptions.safety import advice
from prescriptions.safety.advice import CALL_TODAY, NOT_NOW, ON_HOLD, REPEAT, STOP, Words
from prescriptions.safety.limits import Limits

URGENT, SOON, ROUTINE = Alert.Urgency.URGENT, Alert.Urgency.SOON, Alert.Urgency.ROUTINE


class Effect(models.TextChoices):
    """The values of the three holds are those of `Hold.Kind`."""

    NONE = "", _("No hold")
    NOT_NOW = "not_now", _("No session until a normal repeat, or the next day")
    HOLD = "clearance", _("Hold, until a clinician clears it")
    HOLD_FOR_READINESS = "readiness", _("Hold, until the answers are cleared")
    HOLD_FOR_PLAN = "plan_review", _("Hold, until the plan is reviewed")


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    urgency: Alert.Urgency
    what: Words
    effect: Effect = Effect.NONE
    told: tuple[Words, ...] = ()
    opens_row: bool = True

    @property
    def is_urgent(self) -> bool:
        return self.urgency == URGENT

    @property
    def holds(self) -> bool:
        return self.effect not in (Effect.NONE, Effect.NOT_NOW)

    @property
    def bars_exercise(self) -> bool:
        return self.effect != Effect.NONE

    @property
    def gives_emergency_advice(self) -> bool:
        return bool(self.told) and (self.is_urgent or self.effect == Effect.NOT_NOW)

    def described(self, limits: Limits) -> str:
        return str(self.what).format(**vars(limits))

    @property
    def instructions(self) -> str:
        return " ".join(map(str, self.told))

    def advice(self, clinic: Clinic) -> str:
        """All that the patient is told, for where it must be one piece of text."""
        emergency = advice.emergency_advice(clinic) if self.gives_emergency_advice else ""
        contact = advice.clinic_contact(clinic) if self.told else ""
        return " ".join(filter(None, (self.instructions, emergency, contact)))


_STOP_AND_HOLD = Effect.HOLD, (STOP, ON_HOLD, CALL_TODAY)
_STOP_AND_CALL = Effect.NONE, (STOP, CALL_TODAY)
_REPEAT_AND_HOLD = Effect.HOLD, (REPEAT, ON_HOLD, CALL_TODAY)
_REPEAT_FIRST = Effect.NOT_NOW, (REPEAT, NOT_NOW)
_AWAIT_PLAN = Effect.HOLD_FOR_PLAN, (advice.PLAN_FIRST,)

GRAVE_SYMPTOM = Rule(
    "grave_symptom",
    URGENT,
    _("Chest pain, faintness, blackout, severe breathlessness or an ICD shock"),
    *_STOP_AND_HOLD,
)
STOP_BUTTON = Rule("stop_button", URGENT, _("The stop button, with any symptom or none named"), *_STOP_AND_HOLD)
LETHAL_RHYTHM = Rule(
    "lethal_rhythm",
    URGENT,
    _("Possible ventricular fibrillation, ventricular tachycardia of {sustained_s} s, or standstill"),
    *_STOP_AND_HOLD,
)
DANGEROUS_RHYTHM = Rule(
    "dangerous_rhythm",
    URGENT,
    _(
        "A shorter wide run at {wide_run_bpm} bpm or more; a pause of {pause_s} s; a sudden rhythm of {sudden_bpm} bpm "
        "for {sudden_s} s; a rate under {slow_bpm} bpm"
    ),
    *_STOP_AND_CALL,
)
FAR_OVER_CEILING = Rule(
    "far_over_ceiling",
    URGENT,
    _("Over the ceiling by {surge_bpm} bpm for {surge_s} s, or at all for {urgent_ceiling_s} s"),
    *_STOP_AND_CALL,
)
GUIDE_ENDED = Rule(
    "guide_ended",
    URGENT,
    _(
        "Guided exercise ended as the rate was still low after {guide_still_low_s} s of rest, or not known to be "
        "under the ceiling after {guide_rest_s} s"
    ),
    *_STOP_AND_CALL,
)
OVER_BACKSTOP = Rule(
    "over_backstop",
    URGENT,
    _(
        "With no plan or ceiling, {backstop_s} s over the lower of the predicted maximum and {backstop_bpm} bpm "
        "({backstop_fibrillation_bpm} in atrial fibrillation)"
    ),
    *_STOP_AND_CALL,
)
OVER_CEILING = Rule("over_ceiling", SOON, _("Over the ceiling for {ceiling_s} s"), told=(advice.SLOW_DOWN,))
SUMMARY_FAR_OVER_CEILING = Rule(
    "summary_far_over_ceiling",
    URGENT,
    _("In a device's summary or a typed workout, a mean over the ceiling, or a peak 20 bpm over it"),
    *_STOP_AND_CALL,
)
SUMMARY_OVER_CEILING = Rule(
    "summary_over_ceiling", SOON, _("In a device's summary, a lower peak over the ceiling"), told=(advice.SLOW_DOWN,)
)
BRIEFLY_OVER_CEILING = Rule(
    "briefly_over_ceiling", ROUTINE, _("Over the ceiling for less than {ceiling_s} s"), opens_row=False
)
GRAVE_RESTING_RATE = Rule(
    "grave_resting_rate",
    URGENT,
    _(
        "At rest, over {rest_urgent_bpm} or under {slow_bpm} bpm; or over {rest_high_bpm} or under {rest_low_bpm} bpm "
        "within {symptom_hours} hours of a symptom"
    ),
    Effect.NOT_NOW,
    (REPEAT, NOT_NOW, CALL_TODAY),
)
RESTING_RATE = Rule(
    "resting_rate", SOON, _("At rest and awake, over {rest_high_bpm} or under {rest_low_bpm} bpm"), *_REPEAT_FIRST
)
VERY_HIGH_PRESSURE = Rule(
    "very_high_pressure",
    URGENT,
    _("Systolic from {urgent_systolic}, or diastolic from {urgent_diastolic} mmHg, on one reading"),
    *_REPEAT_AND_HOLD,
)
VERY_LOW_PRESSURE = Rule(
    "very_low_pressure",
    URGENT,
    _("Systolic under {urgent_low_systolic} mmHg, or under {low_systolic} with a pulse over {shock_bpm} bpm"),
    *_REPEAT_AND_HOLD,
)
VERY_LOW_OXYGEN = Rule("very_low_oxygen", URGENT, _("Oxygen under {urgent_oxygen}%"), *_REPEAT_AND_HOLD)
PRESSURE = Rule(
    "pressure",
    SOON,
    _("Systolic over {high_systolic} or under {low_systolic}, or diastolic over {high_diastolic} mmHg"),
    *_REPEAT_FIRST,
)
LOW_OXYGEN = Rule("low_oxygen", SOON, _("Oxygen under {low_oxygen}%"), *_REPEAT_FIRST)
UNASKED_OXYGEN = Rule(
    "unasked_oxygen", SOON, _("Oxygen under {urgent_oxygen}% that a watch measured by itself, perhaps in sleep")
)
FLUID = Rule(
    "fluid",
    SOON,
    _("In heart failure, a gain of over {gain_kg} kg in {gain_days} days, or more breathless than usual"),
    told=(advice.FLUID, CALL_TODAY),
)
SELF_HARM = Rule("self_harm", URGENT, _("Thoughts of self-harm recorded"))
MOOD_SCORE = Rule(
    "mood_score",
    SOON,
    _("A depression score (PHQ-9) from {depression_score}, or an anxiety score (GAD-7) from {anxiety_score}"),
)
READINESS_WARNING = Rule(
    "readiness_warning",
    URGENT,
    _("A new yes to chest pain or dizziness in the readiness check"),
    Effect.HOLD_FOR_READINESS,
    (advice.ANSWERS_FIRST, CALL_TODAY),
)
READINESS_TO_CLEAR = Rule(
    "readiness_to_clear",
    SOON,
    _("Another answer in the readiness check that needs clearance"),
    Effect.HOLD_FOR_READINESS,
    (advice.ANSWERS_FIRST,),
)
CARDIAC_EVENT = Rule("cardiac_event", SOON, _("A new cardiac event"), *_AWAIT_PLAN)
RISK_RAISED = Rule(
    "risk_raised", SOON, _("A result that makes the risk high, under a plan issued at a lower tier"), *_AWAIT_PLAN
)
HARD_EXERCISE_ON_HOLD = Rule(
    "hard_exercise_on_hold", URGENT, _("Exercise during a hold, above the training range"), told=(STOP, ON_HOLD)
)
EXERCISE_ON_HOLD = Rule(
    "exercise_on_hold",
    SOON,
    _(
        "Other exercise during a hold, once a hold. Strips, resting recordings, supervised sessions and the session "
        "that caused the hold do not count"
    ),
    told=(ON_HOLD,),
)
NOTE = Rule(
    "note",
    SOON,
    _("A patient's note or message, which is never triaged by its words"),
    told=(advice.NOTED,),
)
KNOWN_RHYTHM = Rule(
    "known_rhythm",
    ROUTINE,
    _(
        "Single premature beats under {premature_percent}%; atrial fibrillation that is on record; a slow rhythm of "
        "{rest_low_bpm} bpm or more. One row a patient"
    ),
)
OTHER_SYMPTOM = Rule("other_symptom", SOON, _("Any other symptom"), told=(advice.REST_TODAY,))
OTHER_FINDING = Rule(
    "other_finding",
    SOON,
    _("Any other finding, such as new irregular rhythm, bigeminy, or premature beats from {premature_percent}%"),
)
GUIDE_STOPPED = Rule(
    "guide_stopped",
    SOON,
    _(
        "Guided exercise stopped for a rate under {guide_low_bpm} bpm, a fall of {guide_fall_bpm} bpm, "
        "{guide_over_s} s over the ceiling, or a strap lost while over it"
    ),
)
DOUBTFUL_READING = Rule("doubtful_reading", SOON, _("A reading that was questioned, until it is confirmed or removed"))
DOUBTFUL_OWNER = Rule(
    "doubtful_owner", SOON, _("A recording that another patient has too, or whose file has another date of birth")
)
OLD_DATA = Rule(
    "old_data",
    SOON,
    _("Any of the above in data that arrives over {old_days} days late: one row for all of it"),
    told=(advice.WILL_LOOK,),
)
NOT_ALLOWED = Rule("not_allowed", SOON, _("A session or test begun offline that was not allowed at home"))
FALLING_RECOVERY = Rule(
    "falling_recovery",
    SOON,
    _("HR recovery down by {recovery_fall_bpm} bpm in three like sessions, or abnormal in a symptom-limited test"),
)
FALLING_FITNESS = Rule("falling_fitness", SOON, _("The step-test index down by {fitness_fall} points"))
SILENCE = Rule("silence", SOON, _("No usable session for {quiet_days} days"))
PLAN_NEEDS_REVIEW = Rule(
    "plan_needs_review", SOON, _("A change of drug, device or result that the plan did not foresee")
)
CEILING_RAISED = Rule("ceiling_raised", SOON, _("A change to the list of medicines that raises the ceiling"))
PLAN_OVERDUE = Rule("plan_overdue", SOON, _("A plan's signature or review is overdue"))
PLAN_DUE = Rule("plan_due", ROUTINE, _("A plan's signature or review is nearly due"))
FAILED_UPLOAD = Rule("failed_upload", ROUTINE, _("An upload that could not be analysed"))

TABLE: tuple[Rule, ...] = tuple(value for value in list(globals().values()) if isinstance(value, Rule))


def gravest(*fitting: Rule) -> Rule:
    """The most urgent; among equals, the first in the table."""
    return min(fitting, key=lambda rule: (-rule.urgency, TABLE.index(rule)))
