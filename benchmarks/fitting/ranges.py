"""Fit the likely ranges, and say how often they hold the truth: python -m benchmarks.fitting.ranges

Every error is that of a person whom the method was not fitted on. The openly licensed sets give each kind of evidence
its width, which is written to analytics/likely_errors.json; there, a person is judged by the others' width. The other
sets are only judged. It takes about four minutes.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil, log

import numpy as np

from analytics import acsm
from analytics.breathing import analyze_breathing
from analytics.heart import analyze_heart
from analytics.heart.recovery import ON_TIME_S
from analytics.motion import analyze_motion, estimate_energy
from analytics.motion.models import Models
from analytics.ranges import ERRORS, likely_errors
from analytics.results import Motion
from benchmarks.accuracy.breathing import true_windows
from benchmarks.accuracy.cases import Case, load_cases, print_table
from benchmarks.accuracy.recovery import drop_60s_bpm, errors
from benchmarks.fitting.folds import held_out_models

HELD_SHARE = 0.8
OPEN_SETS = {
    *("actes", "weee_hr", "waterloo_hr", "outdoor_walk_hr", "bidmc_ecg", "bidmc_resp", "hexoskin_walk_ecg"),
    *("dsads", "harlab_treadmill", "stroke_treadmill"),
}
WALKS = ("gait/dsads", "mets/harlab_treadmill", "steps/stroke_treadmill", "steps/voisard", "steps/stride_length")
METS = {"weee_hr": "heart_rate", "waterloo_hr": "cadence_and_heart_rate", "outdoor_walk_hr": "usual_walk"}
BREATHING = (
    *("bidmc_resp", "marsh_resp", "rrhr_belt_resp", "bidmc_ecg", "capnobase_ecg", "marsh_ecg", "chest_patch_ecg"),
    *("hexoskin_walk_ecg", "sportdb_ecg"),
)
STEADY_S = 120  # the ACSM equations are for a load that is held, and oxygen uptake lags behind a ramp
WEEE_RESTS_S = 600  # people sit and then stand, five minutes each


@dataclass(frozen=True)
class Miss:
    """How far one result was from the truth."""

    figure: str
    evidence: str
    case: Case
    size: float

    @property
    def set_name(self) -> str:
        return self.case.path.parent.name


def gather_misses(models: Mapping[str, Models]) -> list[Miss]:
    return [*_distance_misses(models), *_mets_misses(models), *_recovery_misses(), *_breathing_misses()]


def width(misses: Iterable[Miss]) -> float:
    """The rank that a new miss stays within four times in five. With few misses it is above their 80th percentile."""
    sizes = sorted(miss.size for miss in misses)
    return sizes[min(len(sizes), ceil(HELD_SHARE * (len(sizes) + 1))) - 1]


def _models_for(case: Case, models: Mapping[str, Models]) -> Models | None:
    return models.get(f"{case.path.parent.name}/{case.subject}")


def _distance_misses(models: Mapping[str, Models]) -> Iterator[Miss]:
    """The stroke survivors also stand for sensors that cannot allow for their gait."""
    first_scales: dict[tuple[str, str, str | None, str], float] = {}
    for case in (case for folder in WALKS for case in load_cases(folder) if "distance_m" in case.truth):
        recording, options, true_m = case.read(), case.options(), case.truth["distance_m"]
        ways = [(recording, options)]
        if case.path.parent.name == "stroke_treadmill":
            on_ankle = options.placement == "ankle"
            ways.append((replace(recording, gyro=None), options if on_ankle else replace(options, placement=None)))
        for way, (worn, told) in enumerate(ways):
            motion = analyze_motion(worn, told, _models_for(case, models))
            evidence, found_m = motion.distance_evidence, motion.distance_m or 1
            if way == 0 or evidence in ("slow", "cadence"):
                yield Miss("distance", evidence, case, abs(log(found_m / true_m)))
            if evidence == "shank" or (way and evidence != "cadence"):
                continue
            gait = case.truth["activities"][0]["label"] if "activities" in case.truth else "walk"
            key = case.path.parent.name, case.subject, told.placement, gait
            if key in first_scales:  # the person's first walk was the measured one
                evidence = "calibrated_cadence" if evidence == "cadence" else "calibrated"
                yield Miss("distance", evidence, case, abs(log(first_scales[key] * found_m / true_m)))
            first_scales.setdefault(key, true_m / found_m)


def _mets_misses(models: Mapping[str, Models]) -> Iterator[Miss]:
    for name, evidence in METS.items():
        for case in load_cases(f"mets/{name}"):
            recording, options = replace(case.read(), sport="other" if name == "weee_hr" else "walk"), case.options()
            motion = analyze_motion(recording, options)
            heart = analyze_heart(recording, options, motion)
            curve = estimate_energy(recording, options, motion, heart, _models_for(case, models)).mets
            shown = [(curve.between(true["start_s"], true["end_s"]).values, true) for true in case.truth["mets"]]
            yield from _mean_and_peak(
                case, evidence, [(mets.mean(), true["value"]) for mets, true in shown if len(mets)]
            )
            rests = (true["value"] for _, true in shown if name == "weee_hr" and true["end_s"] <= WEEE_RESTS_S)
            yield from (Miss("mets", "rest", case, abs(log(mets))) for mets in rests)
    for case in load_cases("heart_rate/actes"):
        for true in case.truth["mets"]:
            if true.get("power_w") and true["end_s"] - true["start_s"] >= STEADY_S:
                mets = acsm.cycle_mets(true["power_w"], case.truth["person"]["weight_kg"])
                yield Miss("mets", "equation", case, abs(log(mets / true["value"])))


def _mean_and_peak(case: Case, evidence: str, pairs: Sequence[tuple[float, float]]) -> Iterator[Miss]:
    """The two figures that carry a range, over the measured stretches. A pair is a stretch's estimate and its truth."""
    for found, true in (np.mean(pairs, axis=0), np.max(pairs, axis=0)) if pairs else ():
        yield Miss("mets", evidence, case, abs(log(found / true)))


