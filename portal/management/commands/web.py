from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from portal.management import processes
from portal.operations import database


class Command(BaseCommand):
    help = "Runs only the web server, on one of any number of hosts. Run `migrate` first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        processes.add_arguments(parser)
        processes.add_host(parser)
        parser.add_argument(
            "--processes", type=processes.count, default=processes.WEB_PROCESSES, help="two to a core; default: 4"
        )

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        processes.check_port(host, port)
        database.check_ready()
        processes.collect_static()
        with processes.Children(processes.own_url(port)) as children:
            children.start_web(host, port, options["processes"])
            if children.wait_for_web(host, port):
                self.stdout.write(f"The web server is listening on {host}:{port}.")
                self.stdout.flush()
                children.wait()
