"""Steps, distance, gait and METs, for the defaults and the papers' methods.

python -m benchmarks.accuracy motion FOLDER... [--cross-validate] [--default-only] [--alter HOW] [--sport NAME]
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

from analytics import acsm
from analytics.heart import analyze_heart
from analytics.motion import analyze_motion, estimate_energy, learn_gait
from analytics.motion.attitude import track_attitude
from analytics.motion.models import Models
from analytics.motion.timeline import codes_at
from analytics.options import Options
from analytics.recording import Recording, Signal
from analytics.results import ACTIVITY_LABELS, Activity, Energy, Heart, Motion
from benchmarks.accuracy.cases import Case, load_cases, print_table
from benchmarks.fitting.folds import held_out_models

GAITS = ("still", "walk", "run", "upstairs", "downstairs")
METHODS = {
    "default": {},
    "zero-crossing": {"steps": "zero-crossing"},
    "emd": {"steps": "emd"},
    "fft-lda": {"activity": "fft-lda"},
    "inertial-work": {"mets": "inertial-work"},
}
# Each figure is a ratio of sums over the cases, with the papers' methods that bear on it.
FIGURES = {
    "Step error, %": ("zero-crossing", "emd"),
    "False steps an hour": ("zero-crossing", "emd"),
    "Distance error, %": ("zero-crossing",),
    "Gait right, %": ("fft-lda",),
    "MET error": ("inertial-work",),
    "METs shown, %": ("inertial-work",),
}
Part = tuple[str, float, float]


def _turned(recording: Recording) -> Recording:
    turn = Rotation.random(rng=np.random.default_rng(0)).as_matrix().astype(np.float32)
    acc, gyro = (sensor and replace(sensor, values=sensor.values @ turn) for sensor in (recording.acc, recording.gyro))
    return replace(recording, acc=acc, gyro=gyro)


def _at_20_hz(recording: Recording) -> Recording:
    """Without an anti-aliasing filter of its own, as a cheap sensor would be."""
    if (acc := recording.acc) is None:
        return recording
    fine = signal.resample_poly(acc.values, 20, 1, padtype="line")
    return replace(recording, acc=Signal(fine[:: round(acc.rate_hz)], 20, "g"), gyro=None)


def _without_gravity(recording: Recording) -> Recording:
    if recording.acc is None:
        return recording
    return replace(recording, acc=Signal(track_attitude(recording, 50).linear_g, 50, "g"), gravity_removed=True)


ALTERATIONS: dict[str, Callable[[Recording], Recording]] = {
    "none": lambda recording: recording,
    "turned": _turned,
    "20-hz": _at_20_hz,
    "no-gravity": _without_gravity,
    "no-gyroscope": lambda recording: replace(recording, gyro=None),
    "no-placement": lambda recording: recording,
}


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy motion", description=__doc__)
    parser.add_argument("folders", nargs="+")
    parser.add_argument("--cross-validate", action="store_true", help="refit without each person who was fitted on")
    parser.add_argument("--default-only", action="store_true")
    parser.add_argument("--alter", choices=ALTERATIONS, default="none")
    parser.add_argument("--sport", choices=("walk", "run", "cycle", "other"), help="as a watch would name it")
    parser.add_argument("--teach", action="store_true", help="learn each person's first recording; score the others")
    chosen = parser.parse_args(argv)
    held_out = held_out_models() if chosen.cross_validate else {}
    methods = ["default"] if chosen.default_only else list(METHODS)

    rows = []
    for folder in chosen.folders:
        sums: dict[tuple[str, str], dict[str, np.ndarray]] = defaultdict(lambda: defaultdict(lambda: np.zeros(2)))
        for case, options in _cases_with_options(folder, chosen.teach):
            recording = ALTERATIONS[chosen.alter](replace(case.read(), sport=chosen.sport))
            options = replace(options, placement=None) if chosen.alter == "no-placement" else options
            models = held_out.get(f"{case.path.parent.name}/{case.subject}")
            for method, (figure, top, bottom) in _measure(case, recording, options, methods, models):
                sums[figure, _group(case, figure)][method] += (top, bottom)
        for (figure, group), by_method in sums.items():
            rows.append([figure, group, *(_ratio(by_method.get(method)) for method in methods)])
    print_table(["Figure", "Recordings", *methods], sorted(rows, key=lambda row: list(FIGURES).index(str(row[0]))))


def _cases_with_options(folder: str, teach: bool) -> Iterator[tuple[Case, Options]]:
    taught = {}
    for case in load_cases(folder):
        if teach and case.subject not in taught:
            recording, placement = case.read(), case.truth.get("placement")
            stretches = [found for found in case.truth["activities"] if found["end_s"] - found["start_s"] >= 6]
            taught[case.subject] = tuple(learn_gait(recording, **found, placement=placement) for found in stretches)
        else:
            yield case, replace(case.options(), gait_examples=taught.get(case.subject, ()))


def _measure(
    case: Case, recording: Recording, options: Options, methods: list[str], models: Models | None
) -> Iterator[tuple[str, Part]]:
    wanted = {"default"}
    for method in methods:
        if method not in wanted:
            continue
        using = replace(options, methods=METHODS[method])
        motion = analyze_motion(recording, using, models)
        heart = Heart() if recording.hr is None and recording.ecg is None else analyze_heart(recording, using, motion)
        for part in _parts(
            case, recording.duration_s, motion, estimate_energy(recording, using, motion, heart, models)
        ):
            wanted.update(FIGURES[part[0]])
            if method in ("default", *FIGURES[part[0]]):
                yield method, part


def _parts(case: Case, duration_s: float, motion: Motion, energy: Energy) -> Iterator[Part]:
    truth = case.truth
    if truth.get("steps", 0) >= 30:
        yield "Step error, %", 100 * abs(case.is_scored(motion.steps_s).sum() / truth["steps"] - 1), 1
    elif truth.get("steps") == 0:
        yield "False steps an hour", 3600 * len(motion.steps_s), duration_s
    if "distance_m" in truth and not case.excluded_s:
        yield "Distance error, %", 100 * abs((motion.distance_m or 0) / truth["distance_m"] - 1), 1
    for true in (Activity(**activity) for activity in truth.get("activities", []) if activity["label"] in GAITS):
        found = codes_at(np.arange(true.start_s + 2, true.end_s - 1.999, 4), motion.activities)
        yield "Gait right, %", 100 * (found == ACTIVITY_LABELS.index(true.label)).sum(), len(found)
    for stretch in _met_stretches(case, duration_s):
        shown = energy.mets.between(stretch["start_s"], stretch["end_s"]).values
        yield "METs shown, %", 100 * bool(len(shown)), 1
        if len(shown):
            yield "MET error", abs(shown.mean() - stretch["value"]), 1


def _met_stretches(case: Case, duration_s: float) -> list[Mapping[str, float]]:
    if case.truth.get("condition") == "walking, phone in hand":  # unbroken walks of known length
        return [{"start_s": 0, "end_s": duration_s, "value": acsm.walk_mets(case.truth["distance_m"] / duration_s)}]
    return case.truth.get("mets", [])


def _group(case: Case, figure: str) -> str:
    """Sets that mix placements or kinds of walking are reported by each."""
    name, condition = case.path.parent.name, case.truth.get("condition", "")
    words = [name]
    if name in ("clemson", "harlab_treadmill", "stroke_treadmill"):
        words.append(case.truth["placement"])
    if name == "clemson" or (figure == "False steps an hour" and name == "dsads"):
        words.append("at rest" if condition in ("sitting", "standing", "lying") else condition)
    return ", ".join(words)


def _ratio(sums: np.ndarray | None) -> float | None:
    return float(sums[0] / sums[1]) if sums is not None and sums[1] else None
