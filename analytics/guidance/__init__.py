"""Targets, the cadence model and the degree of completion. NumPy only, so the web process can import it."""
