"""What passes between the modules of the Django apps has a type, and only one module picks a run's JSON apart."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = [path for app in ("accounts", "prescriptions", "sessions", "portal") for path in (ROOT / app).rglob("*.py")]
UNTYPED = re.compile(r"\b(dict|Mapping)\[str, Any\]|\bdict\b(?!\[)")
# Django, REST framework and allauth fix these signatures.
FRAMEWORK = {"clean", "validate", "handle", "get_context", "get_context_data", "send_password_reset_mail"}


def untyped(tree):
    """The public functions, methods and fields whose annotations name an untyped dictionary."""
    for node in tree.body:
        name = getattr(node, "name", None) or getattr(getattr(node, "target", None), "id", "_")
        if name.startswith("_") or name in FRAMEWORK:
            continue
        if isinstance(node, ast.ClassDef):
            yield from (f"{name}.{member}" for member in untyped(node))
        elif isinstance(node, ast.FunctionDef):
            notes = [each.annotation for each in ast.walk(node.args) if isinstance(each, ast.arg)] + [node.returns]
            yield from [name] * any(note and UNTYPED.search(ast.unparse(note)) for note in notes)
        elif isinstance(node, ast.AnnAssign) and isinstance(tree, ast.ClassDef):
            yield from [name] * bool(UNTYPED.search(ast.unparse(node.annotation)))


def test_the_check_finds_an_untyped_dictionary():
    source = "class A:\n x: dict\n y: dict[str, int]\ndef f(a: list[dict[str, Any]]): ...\ndef _g() -> dict: ..."
    assert list(untyped(ast.parse(source))) == ["A.x", "f"]


def test_no_untyped_dictionary_passes_between_modules():
    found = [f"{path.relative_to(ROOT)}: {name}" for path in SOURCES for name in untyped(ast.parse(path.read_text()))]
    assert found == []


def test_a_runs_summary_is_read_only_through_its_typed_form():
    readers = [*SOURCES, *(ROOT / "templates").rglob("*.html")]
    picks_apart = re.compile(r"run\.summary[\[.]")
    assert [path for path in readers if "migrations" not in path.parts and picks_apart.search(path.read_text())] == []
