"""Steps, distance, activity, attitude and METs."""

from analytics.motion.analysis import analyze_motion, learn_gait
from analytics.motion.energy import estimate_energy

__all__ = ["analyze_motion", "estimate_energy", "learn_gait"]
