"""Workouts waiting on disk. One leaves only when the server has acknowledged it, so a crash at any point is safe."""

import hashlib
import os
import shutil
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from portal.device.api import Refused, Server, to_show

UNFINISHED_SUFFIXES = (".part", ".partial", ".tmp", ".crdownload")


def workouts_in(folder: Path) -> list[list[Path]]:
    """Each file is a workout. So are a subfolder's files together, and a WFDB header with the files of its name."""
    headers = {path.stem for path in folder.glob("*.hea")}
    groups = defaultdict(list)
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        if (
            path.is_file()
            and not any(part.startswith(".") for part in parts)
            and path.suffix not in UNFINISHED_SUFFIXES
        ):
            groups[path.stem if len(parts) == 1 and path.stem in headers else parts[0]].append(path)
    return list(groups.values())


class Backlog:
    def __init__(self, state_dir: Path) -> None:
        self.waiting, self.refused, self.taken = (state_dir / name for name in ("waiting", "refused", "taken"))
        self.sent = state_dir / "sent"  # an entry for each session whose analysis has not ended
        for folder in (self.waiting, self.refused, self.taken, self.sent):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    def collect(self, folder: Path, settle_s: float) -> None:
        """Copies in what is new and no longer being written, so that the watch can be unplugged."""
        for paths in workouts_in(folder):
            try:
                states = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime) for path in paths]
                key = hashlib.sha256(repr(states).encode()).hexdigest()[:32]
                settled = all(size and abs(time.time() - changed) >= settle_s for _, size, changed in states)
                if settled and not (self.taken / key).exists():
                    self._take(key, paths)
            except FileNotFoundError:
                continue  # moved or unplugged while we looked

    def _take(self, key: str, paths: list[Path]) -> None:
        partial = self.waiting / ".partial"
        shutil.rmtree(partial, ignore_errors=True)
        for position, path in enumerate(paths):
            copy = partial / str(position) / path.name  # files from different subfolders may share a name
            copy.parent.mkdir(parents=True)
            shutil.copyfile(path, copy)
            with copy.open("rb+") as written:
                os.fsync(written.fileno())
        if not (self.waiting / key).exists():
            partial.rename(self.waiting / key)
        (self.taken / key).touch()

    def send(self, server: Server, fields: dict[str, str], report: Callable[[str], object]) -> None:
        """Raises `Unavailable` or `Unpaired` with the rest still waiting. The server knows a repeat by its bytes."""
        for entry in sorted(self.waiting.glob("[!.]*")):
            paths = sorted(entry.glob("*/*"))
            try:
                reply = server.upload(paths, fields)
                (self.sent / str(reply["id"])).write_text(paths[0].name, errors="replace")
                for line in (f"{paths[0].name} is session {reply['id']}", *to_show(reply)):
                    report(line)
            except Refused as refusal:
                report(f"{paths[0].name} was refused: {refusal} It is kept in {self.refused / entry.name}")
                shutil.copytree(entry, self.refused / entry.name, dirs_exist_ok=True)
            # Out of sight in one step: half-deleted, it would be sent again as a smaller workout.
            sent = self.waiting / ".sent"
            shutil.rmtree(sent, ignore_errors=True)
            shutil.rmtree(entry.rename(sent))

    def follow(self, server: Server, report: Callable[[str], object]) -> bool:
        """Says which analyses failed, and passes on their advice. Whether any has yet to end."""
        for entry in sorted(self.sent.iterdir()):
            with suppress(Refused):  # the session is gone
                reply = server.request("GET", f"sessions/{entry.name}/")
                if reply["status"] not in ("done", "failed"):
                    continue
                if reply["status"] == "failed":
                    report(f"The analysis of {entry.read_text()} failed: {reply['error']}")
                for line in to_show(reply):
                    report(line)
            entry.unlink()
        return any(self.sent.iterdir())
