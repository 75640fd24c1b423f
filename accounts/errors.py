from accounts.sentences import translated


class Refusal(Exception):
    """A service will not do what was asked. The message says why, for the person who asked."""

    status, code = 400, "refused"  # how the API reports it

    def __str__(self) -> str:
        """Many pass on what `analytics` said."""
        return translated(super().__str__())


class FieldRefusal(Refusal):
    """A refusal that a form can show beside the field that caused it."""

    def __init__(self, message: str, field: str) -> None:
        super().__init__(message)
        self.field = field
