"""Measurements, test results and medication changes that do not come from a recording."""

from accounts.moved import names_from

__getattr__ = names_from(__name__)
