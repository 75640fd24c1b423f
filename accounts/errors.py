class Refusal(Exception):
    """A service will not do what was asked. The message says why, for the person who asked."""

    status, code = 400, "refused"  # how the API reports it
