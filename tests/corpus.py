"""Real recordings, which are not part of the repository. Tests that need them skip without them."""

import json
import os
from pathlib import Path

import pytest

NOT_AT_HAND = "not at hand"


def not_at_hand(what):
    """The one kind of skip that `--no-skips` allows, as CI cannot install what is lacking."""
    pytest.skip(f"{NOT_AT_HAND}: {what}")


def _folder(variable, what):
    if not (location := os.environ.get(variable)):
        not_at_hand(f"{what}, in the folder that {variable} names")
    assert Path(location).is_dir(), f"{variable} is {location}, which is not a folder"
    return Path(location)


def corpus_cases(folder, pattern="*", suffix=".edf"):
    """(path of the recording, its truth) for each case in a folder of the corpus, such as "beats/mitdb"."""
    paths = sorted((_folder("STEADYBEAT_CORPUS", "annotated recordings") / folder).glob(f"{pattern}{suffix}"))
    assert paths, f"the corpus has no {folder}/{pattern}{suffix}"
    return [(path, json.loads(path.with_suffix(".json").read_text())) for path in paths]


def device_files():
    """The folder of real device exports, with its expected.json."""
    return _folder("STEADYBEAT_DEVICE_FILES", "real device exports")


def exports():
    """The folder of real and made-up exports from patients' apps, with its expected.json."""
    return _folder("STEADYBEAT_EXPORTS", "exports from patients' apps")
