class Refusal(Exception):
    """A service will not do what was asked. The message says why, for the person who asked."""
