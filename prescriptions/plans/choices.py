"""Everything that a clinician chooses for a plan, and the stages that follow from it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from datetime import date
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from accounts.errors import FieldRefusal
from accounts.models import Patient
from analytics.guidance.targets import (
    STAGE_NAMES,
    ClinicFigures,
    Intensity,
    TargetError,
    Targets,
    maximum_rate,
    recorded_limits,
    work_out,
)
from prescriptions.models import Prescription, Reading, Stage
from prescriptions.models.plan import PatientAsIssued
from prescriptions.readings.known import latest_readings
from prescriptions.readings.medicine_list import rate_limit_on
from prescriptions.safety.limits import limits_of

LONGEST_SESSION_MIN = 120
MOST_STRENGTH_EXERCISES = 6
USUAL_DAYS = range(3, 6)
USUAL_GENTLE_MIN = 5
USUAL_RESTING_BPM = 60  # for Keteyian's formula when none is on record

PERCENTS = [f"{kind}_percent" for kind in STAGE_NAMES]
TYPED_RATES = [f"{kind}_{end}_bpm" for kind in STAGE_NAMES for end in ("low", "high")]
FIELDS_OF_METHOD = {
    "share_of_max": ["max_formula", *PERCENTS],
    "karvonen": ["max_formula", "reserve_low_percent", "reserve_high_percent"],
    "above_rest": ["above_rest_low_bpm", "above_rest_high_bpm"],
    "typed": TYPED_RATES,
}
LIMIT_FIELDS = ["ischaemic_bpm", "icd_therapy_bpm"]
MEASURED_FIELDS = ["resting_bpm", "measured_max_bpm", *LIMIT_FIELDS]
WORKLOAD_LIMITS = {"treadmill_kmh": (0.5, 25), "grade_percent": (0, 30), "cycle_watts": (5, 600)}
# A template never carries these from one patient to another.
PERSONAL_FIELDS = [*MEASURED_FIELDS, "ceiling_bpm", *TYPED_RATES, *WORKLOAD_LIMITS]

LIMITS: dict[str, tuple[float, float]] = {
    "days_per_week": (1, 7),
    "course_sessions": (1, 200),
    "weekly_met_minutes": (50, 3000),
    "max_cadence": (60, 180),
    "intervals": (1, 12),
    "ceiling_bpm": (50, 200),
    "reserve_low_percent": (10, 85),
    "reserve_high_percent": (10, 90),
    "above_rest_low_bpm": (5, 50),
    "above_rest_high_bpm": (5, 60),
    "sets": (1, 6),
    "reps": (1, 50),
    **WORKLOAD_LIMITS,
    **{name: Reading.SCALES[name][1:] for name in MEASURED_FIELDS},
    **dict.fromkeys(PERCENTS, (30, 90)),
    **dict.fromkeys(TYPED_RATES, (30, 200)),
    **{f"{kind}_minutes": (0.5, 90 if kind == "training" else 30) for kind in STAGE_NAMES},
    **{f"{kind}_effort": (1, 8) for kind in STAGE_NAMES},
}


@dataclass(frozen=True)
class PlanChoices(Intensity):
    """The names are those of the form's fields. Left alone, it is Lin 2019's plan."""

    exercise_type: str = "walk"
    days_per_week: int = 3
    warm_up_minutes: float = 5
    training_minutes: float = 15  # of each interval
    easy_minutes: float = 2
    cool_down_minutes: float = 10
    intervals: int = 1  # 1 is continuous training
    warm_up_effort: int = 2
    training_effort: int = 4
    easy_effort: int = 2
    cool_down_effort: int = 2
    max_cadence: int = 120
    # The usual workload of training, which the patient can confirm after a session.
    treadmill_kmh: float | None = None
    grade_percent: float | None = None
    cycle_watts: float | None = None
    course_sessions: int = 36
    weekly_met_minutes: int = 500
    strength: tuple[tuple[str, int, int], ...] = ()  # exercise, sets, repetitions
    instructions: str = ""
    progression: str = ""

    @classmethod
    def from_dict(cls, values: Mapping[str, object]) -> "PlanChoices":
        """From stored or cleaned values. Other keys are ignored, and what is missing or None has its default."""
        known: dict[str, Any] = {
            field.name: values[field.name] for field in fields(cls) if values.get(field.name) is not None
        }
        known["strength"] = tuple(tuple(row) for row in known.get("strength", ()))
        return cls(**known)

    @classmethod
    def of(cls, plan: Prescription) -> "PlanChoices":
        return cls.from_dict(plan.inputs.get("choices", {}))

    def in_use(self) -> dict[str, object]:
        """The choices that shape this plan, for storing."""
        unused = unused_fields(self.method, self.intervals)
        return {name: value for name, value in asdict(self).items() if name not in unused}


def unused_fields(method: str, intervals: int) -> set[str]:
    unused = {name for names in FIELDS_OF_METHOD.values() for name in names} - set(FIELDS_OF_METHOD.get(method, ()))
    if intervals == 1:
        unused |= {field.name for field in fields(PlanChoices) if field.name.startswith("easy_")}
    return unused


@dataclass(frozen=True)
class Proposal:
    """A plan that has been worked out but not issued. Its stages are not saved."""

    targets: Targets
    stages: list[Stage]
    cautions: list[str]
    choices: PlanChoices  # as chosen, with the limits on record filled in
    passes: list[str]  # what needs a reason
    passed_limits: dict[str, int]

    @property
    def type_label(self) -> str:
        return str(Prescription.Type(self.choices.exercise_type).label)

    @property
    def total_minutes(self) -> float:
        return sum(stage.minutes for stage in self.stages)


def clinic_figures() -> ClinicFigures:
    return ClinicFigures(*(getattr(settings, field.name.upper()) for field in fields(ClinicFigures)))


def conditions_of(patient: Patient) -> PatientAsIssued:
    """What about a patient decides which targets are safe."""
    return {
        "beta_blocker": patient.beta_blocker,
        "pacemaker": patient.pacemaker,
        "icd": patient.icd,
        "atrial_fibrillation": patient.atrial_fibrillation,
        "transplant": patient.diagnosis == Patient.Diagnosis.TRANSPLANT,
        "heart_failure": patient.diagnosis == Patient.Diagnosis.HEART_FAILURE,
    }


def rate_misleads(patient: Patient) -> bool:
    return any(conditions_of(patient).get(name) for name in settings.EFFORT_ONLY_CONDITIONS)


def usual_formula(patient: Patient) -> str:
    if not patient.beta_blocker:
        return "fox"
    return "keteyian" if patient.diagnosis == Patient.Diagnosis.HEART_FAILURE else "brawner"


def predicted_maximum_bpm(patient: Patient, resting_bpm: int | None, age: int | None = None) -> float:
    age = patient.age if age is None else age
    return maximum_rate(usual_formula(patient), age, resting_bpm or USUAL_RESTING_BPM, clinic_figures())[0]


def backstop_cap_bpm(patient: Patient) -> float:
    limits = limits_of(patient.clinic_id)
    return limits.backstop_fibrillation_bpm if patient.atrial_fibrillation else limits.backstop_bpm


def limits_on_record(patient: Patient) -> dict[str, int]:
    """The ischaemic threshold and the ICD's rate: the newest result, or else what the last plan was given."""
    plan, readings = patient.prescriptions.order_by("-version").first(), latest_readings(patient)
    found = {}
    for name in LIMIT_FIELDS:
        reading, carried = readings.get(name), getattr(PlanChoices.of(plan), name) if plan else None
        if carried and patient.readings.filter(kind=name, value=carried).exclude(struck_at=None).exists():
            carried = None  # it came from an entry that was a mistake
        if plan and reading and reading.entered_at > plan.worked_out_at:
            carried = None
        if known := [round(bpm) for bpm in (reading and reading.value, carried) if bpm]:
            found[name] = min(known)
    return found


