from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from portal.management.reporting import DataCommand
from portal.operations import backups, database, supervisor


class Command(DataCommand):
    help = "Checks the database, and every file against its checksum: of a backup, or else of this installation."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, nargs="?", help="what `backup` wrote")
        supervisor.add_data_dir(parser)

    def handle(self, *args: Any, folder: Path | None, **options: Any) -> None:
        if folder:
            self.conclude(backups.verify_backup(folder.resolve()), f"Checked {folder}")
        else:
            database.check_ready()
            self.conclude(backups.verify_live(), "Checked this installation")
