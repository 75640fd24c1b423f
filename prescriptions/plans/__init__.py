"""Prescriptions: drafting, issuing and reviewing them, ordered tests, and what a device needs to follow one."""

from accounts.moved import names_from

__getattr__ = names_from(__name__)
