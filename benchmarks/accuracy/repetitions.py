"""Sets and repetitions: naming, counting, unknown movement, and false sets in walking."""

import argparse
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from analytics.exercises import Exercise, find_sets, learn_exercise
from analytics.motion import analyze_motion
from analytics.options import METHODS
from analytics.recording import Recording
from analytics.results import ExerciseSet
from benchmarks.accuracy.cases import Case, load_cases, print_table

Change = Callable[[Recording], Recording]


def main(argv: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy repetitions", description=__doc__)
    parser.add_argument("folders", nargs="+", help="one set a case, with an example of each exercise in templates/")
    parser.add_argument("--variants", action="store_true", help="also turn the sensor, and withhold the example")
    parser.add_argument("--teachers", action="store_true", help="let each person in turn teach the others instead")
    parser.add_argument("--walking", nargs="+", default=[], metavar="FOLDER", help="count false sets here instead")
    args = parser.parse_args(argv)
    folders = {folder: load_cases(folder) for folder in args.folders}
    if args.teachers:
        headings = (
            "Folder",
            "Teacher",
            "Named right %",
            "Within one %",
            "Example withheld: named %",
            "Own sets right %",
        )
        print_table(headings, ([folder, *row] for folder, cases in folders.items() for row in _teacher_rows(cases)))
        return
    examples = {folder: _learn(load_cases(cases[0].path.parent / "templates")) for folder, cases in folders.items()}
    if args.walking:
        taught = [example for group in examples.values() for example in group]
        print_table(("Folder", "Minutes", "Sets"), [(name, *_false_sets(name, taught)) for name in args.walking])
        return
    rows = []
    for folder, cases in folders.items():
        runs = {method: [_sets(case, examples[folder], method) for case in cases] for method in METHODS["sets"]}
        if args.variants:
            turn = _turner(np.random.default_rng(0))
            runs["sensor turned"] = [_sets(case, examples[folder], change=turn) for case in cases]
            runs["example withheld"] = [_sets(case, _others(case, examples[folder])) for case in cases]
        rows += [(folder, len(cases), name, *_shares(cases, found)) for name, found in runs.items()]
    print_table(("Folder", "Sets", "Run", "Named right %", "Named wrong %", "Within one %", "Exact %"), rows)


def _learn(cases: Iterable[Case]) -> list[Exercise]:
    return [
        learn_exercise(
            _true(case).exercise or "", case.read(), _true(case).reps or 0, placement=case.options().placement
        )
        for case in cases
    ]


def _teacher_rows(cases: Sequence[Case]) -> Iterator[list[object]]:
    """No setting was chosen with these examples: each person's first set of each exercise."""
    shares = []
    for teacher in sorted({case.subject for case in cases}):
        first = {_true(case).exercise: case for case in reversed(cases) if case.subject == teacher}
        examples, others = _learn(first.values()), [case for case in cases if case.subject != teacher]
        right, _, within_one, _ = _shares(others, [_sets(case, examples) for case in others])
        _, named, *_ = _shares(others, [_sets(case, _others(case, examples)) for case in others])
        own = [case for case in cases if case.subject == teacher and case not in first.values()]
        shares.append([right, within_one, named, _shares(own, [_sets(case, examples) for case in own])[0]])
        yield [teacher, *shares[-1]]
    yield ["mean", *np.mean(shares, axis=0)]


def _true(case: Case) -> ExerciseSet:
    return ExerciseSet(**case.truth["sets"][0])


def _others(case: Case, examples: Sequence[Exercise]) -> list[Exercise]:
    return [example for example in examples if example.name != _true(case).exercise]


def _sets(
    case: Case, examples: Sequence[Exercise], method: str = "default", change: Change | None = None
) -> Sequence[ExerciseSet]:
    recording, options = case.read(), case.options({"sets": method})
    recording = change(recording) if change else recording
    return find_sets(recording, options, examples, analyze_motion(recording, options)).sets


def _turner(rng: np.random.Generator) -> Change:
    def turn(recording: Recording) -> Recording:
        matrix = Rotation.random(random_state=rng).as_matrix()
        acc, gyro = (
            signal and replace(signal, values=signal.values @ matrix) for signal in (recording.acc, recording.gyro)
        )
        return replace(recording, acc=acc, gyro=gyro)

    return turn


def _shares(cases: Sequence[Case], found: Sequence[Sequence[ExerciseSet]]) -> list[float]:
    """A case's name is the one with the most repetitions, and its count is the sum over everything found."""
    outcomes = []
    for case, sets in zip(cases, found, strict=True):
        counts: Counter[str | None] = Counter()
        for one in sets:
            counts[one.exercise] += one.reps or 0
        name = counts.most_common(1)[0][0] if counts else None
        true = _true(case)
        error = abs(counts.total() - (true.reps or 0))
        outcomes.append((name == true.exercise, name not in (None, true.exercise), error <= 1, error == 0))
    return list(100 * np.mean(outcomes, axis=0))


def _false_sets(folder: str, examples: Sequence[Exercise]) -> tuple[int, int]:
    """Wrist examples also serve the arm, and hip examples the rest. Chair rises and rowing are left out."""
    on_arm = [replace(example, placement=None) for example in examples if example.placement == "wrist"]
    on_trunk = [replace(example, placement=None) for example in examples if example.placement != "wrist"]
    cases = [case for case in load_cases(folder) if "chair" not in case.name and "rowing" not in case.name]
    minutes = sum(case.read().duration_s for case in cases) / 60
    found = [_sets(case, on_arm if case.options().placement in ("wrist", "arm") else on_trunk) for case in cases]
    return round(minutes), sum(map(len, found))
