"""A marker as one piece of text, for CSV cells and EDF annotations: "lap", or "stage: training"."""

from typing import get_args, get_type_hints

import numpy as np

from analytics.recording import Floats, Marker

KINDS: tuple[str, ...] = get_args(get_type_hints(Marker)["kind"])
LONGEST_TEXT = 200
BUTTON_TEXT = "Event button pressed"
SAME_PRESS_S = 2.0


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text).strip()


def to_text(marker: Marker) -> str:
    # The kind comes first, so a spreadsheet never takes a person's text for a formula.
    return f"{marker.kind}: {printable(marker.text)}" if marker.text else marker.kind


def from_text(time_s: float, text: str) -> Marker | None:
    """None for text that begins with no kind of marker: free text may hold a name."""
    kind, _, rest = text.partition(":")
    kind = "_".join(kind.lower().split())
    return Marker(time_s, kind, printable(rest)[:LONGEST_TEXT]) if kind in KINDS else None  # type: ignore[arg-type]


def note(time_s: float, text: str) -> Marker:
    return Marker(time_s, "note", printable(text)[:LONGEST_TEXT])


def button_presses(values: Floats, rate_hz: float) -> list[Marker]:
    """Where a recorder's event channel leaves its usual level."""
    if not (known := np.isfinite(values)).any():
        return []
    pressed_s = np.flatnonzero(known & (values != np.percentile(values[known], 50, method="lower"))) / rate_hz
    firsts_s = pressed_s[np.diff(pressed_s, prepend=-np.inf) > max(SAME_PRESS_S, 1.5 / rate_hz)]
    return [note(time_s, BUTTON_TEXT) for time_s in firsts_s.tolist()]
