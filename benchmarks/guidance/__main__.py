"""Drive the controller that ships against simulated patients: python -m benchmarks.guidance"""

import argparse
from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.accuracy.cases import print_table
from benchmarks.guidance.closed_loop import BREACHES, Session, run_course
from benchmarks.guidance.cohort import NOT_RISING, RESPONDING, draw_cohort

GUIDES = {"Steadybeat": "Controller", "Paper's rule": "PaperRule"}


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
    for group in NOT_RISING:
        fastest = [np.nanmax(session.tempo) for session in among(course, group)]
        figures[f"{group.capitalize()}: fastest tempo, median and highest"] = (
            f"{np.median(fastest):.0f}, {max(fastest):.0f}"
        )
    for name, groups in {"cannot": NOT_RISING, "can": RESPONDING}.items():
        told = [100.0 * ("not_following" in session.prompts) for session in among(course, *groups)]
        figures[f"Told that the rate is not following, % of sessions of those whose rate {name} rise"] = mean(told)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=400, help="at least 10, so that every group has one")
    parser.add_argument("--sessions", type=int, default=6)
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
    if any(broken(session).any() for session in courses["Steadybeat"] for broken in BREACHES.values()):
        raise SystemExit("The controller broke a safety rule.")


if __name__ == "__main__":
    main()
