"""Fonts, colours and paragraphs. Every word on a page passes through `printable`."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from xml.sax.saxutils import escape

from django.utils import dateformat
from django.utils.text import capfirst
from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from portal.templatetags.display import number
from sessions.results.measure import Figure

INK, MUTED, LINE, GROUND = map(HexColor, ("#15242c", "#52636d", "#dbe2e6", "#f3f6f7"))
ACCENT, ACCENT_WASH, URGENT, URGENT_WASH = map(HexColor, ("#0b6470", "#d3e9eb", "#b3261e", "#fcedec"))
CAUTION, CAUTION_WASH = map(HexColor, ("#7d5200", "#fdf3dc"))

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
RIGHT_TO_LEFT = {"R", "AL", "AN"}


def _register(name: str) -> set[int]:
    """Takes a font from Matplotlib's files, without importing it, and returns the characters that it has."""
    package = find_spec("matplotlib")
    assert package and package.origin
    font = TTFont(name, Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf")
    pdfmetrics.registerFont(font)
    return set(font.face.charToGlyph)


_IN_FONTS = _register(REGULAR) & _register(BOLD)


def _can_draw(character: str) -> bool:
    """The font has Hebrew and Arabic, but they would be drawn backwards and unjoined: another name."""
    in_font = ord(character) in _IN_FONTS and ord(character) <= 0xFFFF
    return character == "\n" or (in_font and unicodedata.bidirectional(character) not in RIGHT_TO_LEFT)


def _visible(text: str) -> str:
    spaced = re.sub(r"[^\S\n]+", " ", unicodedata.normalize("NFC", text))
    return "".join(each for each in spaced if each == "\n" or unicodedata.category(each) not in ("Cc", "Cf"))


def printable(text: object) -> str:
    """A character that cannot be drawn rightly becomes its Unicode number, as [U+738B], and is never dropped."""
    return "".join(each if _can_draw(each) else f"[U+{ord(each):04X}]" for each in _visible(str(text)))


def can_print(text: str) -> bool:
    return all(map(_can_draw, _visible(text)))


def _style(size: float, font: str = REGULAR, colour: Color = INK, **more: object) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=1.3 * size, textColor=colour, **more)


TITLE = _style(15, BOLD, spaceAfter=2)
SUBTITLE = _style(9.5, colour=MUTED, spaceAfter=7)
HEADING = _style(10.5, BOLD, ACCENT, spaceBefore=11, spaceAfter=4)
BODY = _style(8.5, spaceAfter=3)
STRONG = _style(8.5, BOLD)
CELL = _style(8)
QUIET = _style(8, colour=MUTED)
NOTE = _style(7, colour=MUTED)
NAME = _style(11, BOLD)
LARGE = _style(13, BOLD)


def varied(style: ParagraphStyle, colour: Color | None = None, right: bool = False) -> ParagraphStyle:
    return style.clone("", textColor=colour or style.textColor, alignment=TA_RIGHT if right else TA_LEFT)


def paragraph(text: object, style: ParagraphStyle = BODY, lead: object = "") -> Paragraph:
    """ReportLab reads a paragraph as markup, so no other function may make one. `lead` goes first, in bold."""

    def plain(words: object) -> str:
        return re.sub(r"\s*\n\s*", "<br/>", escape(printable(words).strip()))

    return Paragraph((f'<font name="{BOLD}">{plain(lead)}</font> ' if lead else "") + plain(text), style)


def amount(value: float | None, unit: str = "", decimals: int = 0) -> str:
    if value is None:
        return "–"
    return f"{number(value, decimals)}{'' if unit == '%' else ' '}{unit}".strip()


def day(when: date) -> str:
    return dateformat.format(when, "j M Y")


def noted(figure: Figure) -> str:
    """Its likely range, and its source or the reason why it is absent."""
    return dotted([capfirst(figure.likely_text), figure.note])


def dotted(parts: Iterable[object]) -> str:
    return " · ".join(str(part) for part in parts if part)
