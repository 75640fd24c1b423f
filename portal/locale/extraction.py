"""Finds every sentence in a checkout: those marked in Python and templates, and all that `analytics` can say."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from django.utils.translation.template import templatize

APPS = ("accounts", "portal", "prescriptions", "sessions")
# What each function's leading arguments are.
MARKERS = {
    **dict.fromkeys(("_", "gettext", "gettext_lazy", "gettext_noop"), ("text",)),
    **dict.fromkeys(("ngettext", "ngettext_lazy"), ("text", "plural")),
    **dict.fromkeys(("pgettext", "pgettext_lazy"), ("context", "text")),
    **dict.fromkeys(("npgettext", "npgettext_lazy"), ("context", "text", "plural")),
}
_STRING = r"""u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_CALL_IN_TEMPLATE = re.compile(rf"\b(_|n?p?gettext)\(((?:{_STRING}(?:, )?)+)")

# The lower-case strings of these modules are the words that devices write, and none of ours.
VOCABULARIES = ("units.py", "quantities.py", "vendors.py")
# What analytics/ puts into its sentences, or makes them of, but which in its source looks like any key.
UNMARKED = (
    *("acceleration", "rotation", "breathing", "cadence", "distance", "duration", "accelerometer"),
    *("weight", "pulse", "systolic", "diastolic", "workout", "workouts", "readings", "peak", "mean"),
    *("poor", "average", "good", "excellent", "sustained", "non-sustained", "bigeminy", "trigeminy"),
    *("movement", "ventricular", "supraventricular", "second", "third"),
    *("Acceleration {0} ({1})", "Rotation {0} ({1})", "milli-g"),
)
# What a release stored, and analytics/ no longer says, by the module that said it.
REWORDED = {
    "formats/reading.py": ("This is a spreadsheet or a document.", "Save the table as CSV."),
    "guidance/targets.py": (
        "{0} bpm above the training range, as no limit was entered",
        "the maximum, as no limit was entered",
    ),
    "heart/findings.py": (
        "Slow rhythm of about {0} bpm for {1}.",
        "Irregular rhythm with no repeating pattern, over {0}",
    ),
    "heart/lost_beats.py": ("Beats were lost for {0}, with a rolling wave of about {1} a minute.",),
    "motion/heart_mets.py": ("A beta-blocker blunts the heart rate, so METs taken from it may read low.",),
}
_PROSE = re.compile(r"[A-Za-z]{2}[,:;]? [A-Za-z{(]|[}”)%] [a-z]{2}")
_REGEX_OR_NAME = re.compile(r"[\\|]|^(?:(?:[A-Z]\w*|aV[RLF])(?: |$))+$")
_BREAK = re.compile(r"(?<=[.?!]) +(?=[A-Z“{])|^\{\} (?=[A-Z][a-z])|(?<=[)a-z]\.)(?=\{\}$)")


@dataclass(frozen=True)
class Message:
    text: str
    plural: str = ""
    context: str = ""


@dataclass(frozen=True)
class Use:
    message: Message
    place: str  # a path from the checkout's root and, in Python, "::" and the top-level name


def uses(root: Path) -> Iterator[Use]:
    for path in sorted((root / "templates").rglob("*.*")):
        for message in in_template(path.read_text("utf-8")):
            yield Use(message, path.relative_to(root).as_posix())
    for package in (*APPS, "analytics"):
        for path in sorted((root / package).rglob("*.py")):
            source = path.read_text("utf-8")
            if package != "analytics" and "gettext" not in source:
                continue
            for statement in ast.parse(source).body:
                place = f"{path.relative_to(root).as_posix()}::{_name_of(statement)}"
                found = said_by(statement, path.name in VOCABULARIES) if package == "analytics" else marked(statement)
                yield from (Use(message, place) for message in found)
    for module, texts in (*REWORDED.items(), ("__init__.py", UNMARKED)):
        yield from (Use(Message(text), f"analytics/{module}::") for text in texts)


def _name_of(statement: ast.stmt) -> str:
    target = statement.targets[0] if isinstance(statement, ast.Assign) else getattr(statement, "target", statement)
    return getattr(target, "name", None) or getattr(target, "id", "")


def in_template(source: str) -> Iterator[Message]:
    for function, arguments in _CALL_IN_TEMPLATE.findall(templatize(source)):
        yield Message(**dict(zip(MARKERS[function], ast.literal_eval(f"[{arguments}]"), strict=False)))


def marked(code: ast.AST) -> Iterator[Message]:
    for node in ast.walk(code):
        if isinstance(node, ast.Call) and (roles := MARKERS.get(getattr(node.func, "id", ""))):
            given = [each.value for each in node.args[: len(roles)] if isinstance(each, ast.Constant)]
            if len(given) == len(roles):
                yield Message(**dict(zip(roles, map(str, given), strict=True)))


def said_by(code: ast.AST, is_vocabulary: bool = False) -> Iterator[Message]:
    """Each sentence or phrase in its strings, with {0}, {1} and so on for what an f-string fills in."""
    for text in _strings(code):
        is_a_devices = is_vocabulary and text.islower() and "{" not in text
        if is_a_devices or not _PROSE.search(text) or _REGEX_OR_NAME.search(text):
            continue
        text = re.sub(r"^ (?=[a-z])", "{} ", text)  # the end of a sentence that was begun elsewhere
        for sentence in _BREAK.split(re.sub(r"(\{\})+", "{}", text).lstrip(",:; ")):
            if re.search("[A-Za-z]{2}", sentence):
                yield Message(_numbered(sentence.strip()))


def _numbered(sentence: str) -> str:
    numbers = count()
    return re.sub(r"\{\}", lambda _blank: f"{{{next(numbers)}}}", sentence)


def _strings(node: ast.AST) -> Iterator[str]:
    """But for docstrings and what is logged."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Call) and getattr(getattr(node.func, "value", None), "id", "") == "logger":
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    inner = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.JoinedStr):
        yield "".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in node.values)
        inner = [part for part in inner if not isinstance(part, ast.Constant)]
    for child in inner:
        yield from _strings(child)
