from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, call_command

from accounts.models import Clinic
from portal.management import processes


class Command(BaseCommand):
    help = "Brings the database up to date, then runs the web server and the workers until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        processes.add_arguments(parser)
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on; default: 127.0.0.1")
        parser.add_argument("--workers", type=int, default=2, help="analyses to run at once; default: 2")

    def handle(self, *args: Any, host: str, port: int, workers: int, **options: Any) -> None:
        processes.check_port(host, port)
        call_command("migrate", verbosity=0)
        processes.collect_static()
        url = settings.SITE_URL if settings.PRODUCTION else f"http://127.0.0.1:{port}"
        with processes.Children(url) as children:
            children.start_all(host, port, workers)
            if children.wait_for_web(host, port):
                self.stdout.write(f"Steadybeat is at {url}. Stop it with Ctrl-C.")
                if not Clinic.objects.exists():
                    self.stdout.write("There is no clinic yet. Make one with: steadybeat create_clinic NAME EMAIL")
                self.stdout.flush()
                children.wait()
