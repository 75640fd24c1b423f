"""Why a breathing rate is absent, in words for a clinician."""

from analytics.results import Breathing

NO_CHANNEL = "The recording has no breathing signal, ECG, beat intervals or chest motion to take breathing from."
TOO_SHORT = "The recording is too short to measure breathing."
NO_USABLE_SIGNAL = "The signals that could show breathing are flat, missing, or spoilt by noise, movement or odd beats."
NO_RHYTHM = "No breathing rhythm of 5 to 60 a minute stands out from the noise in the signals."
INTERVALS_IN_EXERCISE = "Beat intervals alone do not show breathing reliably during exercise."
BLOOD_PRESSURE_WAVE = "Beat intervals alone cannot tell slow breathing from the heart rate's own slow swing."
MOVEMENT = "The only rhythm in the signals keeps time with the body's movement, so it may not be breathing."


def withheld(reason: str) -> Breathing:
    return Breathing(absent={"respiration_rate": reason})
