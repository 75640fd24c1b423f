"""Suggestions from a patient's screening: the risk tier and the ability class. A clinician sets both."""

from dataclasses import dataclass

LOW_RISK_EJECTION_PERCENT = 50
HIGH_RISK_EJECTION_PERCENT = 40
LOW_RISK_METS = 7
MODERATE_RISK_METS = 5


@dataclass(frozen=True)
class RiskFacts:
    """None is "not known", which is never taken for "no"."""

    ejection_percent: float | None = None
    capacity_mets: float | None = None
    symptom_mets: float | None = None  # the workload at which symptoms began, if they did
    ventricular_arrhythmia: bool | None = None
    marked_ischaemia: bool | None = None
    cardiac_arrest: bool | None = None
    heart_failure: bool = False
    # These four are recorded when they are found, so low risk does not wait for a "no" to each.
    abnormal_exercise_response: bool | None = None  # of blood pressure or heart rate
    complicated_event: bool | None = None  # the infarction or the procedure
    ischaemia_since_event: bool | None = None
    depression: bool | None = None


def suggest_risk(facts: RiskFacts, high_risk_symptom_mets: float = 5) -> tuple[str, list[str]]:
    """The AACVPR tier ("low", "moderate" or "high") and the reasons for it.

    Any one high-risk finding makes it high. Low needs the main facts to be known and good. Whatever lies between is
    moderate: that includes a capacity of 5 to 7 METs, symptoms at a higher workload, and missing data.
    """
    ejection, capacity, symptoms = facts.ejection_percent, facts.capacity_mets, facts.symptom_mets
    findings = {
        "complex ventricular arrhythmia": facts.ventricular_arrhythmia,
        "marked ischaemia": facts.marked_ischaemia,
        "cardiac arrest": facts.cardiac_arrest,
        "heart failure": facts.heart_failure,
    }
    if_found = {
        "abnormal blood pressure or heart rate on exercise": facts.abnormal_exercise_response,
        "complicated infarction or procedure": facts.complicated_event,
        "ischaemia since the event": facts.ischaemia_since_event,
        "clinical depression": facts.depression,
    }
    high = [f"{name.capitalize()}." for name, found in (findings | if_found).items() if found]
    moderate = []
    if ejection is not None and ejection < HIGH_RISK_EJECTION_PERCENT:
        high.append(f"Ejection fraction {ejection:g}%, under {HIGH_RISK_EJECTION_PERCENT}%.")
    elif ejection is not None and ejection < LOW_RISK_EJECTION_PERCENT:
        moderate.append(f"Ejection fraction {ejection:g}%, under {LOW_RISK_EJECTION_PERCENT}%.")
    if symptoms is not None:
        (high if symptoms < high_risk_symptom_mets else moderate).append(f"Symptoms at {symptoms:g} METs.")
    if high:
        return "high", high
    if capacity is not None and capacity < MODERATE_RISK_METS:
        moderate.append(f"Capacity {capacity:g} METs, under {MODERATE_RISK_METS}.")
    elif capacity is not None and capacity < LOW_RISK_METS:
        moderate.append(f"Capacity {capacity:g} METs, short of the {LOW_RISK_METS} that low risk needs.")
    known = {"ejection fraction": ejection, "exercise capacity": capacity, **findings}
    if missing := [name for name, value in known.items() if value is None]:
        moderate.append(f"Not on record, so the risk may be higher: {', '.join(missing)}.")
    if moderate:
        return "moderate", moderate
    return "low", [f"Ejection fraction {ejection:g}%, capacity {capacity:g} METs, and no high-risk finding."]


def suggest_ability(days_per_week: int, intensity: str, months: int) -> str:
    """Lin 2019's three classes, which we call "starting", "regular" and "trained".

    Trained is vigorous exercise every week for six months; regular is at least moderate exercise every week for one.
    The paper leaves other habits unclassed: we give them the highest class whose every condition they meet.
    """
    if days_per_week >= 1 and intensity == "vigorous" and months >= 6:
        return "trained"
    if days_per_week >= 1 and intensity in ("moderate", "vigorous") and months >= 1:
        return "regular"
    return "starting"
