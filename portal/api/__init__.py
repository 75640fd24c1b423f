"""The read-only API for a clinic's own systems."""
