from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connection

from portal.management.reporting import DataCommand
from portal.operations import backups, database, supervisor


class Command(DataCommand):
    help = (
        "Copies the data folder's SQLite database into the empty PostgreSQL database in DATABASE_URL, "
        "and its files into S3_BUCKET if that is set. The data folder is left as it was."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--allow-damage", action="store_true", help="go on if files are missing or changed")
        supervisor.add_data_dir(parser)

    def handle(self, *args: Any, allow_damage: bool, **options: Any) -> None:
        if connection.vendor != "postgresql":
            raise CommandError("Set DATABASE_URL to the new database, such as postgresql://user:password@host/name.")
        if not (settings.DATA_DIR / database.FILE_NAME).is_file():
            raise CommandError(f"{settings.DATA_DIR} holds no database. Name the data folder with --data-dir.")
        if supervisor.is_running(settings.DATA_DIR):
            raise CommandError("Stop the portal first: whatever it stored from now on would be left behind.")
        database.check_reachable()
        self.conclude(backups.adopt(settings.DATA_DIR, allow_damage), "Moved")
        self.stdout.write("Start the portal with the same settings from now on. Everyone must log in again.")
