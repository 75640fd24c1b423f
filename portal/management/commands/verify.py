from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from portal.management.reporting import DataCommand
from portal.operations import backups, database, supervisor


class Command(DataCommand):
    help = "Checks the database, and every file against its checksum: of a backup, or else of this installation."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, nargs="?", help="what `backup` wrote")
        parser.add_argument(
            "--since",
            type=date.fromisoformat,
            metavar="YYYY-MM-DD",
            help="of this installation's files, only those of sessions that came or changed from this day on",
        )
        supervisor.add_data_dir(parser)

    def handle(self, *args: Any, folder: Path | None, since: date | None, **options: Any) -> None:
        if folder and since:
            raise CommandError("A backup is checked whole. Leave out --since, or the folder.")
        if folder:
            self.conclude(backups.verify_backup(folder.resolve()), f"Checked {folder}")
        else:
            database.check_ready()
            self.conclude(backups.verify_live(since), "Checked this installation")
