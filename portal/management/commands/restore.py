from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from portal.management.reporting import DataCommand
from portal.operations import backups, database, supervisor


class Command(DataCommand):
    help = "Checks a backup, then restores it into the empty database and the storage that the settings name."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, help="what `backup` wrote, in this or an earlier version")
        parser.add_argument("--allow-damage", action="store_true", help="go on if files are missing or changed")
        supervisor.add_data_dir(parser)

    def handle(self, *args: Any, folder: Path, allow_damage: bool, **options: Any) -> None:
        database.check_reachable()
        self.conclude(backups.restore(folder.resolve(), allow_damage), "Restored")