def propose(patient: Patient, choices: PlanChoices, day: date | None = None) -> Proposal:
    """Works the plan out for this patient, or refuses with the reason. A limit on record binds if it is left out."""
    check(choices)
    day, recorded = day or patient.local_date(), limits_on_record(patient)
    choices = replace(choices, **{name: getattr(choices, name) or bpm for name, bpm in recorded.items()})  # type: ignore[arg-type]
    try:
        targets = work_out(
            choices,
            patient.as_person(day),
            clinic_figures(),
            icd=patient.icd,
            cycling=choices.exercise_type == Prescription.Type.CYCLE,
            intervals=choices.intervals > 1,
            predicted_max_bpm=predicted_maximum_bpm(patient, choices.resting_bpm, patient.age_on(day)),
            backstop_bpm=backstop_cap_bpm(patient),
        )
    except TargetError as error:
        raise FieldRefusal(str(error), error.field) from error
    stages = []
    for position, kind in enumerate(_stage_kinds(choices)):
        low_bpm, high_bpm = targets.ranges.get(kind, (None, None))
        minutes, effort = getattr(choices, f"{kind}_minutes"), getattr(choices, f"{kind}_effort")
        stages.append(
            Stage(position=position, kind=kind, minutes=minutes, low_bpm=low_bpm, high_bpm=high_bpm, effort=effort)
        )
    passed = [
        limit
        for limit in recorded_limits(replace(PlanChoices(), **recorded), clinic_figures())  # type: ignore[arg-type]
        if limit.bpm < (targets.ceiling_bpm or 0)
    ]
    message = _("The ceiling of %(ceiling)d bpm is above the %(bpm)d that the record gives (%(source)s).")
    passes = [message % {"ceiling": targets.ceiling_bpm, "bpm": one.bpm, "source": one.source} for one in passed]
    cautions = [*targets.cautions, *_cautions(patient, choices)]
    passed_limits = {limit.field: recorded[limit.field] for limit in passed}
    return Proposal(targets, stages, cautions, choices, [*passes, *targets.passes], passed_limits)


