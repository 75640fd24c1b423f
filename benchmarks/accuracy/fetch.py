"""Downloads PhysioNet's databases into STEADYBEAT_CORPUS, or else `corpus`, where the other topics find them by name.

    python -m benchmarks.accuracy fetch mitdb svdb

Each file is checked against the published SHA-256. Run it again to finish a download that was cut short.
"""

import argparse
import hashlib
from pathlib import Path

import wfdb

from benchmarks.accuracy.cases import corpus_folder
from benchmarks.accuracy.physionet import DATABASES, Database, folder_of

CHECKSUMS = "SHA256SUMS.txt"  # every database has one, while its list of records or annotators may be missing


def _is_whole(file: Path, sha256: str) -> bool:
    return file.is_file() and hashlib.sha256(file.read_bytes()).hexdigest() == sha256


def fetch(database: Database, corpus: Path) -> None:
    project, _, part = database.slug.partition("/")
    folder = folder_of(Database(project), corpus)
    wfdb.dl_files(project, str(folder), [CHECKSUMS], overwrite=True)
    listed = (line.split(maxsplit=1) for line in (folder / CHECKSUMS).read_text().splitlines())
    needed = {name: sha256 for sha256, name in listed if name.startswith(part) and name.endswith(database.endings)}
    if wanting := [name for name, sha256 in needed.items() if not _is_whole(folder / name, sha256)]:
        wfdb.dl_files(project, str(folder), wanting, overwrite=True)
    if damaged := [name for name in wanting if not _is_whole(folder / name, needed[name])]:
        raise OSError(f"these differ from their checksums: {', '.join(damaged)}")


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="+", choices=DATABASES)
    for name in parser.parse_args(argv).sets:
        try:
            fetch(DATABASES[name], corpus_folder())
        except OSError as error:
            raise SystemExit(f"{name} could not be fetched from PhysioNet: {error}") from error
        print(f"{name} is in {folder_of(DATABASES[name], corpus_folder())}.")
