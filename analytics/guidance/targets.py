"""Heart-rate ranges and the ceiling of a prescription, with the working. Formulas suggest; a clinician decides."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from analytics.errors import AnalyticsError
from analytics.person import Person

METHODS = ("share_of_max", "karvonen", "above_rest", "typed", "effort")
AGE_ONLY_FORMULAS = ("fox", "tanaka")
STAGE_NAMES = {"warm_up": "Warm-up", "training": "Training", "easy": "Easy interval", "cool_down": "Cool-down"}

TOLERANCE = 0.10  # Lin 2019: a range is the target rate ± 10% of that rate
DEFAULT_HEADROOM_BPM = 10
BACKSTOP_BPM = 160
FAR_HEADROOM_BPM = 30
NARROW_RANGE_BPM = 6

Range = tuple[int, int]


class TargetError(AnalyticsError):
    """Unsafe or impossible values. `field` names the `Intensity` field to look at first."""

    def __init__(self, message: str, field: str) -> None:
        super().__init__(message)
        self.field = field


@dataclass(frozen=True)
class ClinicFigures:
    """Figures that each clinic confirms for itself."""

    ischaemia_margin_bpm: float = 10
    icd_margin_bpm: float = 20
    brawner_intercept_bpm: float = 164
    brawner_bpm_per_year: float = 0.7


@dataclass(frozen=True)
class Intensity:
    """What a clinician chooses. Each method reads only its own fields; the defaults are Lin 2019's."""

    method: str = "share_of_max"
    resting_bpm: int | None = None
    max_formula: str = "fox"
    measured_max_bpm: int | None = None
    warm_up_percent: float = 50
    training_percent: float = 70
    easy_percent: float = 60
    cool_down_percent: float = 60
    reserve_low_percent: float = 40
    reserve_high_percent: float = 60
    above_rest_low_bpm: int = 20
    above_rest_high_bpm: int = 30
    warm_up_low_bpm: int | None = None
    warm_up_high_bpm: int | None = None
    training_low_bpm: int | None = None
    training_high_bpm: int | None = None
    easy_low_bpm: int | None = None
    easy_high_bpm: int | None = None
    cool_down_low_bpm: int | None = None
    cool_down_high_bpm: int | None = None
    ceiling_bpm: int | None = None
    ischaemic_bpm: int | None = None
    icd_therapy_bpm: int | None = None


class Limit(NamedTuple):
    """A rate that the ceiling may not pass. The lowest sorts first."""

    bpm: int
    source: str
    field: str  # of `Intensity`


@dataclass
class Targets:
    ranges: dict[str, Range] = field(default_factory=dict)  # by kind of stage; empty in a plan by effort alone
    max_bpm: float | None = None
    ceiling_bpm: int | None = None
    ceiling_source: str = ""
    working: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    passes: list[str] = field(default_factory=list)  # what the ceiling passes; a prescriber must give a reason


def maximum_rate(
    formula: str, age: float, resting_bpm: float, figures: ClinicFigures, cycling: bool = False
) -> tuple[float, str]:
    """The predicted maximum heart rate, and its sum in words.

    Fox and Tanaka are for people on no rate-limiting drug. Brawner is for coronary disease, and Keteyian for heart
    failure, on a beta-blocker.
    """
    intercept, per_year = figures.brawner_intercept_bpm, figures.brawner_bpm_per_year
    on_cycle = 5 if cycling else 0
    formulas = {
        "fox": (220 - age, f"220 − {age:g}"),
        "tanaka": (208 - 0.7 * age, f"208 − 0.7 × {age:g}"),
        "brawner": (intercept - per_year * age, f"{intercept:g} − {per_year:g} × {age:g}"),
        "keteyian": (
            119 + 0.5 * resting_bpm - 0.5 * age - on_cycle,
            f"119 + 0.5 × {resting_bpm:g} − 0.5 × {age:g}" + (" − 5 on a cycle" if cycling else ""),
        ),
    }
    if formula not in formulas:
        raise TargetError(f"Unknown formula {formula!r}. Choose from {', '.join(formulas)}.", "max_formula")
    bpm, terms = formulas[formula]
    return round(bpm, 1), f"Maximum by {formula.title()}: {terms} = {round(bpm, 1):g} bpm."


