import json
import signal
from argparse import ArgumentParser
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command

from accounts.models import Clinic
from portal.operations import supervisor

HOST = "127.0.0.1"


class Command(BaseCommand):
    help = "Seeds a clinic of simulated patients once, then serves it on 127.0.0.1 until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        supervisor.add_arguments(parser)

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        supervisor.check_port(HOST, port)
        ready_file = settings.DATA_DIR / "demo.json"
        ready_file.unlink(missing_ok=True)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            logins = self._prepare()
        except KeyboardInterrupt:
            return
        url = f"http://{HOST}:{port}"
        with supervisor.Children(url) as children:
            children.start_web(HOST, port)
            if not children.wait_for_web(HOST, port):
                return
            children.start_workers(1)  # only now, as their loading would hold the web server up
            _write_private(ready_file, {"url": url, **logins})
            self.stdout.write(f"\nSteadybeat is at {url}, with simulated patients. Stop it with Ctrl-C.\n\n")
            for role in ("clinician", "patient"):
                self.stdout.write(f"  {role.title():10} {logins[role]['email']:24} {logins[role]['password']}")
            self.stdout.write(f"  {'Device':10} {logins['device_token']}\n\n")
            self.stdout.flush()
            children.wait()

    def _prepare(self) -> dict[str, Any]:
        from portal.demo import ahead, seed  # they load the whole analysis, which `--help` can do without

        logins_file = settings.DATA_DIR / "demo-logins.json"
        with nullcontext() if logins_file.exists() else ahead.simulated_workouts() as workouts:
            call_command("migrate", verbosity=0)
            if Clinic.objects.filter(simulated=False).exists():
                raise CommandError("This database holds a real clinic. Give the demo another --data-dir.")
            supervisor.collect_static()
            if not Clinic.objects.exists():
                self.stdout.write("Seeding a simulated clinic. This happens once.")
                logins_file.unlink(missing_ok=True)
                seed.seed(workouts)
        if not logins_file.exists():
            _write_private(logins_file, seed.new_logins())
        return json.loads(logins_file.read_text())


def _write_private(path: Path, content: Mapping[str, object]) -> None:
    """Whole or not at all, as scripts poll for the file."""
    partial = path.with_suffix(".partial")
    partial.touch(mode=0o600)
    partial.write_text(json.dumps(content, indent=2))
    partial.replace(path)
