"""The cadence model as a clinician sees it: curves, points, error, and heart rate at a fixed cadence."""

from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts.access import open_patient, user_of
from accounts.models import Patient
from analytics.guidance.cadence import SLOWEST_CADENCE, CadenceModel, bpm_at_cadence
from prescriptions.models import Assessment, CadenceLesson, Stage
from prescriptions.plans.cadence import REMEMBERED_SESSIONS, Learning, learning_of, minutes_of
from prescriptions.plans.device_plan import device_plan
from prescriptions.plans.history import trend_marks

FIXED_CADENCES = (70, 80, 90, 100, 110, 120, 130, 140, 150, 160)
USUAL_CADENCE = 100


@dataclass(frozen=True)
class Trial:
    """One session's errors. The trained model is the one from before that session, so it has not seen it."""

    lesson: CadenceLesson
    preset_mape: float | None
    trained_mape: float | None

    @property
    def day(self) -> date:
        return self.lesson.patient.local_date(self.lesson.started_at)


def cadence(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the cadence model")
    learning, reason = learning_of(patient)
    context: dict[str, Any] = {"patient": patient, "reason": reason}
    if learning:
        model, served, trials = learning.model(), device_plan(patient), _trials(learning)
        tested = [trial for trial in trials if trial.trained_mape is not None]
        stages = {stage["kind"]: stage for stage in served["stages"]} if served else {}
        context |= {
            "learning": learning,
            "model": model,
            "ability": Assessment.Ability(model.ability).label,
            "served": served,
            "stages": [(Stage.Kind(kind).label, stage) for kind, stage in stages.items()],
            "trials": trials[::-1],
            "tested": len(tested),
            "preset_mape": _pooled(tested, "preset_mape"),
            "trained_mape": _pooled(tested, "trained_mape"),
            "cadences": FIXED_CADENCES,
            "chart": _curves(learning, model) | _trend(patient, model, request.GET.get("at", "")),
        }
        context["chart"]["ceiling_bpm"] = served and served["ceiling_bpm"]
    return render(request, "prescriptions/cadence.html", context)


def _trials(learning: Learning) -> list[Trial]:
    trials = []
    for index, lesson in list(enumerate(learning.lessons))[-REMEMBERED_SESSIONS:]:
        minutes = minutes_of(lesson)
        trials.append(
            Trial(lesson, learning.preset.mape(minutes), learning.model(index).mape(minutes) if index else None)
        )
    return trials


def _pooled(trials: list[Trial], error: str) -> float | None:
    minutes = sum(len(trial.lesson.minutes) for trial in trials)
    return sum(getattr(trial, error) * len(trial.lesson.minutes) for trial in trials) / minutes if minutes else None


def _curves(learning: Learning, model: CadenceModel) -> dict[str, Any]:
    cadences = list(range(SLOWEST_CADENCE, int(model.fastest_cadence) + 1, 2))
    remembered = [minute for lesson in learning.lessons[-REMEMBERED_SESSIONS:] for minute in minutes_of(lesson)]
    return {
        "cadences": cadences,
        "trained": bool(model.trained_minutes),
        **{
            name: {
                "curve": [round(model.curve(rising).bpm(cadence), 1) for cadence in cadences],
                "preset": [round(learning.preset.curve(rising).bpm(cadence), 1) for cadence in cadences],
                "points": [(minute.cadence, minute.bpm) for minute in remembered if minute.rising == rising],
            }
            for name, rising in (("rising", True), ("falling", False))
        },
    }


def _trend(patient: Patient, model: CadenceModel, asked: str) -> dict[str, Any]:
    """Every session, also from before a restart: the marks show why the line steps."""
    lessons = [(row.started_at, minutes_of(row)) for row in patient.cadence_lessons.filter(withdrawn=False)]

    def points(cadence: int) -> list[tuple[str, float]]:
        rates = ((at, bpm_at_cadence(model, minutes, cadence)) for at, minutes in lessons)
        return [(f"{at.astimezone(patient.zone):%Y-%m-%d %H:%M}", round(bpm, 1)) for at, bpm in rates if bpm]

    fixed = next((cadence for cadence in FIXED_CADENCES if str(cadence) == asked), None)
    if fixed is None:  # the usual one, unless the patient seldom walks near it
        fixed = max(FIXED_CADENCES, key=lambda cadence: (len(points(cadence)), -abs(cadence - USUAL_CADENCE)))
    marks = [(f"{at.astimezone(patient.zone):%Y-%m-%d %H:%M}", label) for at, label in trend_marks(patient)]
    return {"fixed_cadence": fixed, "trend": points(fixed), "marks": marks}