def work_out(
    chosen: Intensity,
    person: Person,
    figures: ClinicFigures,
    *,
    icd: bool = False,
    cycling: bool = False,
    intervals: bool = False,
    predicted_max_bpm: float | None = None,
    backstop_bpm: float = BACKSTOP_BPM,
) -> Targets:
    """Each stage's range and the ceiling, or a `TargetError` that says why there can be none.

    1. The training range comes from the method: a share of the maximum ± 10% (Lin 2019), a share of the HR reserve
       (Karvonen), a rise above rest, or typed rates. It must lie wholly above the resting rate.
    2. The gentler stages have their own share of the maximum or typed range. The other methods define only training,
       so there we let them run from rest to where training begins. One that starts below rest is lifted.
    3. The ceiling is the lowest of the ischaemic threshold less a margin, the ICD's lowest therapy rate less a margin,
       and the plan's own (`own_limit`), so adding a limit never raises it.
    4. Every range is cut to the ceiling.

    `predicted_max_bpm` serves the methods that use no maximum. By default it is Fox's, or Brawner's on a beta-blocker.
    """
    if chosen.method not in METHODS:
        raise TargetError(f"Unknown method {chosen.method!r}. Choose from {', '.join(METHODS)}.", "method")
    targets = Targets(max_bpm=chosen.measured_max_bpm)
    if chosen.method == "effort":
        targets.working.append("By effort alone: no stage has a heart-rate range.")
    else:
        rest = _resting_rate(chosen)
        if chosen.method in ("share_of_max", "karvonen"):
            _set_maximum(targets, chosen, person, rest, figures, cycling)
        _set_training(targets, chosen, rest)
        for kind in ("warm_up", "easy", "cool_down") if intervals else ("warm_up", "cool_down"):
            _set_gentle(targets, chosen, kind, rest)
    if icd and chosen.icd_therapy_bpm is None:
        if targets.ranges:
            raise TargetError("This patient has an ICD. Enter its lowest therapy rate.", "icd_therapy_bpm")
        targets.cautions.append("This patient has an ICD. Enter its lowest therapy rate to be warned near it.")
    if predicted_max_bpm is None and person.age is not None:
        predicted_max_bpm = maximum_rate("brawner" if person.beta_blocker else "fox", person.age, 0, figures)[0]
    _set_ceiling(targets, chosen, figures, targets.max_bpm or predicted_max_bpm, backstop_bpm)
    return targets


def _whole(bpm: float) -> int:
    """Halves go up, as they do by hand."""
    return math.floor(round(bpm, 6) + 0.5)


def _resting_rate(chosen: Intensity) -> int:
    if chosen.resting_bpm is None:
        raise TargetError("Enter the resting heart rate. Every range is checked against it.", "resting_bpm")
    return chosen.resting_bpm


def _set_maximum(
    targets: Targets, chosen: Intensity, person: Person, rest: int, figures: ClinicFigures, cycling: bool
) -> None:
    if chosen.measured_max_bpm is not None:
        targets.working.append(f"Maximum: {chosen.measured_max_bpm} bpm, measured. It wins over any formula.")
        return
    if person.age is None:
        raise TargetError("A formula needs the age. Enter a measured maximum instead.", "measured_max_bpm")
    by_age_alone = chosen.max_formula in AGE_ONLY_FORMULAS
    if person.beta_blocker and by_age_alone:
        raise TargetError(
            f"{chosen.max_formula.title()}'s formula is far too high under a beta-blocker. "
            "Use a rise above rest, a measured maximum, Brawner or Keteyian.",
            "max_formula",
        )
    targets.max_bpm, line = maximum_rate(chosen.max_formula, person.age, rest, figures, cycling)
    targets.working.append(line)
    if not (person.beta_blocker or by_age_alone):
        targets.cautions.append("This formula is for patients on a beta-blocker, and none is on record.")


