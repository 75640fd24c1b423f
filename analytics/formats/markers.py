"""A marker as one piece of text, for CSV cells and EDF annotations: "lap", or "stage: training"."""

from typing import get_args, get_type_hints

from analytics.recording import Marker

KINDS: tuple[str, ...] = get_args(get_type_hints(Marker)["kind"])
LONGEST_TEXT = 200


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
