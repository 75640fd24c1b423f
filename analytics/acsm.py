"""The oxygen cost of steady exercise in METs, by the American College of Sports Medicine's equations.

Speeds and powers may be numbers or NumPy arrays. The equations describe a steady state without handrail support.
"""

from typing import TypeVar

from analytics.recording import Floats

Amount = TypeVar("Amount", float, Floats)

ML_O2_PER_KG_MIN_PER_MET = 3.5
MODERATE_METS = 3.0
VIGOROUS_METS = 6.0
_KG_M_PER_MIN_PER_WATT = 6.12


def walk_mets(speed_m_s: Amount, grade_percent: float = 0.0) -> Amount:
    """Walking on the level or uphill; derived for 3 to 6 km/h."""
    return 1 + 60 * speed_m_s * (0.1 + 1.8 * grade_percent / 100) / ML_O2_PER_KG_MIN_PER_MET


def run_mets(speed_m_s: Amount, grade_percent: float = 0.0) -> Amount:
    """Running above 8 km/h, or true jogging from 5 km/h."""
    return 1 + 60 * speed_m_s * (0.2 + 0.9 * grade_percent / 100) / ML_O2_PER_KG_MIN_PER_MET


def cycle_mets(watts: Amount, weight_kg: float) -> Amount:
    """Leg cycling; one MET of it is the cost of turning the pedals with no load."""
    return 2 + 1.8 * _KG_M_PER_MIN_PER_WATT * watts / weight_kg / ML_O2_PER_KG_MIN_PER_MET


def step_mets(height_cm: float, ascents_per_min: float) -> float:
    """Stepping on and off a box. An ascent is the whole cycle: up, up, down, down."""
    return 1 + ascents_per_min * (0.2 + 1.33 * 1.8 * height_cm / 100) / ML_O2_PER_KG_MIN_PER_MET


def kcal(met_minutes: float, weight_kg: float) -> float:
    """Gross energy, rest included, at 5 kcal a litre of oxygen."""
    return met_minutes * ML_O2_PER_KG_MIN_PER_MET * weight_kg / 200
