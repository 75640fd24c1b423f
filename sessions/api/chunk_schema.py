"""The OpenAPI description of a chunk. `analytics.formats.chunks` checks one far faster than a serializer could."""

from typing import Any

from analytics.formats.markers import KINDS, LONGEST_TEXT

_TIME = {"type": "number", "minimum": 0, "description": "Seconds since the session's start."}
_SAMPLE = {"type": "number", "nullable": True}


def _row(width: int) -> dict[str, Any]:
    return {"type": "array", "nullable": True, "items": _SAMPLE, "minItems": width, "maxItems": width}


def _waveform(sample: dict[str, Any], units: str) -> dict[str, Any]:
    return {
        "type": "object",
        "nullable": True,
        "required": ["start_s", "rate_hz", "values"],
        "properties": {
            "start_s": _TIME,
            "rate_hz": {"type": "number", "minimum": 0, "exclusiveMinimum": True},
            "unit": {"type": "string", "nullable": True, "description": units},
            "values": {"type": "array", "items": sample, "description": "A missing sample is null."},
        },
    }


def _points(unit: str) -> dict[str, Any]:
    return {"type": "array", "nullable": True, "items": _row(2), "description": f"[seconds since the start, {unit}]"}


CHUNK = {
    "type": "object",
    "additionalProperties": False,
    "example": {"hr": [[12.0, 96], [13.0, 97]], "rr": [[12.6, 0.621]]},
    "properties": {
        "ecg": _waveform({"anyOf": [_SAMPLE, {"type": "array", "items": _SAMPLE}]}, "mV, uV, V, or by default au."),
        "resp": _waveform(_SAMPLE, "Ignored."),
        "acc": _waveform(_row(3), "g by default, mg or m/s2."),
        "gyro": _waveform(_row(3), "deg/s by default, or rad/s."),
        "hr": _points("bpm"),
        "rr": _points("seconds"),
        "cadence": _points("steps or turns a minute"),
        "speed": _points("m/s"),
        "power": _points("watts"),
        "temperature": _points("°C"),
        "markers": {
            "type": "array",
            "nullable": True,
            "items": {
                "type": "object",
                "required": ["time_s", "kind"],
                "properties": {
                    "time_s": _TIME,
                    "kind": {"type": "string", "enum": list(KINDS)},
                    "text": {
                        "type": "string",
                        "nullable": True,
                        "maxLength": LONGEST_TEXT,
                        "description": "For a `stage` marker, its position in the prescription, from 0, or its kind.",
                    },
                },
            },
        },
    },
}
