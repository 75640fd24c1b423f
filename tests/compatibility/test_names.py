"""`names/` lists each release's modules, and the arguments of its write functions (`name=` has a default)."""

import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

import pytest

from accounts.moved import MOVED, homes_of

RELEASES = sorted(Path(__file__).with_name("names").glob("*.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
Parameter = inspect.Parameter


@each_release
@pytest.mark.filterwarnings("ignore:.*has moved to:DeprecationWarning")
def test_every_released_module_imports_and_its_writes_take_the_same_arguments(release):
    for path, functions in json.loads(release.read_text()).items():
        module = import_module(path)
        for name, arguments in functions.items():
            function = getattr(module, name)
            if arguments:
                check_arguments(f"{path}.{name}", inspect.signature(function).parameters, arguments)


def check_arguments(name, today, released):
    kinds = {parameter.kind for parameter in today.values()}
    named = [argument.rstrip("=") for argument in released if not argument.startswith("*")]
    assert list(today)[: len(named)] == named, name
    if any(argument.startswith("**") for argument in released):
        assert Parameter.VAR_KEYWORD in kinds, name
    variadic = (Parameter.VAR_KEYWORD, Parameter.VAR_POSITIONAL)
    required = {key for key, one in today.items() if one.default is one.empty and one.kind not in variadic}
    assert required <= set(released), name


def test_an_old_path_warns_and_is_the_new_module_itself(monkeypatch):
    monkeypatch.delitem(sys.modules, "sessions.amending", raising=False)
    with pytest.warns(DeprecationWarning, match="sessions.amending has moved to sessions.recordings.details"):
        old = import_module("sessions.amending")
    assert old is import_module("sessions.recordings.details")


def test_a_module_that_became_a_package_warns_for_its_old_names_only():
    with pytest.warns(DeprecationWarning, match="has moved to prescriptions.plans.issuing") as caught:
        from prescriptions.plans import history, issue
    assert issue is import_module("prescriptions.plans.issuing").issue
    assert history.__name__ == "prescriptions.plans.history"
    assert {(warning.filename, "history" in str(warning.message)) for warning in caught} == {(__file__, False)}
    with pytest.raises(ImportError):
        from prescriptions.plans import never_there  # noqa: F401


def test_the_table_names_only_released_paths_and_modules_that_exist():
    released = {path for release in RELEASES for path in json.loads(release.read_text())}
    assert released >= set(MOVED)
    assert all(import_module(home).__name__ == home for path in MOVED for home in homes_of(path))
