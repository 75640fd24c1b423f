from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from portal.operations import database, supervisor


class Command(BaseCommand):
    help = "Runs only the web server, on one of any number of hosts. Run `migrate` first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        supervisor.add_arguments(parser)
        supervisor.add_host(parser)
        parser.add_argument(
            "--processes",
            type=supervisor.count,
            default=supervisor.WEB_PROCESSES,
            help="default: one to a core, from 2 to 4",
        )

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        supervisor.check_port(host, port)
        database.check_ready()
        supervisor.collect_static()
        with supervisor.Children(supervisor.own_url(port)) as children:
            children.start_web(host, port, options["processes"])
            if children.wait_for_web(host, port):
                self.stdout.write(f"The web server is listening on {host}:{port}.")
                self.stdout.flush()
                children.wait()