def _set_training(targets: Targets, chosen: Intensity, rest: int) -> None:
    maximum = targets.max_bpm
    if maximum is not None and maximum <= rest:
        message = f"The maximum ({maximum:g} bpm) must be above the resting rate ({rest} bpm)."
        raise TargetError(message, "resting_bpm")
    if chosen.method == "share_of_max":
        blame, (low, high) = "training_percent", _share_of_maximum(targets, chosen, "training")
    elif chosen.method == "karvonen":
        assert maximum is not None
        blame, least, most = "reserve_low_percent", chosen.reserve_low_percent, chosen.reserve_high_percent
        low, high = (_whole(rest + percent / 100 * (maximum - rest)) for percent in (least, most))
        targets.working.append(
            f"Training: {rest} + {least:g} to {most:g}% × ({maximum:g} − {rest}) = {low}–{high} bpm."
        )
    elif chosen.method == "above_rest":
        blame, least, most = "above_rest_low_bpm", chosen.above_rest_low_bpm, chosen.above_rest_high_bpm
        low, high = rest + least, rest + most
        targets.working.append(f"Training: resting {rest} + {least} to {most} = {low}–{high} bpm.")
    else:
        blame, typed = "training_low_bpm", _typed(targets, chosen, "training")
        if typed is None:
            raise TargetError("Enter the training range.", blame)
        low, high = typed
    if low >= high:
        raise TargetError(f"The training range runs from {low} to {high} bpm. Its top must be above its foot.", blame)
    if low <= rest:
        raise TargetError(
            f"The training range ({low}–{high} bpm) starts at or below the resting rate ({rest} bpm), so sitting still "
            "would meet it. Raise it, or use a rise above rest.",
            blame,
        )
    if maximum is not None and high > maximum:
        raise TargetError(f"The training range ({low}–{high} bpm) passes the maximum ({maximum:g} bpm).", blame)
    targets.ranges["training"] = low, high


def _share_of_maximum(targets: Targets, chosen: Intensity, kind: str) -> Range:
    percent = getattr(chosen, f"{kind}_percent")
    target = percent / 100 * targets.max_bpm
    low, high = _whole(target * (1 - TOLERANCE)), _whole(target * (1 + TOLERANCE))
    targets.working.append(
        f"{STAGE_NAMES[kind]}: {percent:g}% × {targets.max_bpm:g} = {round(target, 1):g}, ± 10% = {low}–{high} bpm."
    )
    return low, high


def _typed(targets: Targets, chosen: Intensity, kind: str) -> Range | None:
    low, high = getattr(chosen, f"{kind}_low_bpm"), getattr(chosen, f"{kind}_high_bpm")
    if low is None and high is None:
        return None
    if low is None or high is None or low >= high:
        message = f"{STAGE_NAMES[kind]} needs both limits, with the lower one first."
        raise TargetError(message, f"{kind}_high_bpm" if high is None else f"{kind}_low_bpm")
    targets.working.append(f"{STAGE_NAMES[kind]}: {low}–{high} bpm, typed.")
    return low, high


def _set_gentle(targets: Targets, chosen: Intensity, kind: str, rest: int) -> None:
    name, (training_low, training_high) = STAGE_NAMES[kind], targets.ranges["training"]
    blame = f"{kind}_high_bpm"
    if chosen.method == "share_of_max":
        blame, (low, high) = f"{kind}_percent", _share_of_maximum(targets, chosen, kind)
    elif chosen.method == "typed" and (typed := _typed(targets, chosen, kind)):
        low, high = typed
    else:
        low, high = rest, training_low
        targets.working.append(f"{name}: from rest to where training begins, {low}–{high} bpm.")
    if high > training_high:
        message = f"{name} ({low}–{high} bpm) would be harder than training ({training_low}–{training_high} bpm)."
        raise TargetError(message, blame)
    if low < rest:
        low, high = rest, min(rest + high - low, training_high)
        targets.working.append(f"{name} started below the resting rate, and is lifted to {low}–{high} bpm.")
    targets.ranges[kind] = low, high


def recorded_limits(chosen: Intensity, figures: ClinicFigures) -> list[Limit]:
    return [
        Limit(math.floor(bpm - margin), f"{words} {bpm} − {margin:g}", name)
        for name, words, margin in (
            ("ischaemic_bpm", "ischaemic threshold", figures.ischaemia_margin_bpm),
            ("icd_therapy_bpm", "ICD therapy rate", figures.icd_margin_bpm),
        )
        if (bpm := getattr(chosen, name)) is not None
    ]


