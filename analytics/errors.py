"""The errors that name a cause a person can act on."""


class AnalyticsError(ValueError):
    """Input that cannot be used. The message is written for the person who supplied it."""


class RecordingError(AnalyticsError):
    """A file that cannot be read as a recording."""


class LimitError(RecordingError):
    """A file that is past a documented limit."""


class NotOneWorkoutError(RecordingError):
    """A sound file of readings, or of several workouts. `read_export` takes it."""


class AmbiguityError(RecordingError):
    """A file that can be read once a person answers a question about it.

    `field` names the `ReadHints` field that settles it, and `choices` are the columns or values to choose among.
    """

    def __init__(self, message: str, field: str = "", choices: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.field = field
        self.choices = choices
