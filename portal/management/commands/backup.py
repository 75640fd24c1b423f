from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from portal.management.reporting import DataCommand
from portal.operations import backups, database, supervisor


class Command(DataCommand):
    help = "Copies the database and every file into a new folder, with checksums. The portal may keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, help="a new or empty folder")
        supervisor.add_data_dir(parser)

    def handle(self, *args: Any, folder: Path, **options: Any) -> None:
        database.check_ready()
        self.conclude(backups.back_up(folder.resolve()), f"Backed up to {folder}")
