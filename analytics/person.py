"""The person who wore the sensor."""

from dataclasses import dataclass

from analytics.errors import AnalyticsError

_POSSIBLE = {"age": (0, 125), "height_cm": (20, 280), "weight_kg": (0.2, 650), "resting_bpm": (20, 250)}


@dataclass(frozen=True)
class Person:
    """Every field is optional; a result that needs a missing one is absent, with that reason."""

    age: float | None = None
    sex: str | None = None
    height_cm: float | None = None
    weight_kg: float | None = None
    resting_bpm: float | None = None
    beta_blocker: bool = False
    paced: bool = False

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _POSSIBLE.items():
            value = getattr(self, name)
            if value is not None and not lowest <= value <= highest:
                raise AnalyticsError(f"{name} is {value}, but must be between {lowest} and {highest}.")
        if self.sex not in (None, "male", "female", "other"):
            raise AnalyticsError(f"sex is {self.sex!r}, but must be 'male', 'female', 'other' or None.")