def own_limit(
    chosen: Intensity, training_high_bpm: int | None, maximum_bpm: float | None, backstop_bpm: float
) -> Limit:
    """The typed ceiling; else 10 bpm above training, stopping at the maximum; else, by effort, the backstop."""
    if chosen.ceiling_bpm is not None:
        return Limit(chosen.ceiling_bpm, "typed by the clinician", "ceiling_bpm")
    if training_high_bpm is None:
        return backstop(maximum_bpm, backstop_bpm)
    bpm = training_high_bpm + DEFAULT_HEADROOM_BPM
    if maximum_bpm is not None and training_high_bpm <= maximum_bpm < bpm:
        return Limit(math.floor(maximum_bpm), "the maximum, as none was typed", "ceiling_bpm")
    return Limit(bpm, f"{DEFAULT_HEADROOM_BPM} bpm above the training range, as none was typed", "ceiling_bpm")


def backstop(maximum_bpm: float | None, backstop_bpm: float) -> Limit:
    """The ceiling of someone who has no range to set it by."""
    if maximum_bpm is None:
        return Limit(math.floor(backstop_bpm), "the backstop", "ceiling_bpm")
    source = f"the backstop: the lower of a maximum of {maximum_bpm:g} and {backstop_bpm:g}"
    return Limit(math.floor(min(maximum_bpm, backstop_bpm)), source, "ceiling_bpm")


def _set_ceiling(
    targets: Targets, chosen: Intensity, figures: ClinicFigures, maximum_bpm: float | None, backstop_bpm: float
) -> None:
    training_high_bpm = targets.ranges["training"][1] if targets.ranges else None
    limits = [own_limit(chosen, training_high_bpm, maximum_bpm, backstop_bpm), *recorded_limits(chosen, figures)]
    ceiling, targets.ceiling_source, blame = min(limits)
    targets.ceiling_bpm = ceiling
    others = "".join(f" Not binding: {bpm} bpm ({source})." for bpm, source, _ in sorted(limits)[1:])
    targets.working.append(f"Ceiling: {ceiling} bpm ({targets.ceiling_source}).{others}")
    if chosen.measured_max_bpm is not None and ceiling > chosen.measured_max_bpm:
        message = f"The ceiling ({ceiling} bpm) is above the measured maximum ({chosen.measured_max_bpm} bpm)."
        raise TargetError(f"{message} Type a lower one.", "ceiling_bpm")
    if maximum_bpm is not None and ceiling > maximum_bpm:
        targets.passes.append(f"The ceiling of {ceiling} bpm is above the predicted maximum of {maximum_bpm:g} bpm.")
    if chosen.resting_bpm is not None and ceiling <= chosen.resting_bpm:
        raise TargetError(f"The ceiling ({ceiling} bpm) must be above the resting rate.", blame)
    if targets.ranges:
        _cut_to_ceiling(targets, ceiling, blame)


def _cut_to_ceiling(targets: Targets, ceiling: int, blame: str) -> None:
    for kind, (low, high) in targets.ranges.items():
        if low >= ceiling:
            raise TargetError(
                f"The ceiling of {ceiling} bpm ({targets.ceiling_source}) leaves nothing of the "
                f"{STAGE_NAMES[kind].lower()} range ({low}–{high} bpm). Lower the range.",
                blame,
            )
        if high > ceiling:
            targets.ranges[kind] = low, ceiling
            targets.working.append(f"{STAGE_NAMES[kind]} is cut to the ceiling: {low}–{ceiling} bpm.")
    low, high = targets.ranges["training"]
    if high - low < NARROW_RANGE_BPM:
        targets.cautions.append(f"A training range only {high - low} bpm wide is hard to hold.")
    if ceiling - high > FAR_HEADROOM_BPM:
        targets.cautions.append(
            f"The ceiling is {ceiling - high} bpm above the training range, so it will warn late. Consider a lower one."
        )
