"""Pays the cost of a first analysis before anyone waits for one."""

import analytics


def warm_up() -> None:
    """Loads the models and the kernels, by analysing a simulated workout. Numba keeps what it compiles on disk."""
    from analytics.simulation import Bout, Physiology, Rhythm, simulate

    bouts = [Bout("walk", 60, speed_kmh=4), Bout("rest", 20), Bout("sit_to_stand", 30, reps=8)]
    analytics.analyze(simulate(Physiology(), bouts, rhythm=Rhythm(wide_per_min=6)).recording)
