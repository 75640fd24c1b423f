"""A physiological simulator with known truth, for the demo, the tests and the benchmarks.

Its signals are plausible, not real: a result on them shows that the code does what it was meant to, and says nothing
about accuracy on people.
"""

from analytics.simulation.scenario import ALL_SENSORS, WATCH, Bout, Noise, Physiology, Rhythm
from analytics.simulation.session import Simulated, Truth, simulate

__all__ = ["ALL_SENSORS", "WATCH", "Bout", "Noise", "Physiology", "Rhythm", "Simulated", "Truth", "simulate"]
