"""A clinic of simulated patients, whose recordings go through the real intake and analysis."""