def check(choices: PlanChoices) -> None:
    """Refuses what would be wrong for any patient."""
    numbers: list[tuple[str, Any]] = list(choices.in_use().items())
    numbers += [pair for _name, sets, reps in choices.strength for pair in (("sets", sets), ("reps", reps))]
    for name, value in numbers:
        if name in LIMITS and value is not None and not LIMITS[name][0] <= value <= LIMITS[name][1]:
            message = _("%(name)s must be from %(least)g to %(most)g.")
            raise FieldRefusal(message % {"name": name, "least": LIMITS[name][0], "most": LIMITS[name][1]}, name)
    if choices.exercise_type not in Prescription.Type.values:
        raise FieldRefusal(_("Choose a type of exercise."), "exercise_type")
    _check_workload(choices)
    kinds = _stage_kinds(choices)
    total_min = sum(getattr(choices, f"{kind}_minutes") for kind in kinds)
    if total_min > LONGEST_SESSION_MIN:
        message = _("The stages add up to %(total)g minutes. Keep a session within %(most)d.")
        raise FieldRefusal(message % {"total": total_min, "most": LONGEST_SESSION_MIN}, "training_minutes")
    for kind in kinds:
        if getattr(choices, f"{kind}_effort") > choices.training_effort:
            raise FieldRefusal(_("This stage would be harder than training. Lower its effort."), f"{kind}_effort")


def _check_workload(choices: PlanChoices) -> None:
    on_foot = choices.exercise_type in Prescription.ON_FOOT
    if choices.cycle_watts and (on_foot or choices.treadmill_kmh):
        raise FieldRefusal(_("A plan on foot has no bike power. Empty this, or change the type."), "cycle_watts")
    if choices.treadmill_kmh and choices.exercise_type == Prescription.Type.CYCLE:
        raise FieldRefusal(_("A cycling plan has no treadmill speed. Empty this, or change the type."), "treadmill_kmh")
    if choices.grade_percent and not choices.treadmill_kmh:
        raise FieldRefusal(_("A slope needs the treadmill's speed as well."), "treadmill_kmh")


def _stage_kinds(choices: PlanChoices) -> list[str]:
    return ["warm_up", *["training", "easy"] * (choices.intervals - 1), "training", "cool_down"]


def _cautions(patient: Patient, choices: PlanChoices) -> list[str]:
    cautions = []
    by_formula = "max_formula" in FIELDS_OF_METHOD.get(choices.method, ()) and not choices.measured_max_bpm
    if by_formula and not patient.beta_blocker and rate_limit_on(patient).is_limited:
        cautions.append(_("The patient takes a medicine that limits heart rate, so a formula may be far too high."))
    if choices.method != Prescription.Method.EFFORT and rate_misleads(patient):
        cautions.append(_("Heart rate may not follow effort in this patient. Consider a plan by effort alone."))
    if choices.days_per_week not in USUAL_DAYS:
        cautions.append(_("Three to five days a week is usual."))
    if min(choices.warm_up_minutes, choices.cool_down_minutes) < USUAL_GENTLE_MIN:
        cautions.append(_("The warm-up or the cool-down is shorter than five minutes."))
    return cautions
