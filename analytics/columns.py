"""The columns of Steadybeat's own CSV. They are also the answers to "what does this column hold?"."""

IGNORE = "ignore"


def _axes(name: str, label: str, units: dict[str, str]) -> dict[str, str]:
    return {
        f"{name}_{axis}_{unit}": f"{label} {axis.upper()} ({shown})" for unit, shown in units.items() for axis in "xyz"
    }


COLUMNS: dict[str, str] = {
    "time_s": "Time since the start (seconds)",
    "time_ms": "Time since the start (milliseconds)",
    "timestamp": "Date and time",
    "hr_bpm": "Heart rate (beats a minute)",
    "rr_ms": "Time between beats (milliseconds)",
    "rr_s": "Time between beats (seconds)",
    "ecg_mv": "ECG (millivolts)",
    "ecg_uv": "ECG (microvolts)",
    "ecg": "ECG (no unit)",
    "resp": "Breathing waveform",
    **_axes("acc", "Acceleration", {"g": "g", "m_s2": "m/s²", "mg": "milli-g"}),
    **_axes("gyro", "Rotation", {"deg_s": "degrees a second", "rad_s": "radians a second"}),
    "cadence_per_min": "Cadence (steps or turns a minute)",
    "speed_m_s": "Speed (m/s)",
    "speed_km_h": "Speed (km/h)",
    "speed_mph": "Speed (mph)",
    "power_w": "Power (watts)",
    "temperature_c": "Temperature (°C)",
    "marker": "Marked event",
    IGNORE: "Leave this column out",
}