def _recovery_misses() -> Iterator[Miss]:
    """No set has a marked end, so one is simulated: the true end, a few seconds early and late."""
    for case in (case for name in ("actes", "yoyo", "postop_hr") for case in load_cases(f"heart_rate/{name}")):
        if not (found := errors(case)) or (hr := case.read().hr) is None:
            continue
        end_s = case.truth["exercise_end_s"]
        sizes = [("guessed", found["default"][0])]
        for shift_s in (-ON_TIME_S["marker"], ON_TIME_S["marker"]):
            sizes.append(("known", abs(drop_60s_bpm(hr, end_s + shift_s) - drop_60s_bpm(hr, end_s))))
        yield from (Miss("recovery", evidence, case, size) for evidence, size in sizes if np.isfinite(size))


def _breathing_misses() -> Iterator[Miss]:
    """Of the mean over the time shown. The open set in exercise has two people, so there each 30 s counts."""
    evidence_of = {error: evidence for evidence, error in likely_errors()["breathing"].items()}
    for case in (case for name in BREATHING for case in load_cases(f"respiration/{name}")):
        recording, options = case.read(), case.options()
        motion = analyze_motion(recording, options) if recording.acc else Motion()
        found = analyze_breathing(recording, options, analyze_heart(recording, options, motion), motion)
        if not (found.mean_per_min and found.mean_range):
            continue
        error = log(found.mean_range.high / found.mean_per_min)
        evidence = evidence_of[min(evidence_of, key=lambda known: abs(known - error))]
        windows = ((found.rate.between(*span_s), true) for span_s, true in true_windows(case, recording.duration_s))
        pairs = [(shown.values.mean(), true) for shown, true in windows if len(shown) >= 3]
        if pairs and case.path.parent.name != "hexoskin_walk_ecg":
            pairs = [tuple(np.mean(pairs, axis=0))]
        yield from (Miss("breathing", evidence, case, abs(log(shown / true))) for shown, true in pairs)


def fit_widths(misses: Sequence[Miss]) -> dict[str, dict[str, float]]:
    widths: dict[str, dict[str, float]] = defaultdict(dict)
    for figure, evidence in sorted({(miss.figure, miss.evidence) for miss in misses}):
        widths[figure][evidence] = round(width(_teachers(misses, figure, evidence)), 3)
    return dict(widths)


def _teachers(misses: Sequence[Miss], figure: str, evidence: str) -> list[Miss]:
    return [
        miss for miss in misses if (miss.figure, miss.evidence) == (figure, evidence) and miss.set_name in OPEN_SETS
    ]


def coverage_rows(misses: Sequence[Miss]) -> Iterator[list[object]]:
    for figure, by_evidence in fit_widths(misses).items():
        for evidence, size in by_evidence.items():
            teachers = _teachers(misses, figure, evidence)
            held: dict[str, list[bool]] = defaultdict(list)
            for miss in (miss for miss in misses if (miss.figure, miss.evidence) == (figure, evidence)):
                person = miss.set_name, miss.case.subject
                if others := [one for one in teachers if (one.set_name, one.case.subject) != person]:
                    held[miss.set_name].append(miss.size <= width(others))
            shares = "; ".join(f"{name} {sum(inside)} of {len(inside)}" for name, inside in held.items())
            yield [figure, evidence, f"{size:.1f} bpm" if figure == "recovery" else f"× {np.exp(size):.2f}", shares]


def main() -> None:
    misses = gather_misses(held_out_models())
    ERRORS.write_text(json.dumps(fit_widths(misses), indent=1) + "\n")
    print_table(["Figure", "Evidence", "Either way", "Held the truth"], coverage_rows(misses))


if __name__ == "__main__":
    main()
