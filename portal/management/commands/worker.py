from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from portal.operations import database, supervisor
from sessions.analysis.queue import CHORES, LANES, LIVE


class Command(BaseCommand):
    help = "Runs only the workers and the schedule, on one of any number of hosts. Run `migrate` first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        supervisor.add_data_dir(parser)
        parser.add_argument("--lanes", nargs="+", choices=LANES, default=LANES, help="default: all; chores brings live")
        parser.add_argument("--workers", type=supervisor.count, default=2, help="analyses to run at once; default: 2")
        parser.add_argument(
            "--long-workers", type=supervisor.count, default=1, help="long recordings to run at once; default: 1"
        )

    def handle(self, *args: Any, lanes: list[str], workers: int, long_workers: int, **options: Any) -> None:
        database.check_ready()
        lanes = list(dict.fromkeys([*lanes, LIVE] if CHORES in lanes else lanes))
        with supervisor.Children(settings.SITE_URL) as children:
            children.start_workers(workers, long_workers, lanes)
            self.stdout.write(f"Working on these lanes: {', '.join(lanes)}.")
            self.stdout.flush()
            children.wait()
