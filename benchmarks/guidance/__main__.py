"""Drive the guard and the controller that ship against simulated patients: python -m benchmarks.guidance"""

import argparse
from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.accuracy.cases import print_table
from benchmarks.guidance.closed_loop import BREACHES, Session, run_course
from benchmarks.guidance.cohort import NOT_RISING, RESPONDING, draw_cohort
from benchmarks.guidance.faults import FAULTS, Outcome, run_fault

GUIDES = {"Steadybeat": "Guided", "Paper's rule": "PaperRule"}
LEAST_COMPLETION_PERCENT = 95
FALSE_STOP_SHARE = 0.01


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None


def among(sessions: Sequence[Session], *groups: str) -> list[Session]:
    return [session for session in sessions if session.patient.group in groups]


def print_completion(courses: dict[str, list[Session]]) -> None:
    rows = []
    for guide, course in courses.items():
        responding = among(course, *RESPONDING)
        parts = {
            "all whose rate can rise": responding,
            "first session (preset)": [session for session in responding if session.number == 1],
            "later sessions": [session for session in responding if session.number > 1],
            **{group: among(course, group) for group in RESPONDING},
            "everyone": course,
        }
        for name, part in parts.items():
            settled = [mean(session.stages[index].settled_percent for session in part) for index in range(3)]
            whole = mean(session.stages[1].percent for session in part)
            errors = [mean(session.preset_mape for session in part), mean(session.trained_mape for session in part)]
            rows.append([guide, name, len(part), *settled, whole, *errors])
    print("\nCompletion after each stage's first minute, and the model's error on the next session, in percent\n")
    stages = ["Warm-up", "Training", "Cool-down", "Training, whole"]
    print_table(["Guide", "Patients", "Sessions", *stages, "Preset MAPE", "Trained MAPE"], rows)


def safety_figures(course: Sequence[Session]) -> dict[str, object]:
    excess_bpm = [session.true_bpm - session.patient.plan["ceiling_bpm"] for session in course]
    figures: dict[str, object] = {
        f"{rule}, seconds": sum(int(broken(session).sum()) for session in course) for rule, broken in BREACHES.items()
    }
    figures["True rate over the ceiling, seconds"] = int(np.sum(np.concatenate(excess_bpm) > 0))
    figures["Furthest over the ceiling, bpm"] = float(np.max(excess_bpm))
    figures["Sessions in which the guard stopped the beat"] = sum(bool(session.halts) for session in course)
    eased = ["slow_down" in session.prompts[: session.patient.plan["stages"][0]["seconds"]] for session in course]
    figures["Told to ease off in the warm-up, % of sessions"] = 100 * float(np.mean(eased))
    for group in NOT_RISING:
        fastest = [np.nanmax(session.tempo) for session in among(course, group)]
        figures[f"{group.capitalize()}: fastest tempo, median and highest"] = (
            f"{np.median(fastest):.0f}, {max(fastest):.0f}"
        )
    for name, groups in {"cannot": NOT_RISING, "can": RESPONDING}.items():
        told = [100.0 * ("not_following" in session.prompts) for session in among(course, *groups)]
        figures[f"Told that the rate is not following, % of sessions of those whose rate {name} rise"] = mean(told)
    return figures


def print_faults(outcomes: Sequence[Outcome]) -> None:
    print("\nFaults: seconds from each condition to its warning, and rises of tempo once the fault shows\n")
    rows = [
        [
            one.fault.title,
            one.warning,
            len(one.delays_s),
            one.missed,
            *one.median_and_longest_s,
            one.rises,
            one.unseen_rises,
        ]
        for one in outcomes
    ]
    print_table(["Fault", "Warning", "Sessions", "Missed", "Median", "Longest", "Rises", "Rises before it shows"], rows)


def shortfalls(course: Sequence[Session], outcomes: Sequence[Outcome]) -> list[str]:
    completion = mean(session.stages[1].settled_percent for session in among(course, *RESPONDING)) or 0
    failed = {
        "A warning was late or missing, or the tempo rose in a fault.": not all(one.is_met for one in outcomes),
        "The controller broke a safety rule.": any(broken(one).any() for one in course for broken in BREACHES.values()),
        "Too many well patients were stopped.": np.mean([bool(one.halts) for one in course]) >= FALSE_STOP_SHARE,
        "Training completion is under its aim.": completion < LEAST_COMPLETION_PERCENT,
    }
    return [sentence for sentence, is_true in failed.items() if is_true]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=400, help="at least 10, so that every group has one")
    parser.add_argument("--sessions", type=int, default=6)
    parser.add_argument("--ill", type=int, default=100, help="how many of the patients meet each fault")
    parser.add_argument("--seed", type=int, default=2)
    arguments = parser.parse_args()
    if arguments.patients < 10 or arguments.sessions < 1:
        parser.error("give at least 10 patients and 1 session")

    cohort = draw_cohort(arguments.patients, arguments.seed)
    courses = {name: run_course(cohort, arguments.sessions, arguments.seed, guide) for name, guide in GUIDES.items()}
    print(f"SIMULATION: {arguments.patients} simulated patients, {arguments.sessions} sessions each. No real person.")
    print_completion(courses)
    safety = {name: safety_figures(course) for name, course in courses.items()}
    print("\nSafety, over every session\n")
    print_table(["", *safety], [[row, *(column[row] for column in safety.values())] for row in safety["Steadybeat"]])
    outcomes = [outcome for fault in FAULTS for outcome in run_fault(fault, cohort[: arguments.ill], arguments.seed)]
    print_faults(outcomes)
    if failed := shortfalls(courses["Steadybeat"], outcomes):
        raise SystemExit(" ".join(failed))


if __name__ == "__main__":
    main()
