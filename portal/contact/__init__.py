"""Keeping in touch with a patient: messages, calls, leaflets, and the timeline of their record."""
