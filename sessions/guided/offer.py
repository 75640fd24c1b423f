"""What the guided page is sent: the plan, the tests, and the safety policy's limits and words."""

import json
import time
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from importlib.resources import files
from typing import TypedDict

from django.urls import reverse

from accounts.languages import in_english
from accounts.models import Patient
from analytics.guidance.pace import GENTLE_CADENCE
from prescriptions.models.safety import Symptom
from prescriptions.plans.ceiling import ceiling_at
from prescriptions.plans.device_plan import ON_FOOT, DevicePlan, DueTest, device_plan, tests_due
from prescriptions.safety.guiding import guide_rules
from sessions.guided.history import Week, paces_of, week_of
from sessions.guided.words import WORDS
from sessions.recordings.validators import RANGES

USUAL_HEIGHT_CM = 172


class GuidedPlan(DevicePlan):
    on_foot: bool
    paces: Mapping[str, int]  # `Paces`


class Offer(TypedDict):
    plan: GuidedPlan | None
    tests: list[DueTest]  # those that may be done at home today
    ceiling_bpm: int
    safety: Mapping[str, object]  # `GuideRules`


class PageData(Offer):
    patient: str
    now_ms: int
    time_zone: str
    resting_bpm: int | None
    step_length_factor: float
    distance_range_m: tuple[float, float]
    week: Week | None
    urls: dict[str, str]
    words: Mapping[str, object]
    marks: dict[str, str]  # what is written into the recording for a symptom, by its code


def guided_plan(patient: Patient) -> GuidedPlan | None:
    """The device's plan, with no beat that could rise where nobody has checked that it should."""
    plan = device_plan(patient)
    if plan is None:
        return None
    on_foot = plan["type"] in ON_FOOT
    if plan["needs_review"] or not on_foot:
        plan["max_cadence"] = min(plan["max_cadence"], GENTLE_CADENCE)
    return {**plan, "on_foot": on_foot, "paces": asdict(paces_of(patient, plan))}


def offer(patient: Patient) -> Offer:
    plan, tests = guided_plan(patient), [] if patient.discharged_on else tests_due(patient)
    return {
        "plan": plan,
        "tests": [test for test in tests if test["allowed_at_home"]],
        "ceiling_bpm": plan["ceiling_bpm"] if plan else ceiling_at(patient).bpm,
        "safety": asdict(guide_rules(patient)),
    }


def page_data(patient: Patient) -> PageData:
    offered = offer(patient)
    urls = {name: reverse(f"guide-{name}") for name in ("begin", "unwell", "resting", "worker")}
    return {
        **offered,
        "patient": str(patient.pk),
        "now_ms": round(1000 * time.time()),
        "time_zone": patient.time_zone,
        "resting_bpm": patient.resting_bpm,
        "step_length_factor": step_length_factor(patient),
        "distance_range_m": RANGES["known_distance_m"],
        "week": week_of(patient, offered["plan"]) if offered["plan"] else None,
        "urls": urls | {"log_out": reverse("account_logout")},
        "words": WORDS,
        "marks": _marks(),
    }


@in_english()
def _marks() -> dict[str, str]:
    """A clinician reads these."""
    return {"unnamed": str(WORDS["felt"]), **{symptom.value: str(symptom.label) for symptom in Symptom}}


@cache
def _metres_per_step_hz() -> float:
    # Read as a file, because importing the motion package would load SciPy and Numba for one number.
    return json.loads(files("analytics").joinpath("motion/fitted/step_length.json").read_text())["cadence"]["walk"]


def step_length_factor(patient: Patient) -> float:
    """Times the steps a second, it gives a step's length in metres, as the analysis does for a watch's cadence."""
    return _metres_per_step_hz() * ((patient.height_cm or USUAL_HEIGHT_CM) / USUAL_HEIGHT_CM) ** 0.5
