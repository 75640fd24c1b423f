"""Units as devices spell them, and their factors to the standard unit of each channel."""

import math
import re
import unicodedata

GRAVITY_M_S2 = 9.80665
UNCALIBRATED = "au"
STANDARD = {"ecg": "mV", "resp": UNCALIBRATED, "acc": "g", "gyro": "deg/s"}


def spellings(factors: dict[str, float]) -> dict[str, float]:
    return {spelling: factor for names, factor in factors.items() for spelling in names.split()}


_SECONDS = spellings({"s sec secs second seconds": 1, "ms msec millis milliseconds": 1e-3})
FACTORS: dict[str, dict[str, float]] = {
    "time": _SECONDS | spellings({"us microseconds": 1e-6, "ns nanoseconds": 1e-9, "min minutes": 60}),
    "ecg": spellings(
        {"mv millivolt millivolts": 1, "uv mcv microvolt microvolts": 1e-3, "v volt volts": 1e3, "nv": 1e-6}
    ),
    "resp": {},
    "acc": spellings({"g gs": 1, "mg millig": 1e-3, "ms2 mss msec2": 1 / GRAVITY_M_S2}),
    "gyro": spellings({"degs dps degsec degreess": 1, "mdps": 1e-3, "rads radsec": math.degrees(1)}),
    "hr": spellings({"bpm 1min min beatsmin permin": 1}),
    "rr": _SECONDS,
    "cadence": spellings({"permin rpm spm 1min stepsmin": 1}),
    "speed": spellings({"ms mps": 1, "kmh kph": 1 / 3.6, "mph mih": 0.44704}),
    "power": spellings({"w watt watts": 1}),
    "temperature": spellings({"c degc celsius degreescelsius": 1, "f degf fahrenheit": 5 / 9}),
}
ZEROS = spellings({"f degf fahrenheit": 32})


def words(text: str) -> list[str]:
    """Lower-case words without punctuation, so that "m/s²", "M/S^2" and "m_s2" come out alike when joined."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("μ", "u").replace("°", "deg")
    return re.findall(r"[^\W_]+", plain)


def spelling(unit: str) -> str:
    return "".join(words(unit))


def factor(channel: str, unit: str) -> float | None:
    """What to multiply by to reach the standard unit; None for a unit that the channel cannot have."""
    return FACTORS.get(channel, {}).get(spelling(unit))


def is_unit(text: str) -> bool:
    return any(spelling(text) in known for known in FACTORS.values())
