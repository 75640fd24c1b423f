"""Which people each fit leaves out.

    python -m benchmarks.fitting.heart_folds DIR

writes a folder of models for each fold, for the `--held-out DIR` of benchmarks.accuracy. In each, a committee has only
the member that left that fold out. Beat networks that DIR/N holds already, from `beat_networks --fold N`, are kept.
"""

import argparse
import json
import shutil
import zlib
from collections.abc import Sequence
from pathlib import Path

from analytics.heart.detector import MODELS
from analytics.heart.network import StoredLayer, stored_members

FOLDS = 3


def fold_of(dataset: str, subject: str) -> int:
    """The same for every model, so that one fold's models together have never seen its people."""
    source = "mitdb" if dataset in ("noisemix", "nstdb") else dataset
    return zlib.crc32(f"{source} {subject}".encode()) % FOLDS


def write_committee(path: Path, members: Sequence[Sequence[Sequence[StoredLayer]]]) -> None:
    """Member `n` is the one that left fold `n` out."""
    path.write_text(json.dumps({"members": members}, separators=(",", ":")) + "\n")


def write_folds(models: Path, out: Path) -> None:
    for fold in range(FOLDS):
        (folder := out / str(fold)).mkdir(parents=True, exist_ok=True)
        for path in models.glob("*.json"):
            if path.name.endswith(".committee.json"):
                write_committee(folder / path.name, [stored_members(path)[fold]])
            elif not (folder / path.name).exists():
                shutil.copy(path, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path, metavar="DIR")
    write_folds(MODELS, parser.parse_args().out)


if __name__ == "__main__":
    main()
