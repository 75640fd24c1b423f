from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, call_command

from accounts.models import Clinic
from portal.operations import database, supervisor


class Command(BaseCommand):
    help = "Brings the database up to date, then runs the web server and the workers until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        supervisor.add_arguments(parser)
        supervisor.add_host(parser)
        parser.add_argument("--workers", type=supervisor.count, default=2, help="analyses to run at once; default: 2")

    def handle(self, *args: Any, host: str, port: int, workers: int, **options: Any) -> None:
        supervisor.check_port(host, port)
        database.check_reachable()
        call_command("migrate", verbosity=0)
        supervisor.collect_static()
        url = supervisor.own_url(port)
        with supervisor.Children(url) as children:
            children.start_all(host, port, workers)
            if children.wait_for_web(host, port):
                self.stdout.write(f"Steadybeat is at {url}. Stop it with Ctrl-C.")
                if not Clinic.objects.exists():
                    self.stdout.write("There is no clinic yet. Make one with: steadybeat create_clinic NAME EMAIL")
                self.stdout.flush()
                children.wait()
