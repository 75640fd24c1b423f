"""`steadybeat` and `manage.py`."""

import argparse
import os
import secrets
import sys
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line

STORES_NOTHING = {"analyze", "device", "help", "--help", "-h", "version", "--version", "check", "makemigrations"}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    # Settings are read before a command parses its flags, so the flags that settings depend on are taken here.
    early = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    early.add_argument("--data-dir")
    flags, arguments = early.parse_known_args(sys.argv[1:])
    # Workers are already one to a core, and NumPy's own threads only get in each other's way.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if command == "demo":
        os.environ["STEADYBEAT_DEMO"] = "true"
        os.environ["STEADYBEAT_DATA_DIR"] = "demo-data"
    data_dir = Path(flags.data_dir or os.environ.get("STEADYBEAT_DATA_DIR", "data")).resolve()
    os.environ["STEADYBEAT_DATA_DIR"] = str(data_dir)
    try:
        if command not in STORES_NOTHING and "--help" not in arguments:
            prepare_data_dir(data_dir)
        execute_from_command_line([sys.argv[0], *arguments])
    except ImproperlyConfigured as error:
        sys.exit(f"Steadybeat cannot start: {error}")


def prepare_data_dir(data_dir: Path) -> None:
    """Makes the folder, and the secret key that a set-up with no SECRET_KEY keeps in it."""
    key_file = data_dir / "secret_key"
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        if "SECRET_KEY" not in os.environ and not key_file.exists():
            key_file.touch(mode=0o600)
            key_file.write_text(secrets.token_urlsafe(50))
    except OSError as error:
        raise ImproperlyConfigured(f"the data folder {data_dir} cannot be written: {error.strerror}.") from error
