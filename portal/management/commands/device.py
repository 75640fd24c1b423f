import os
import platform
import time
from argparse import ArgumentParser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

import analytics
from analytics.errors import AnalyticsError
from analytics.options import PLACEMENTS
from portal.device.api import DeviceError, Server, Unavailable, patiently
from portal.device.backlog import Backlog
from portal.device.replay import replay

SCAN_EVERY_S = 2
ASK_EVERY_S = 0.5


class Command(BaseCommand):
    help = "Acts as a patient's device: pairs, uploads a folder's recordings, or replays one as a live stream."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        pair = actions.add_parser("pair", help="trade a pairing code for a token")
        pair.add_argument("url")
        pair.add_argument("code")
        pair.add_argument("--name", default=platform.node() or "Computer", help="default: this computer's name")
        watch = actions.add_parser("watch", help="upload each recording that appears in a folder")
        watch.add_argument("folder", type=Path)
        watch.add_argument("--once", action="store_true", help="send what is there, then stop")
        watch.add_argument(
            "--settle", type=float, default=10, metavar="SECONDS", help="how long a file must be unchanged"
        )
        play = actions.add_parser("replay", help="stream a recording as if it were live")
        play.add_argument("files", nargs="+", metavar="FILE")
        play.add_argument("--speed", type=float, default=1, help="default: 1, real time")
        for action in (watch, play):
            action.add_argument("--placement", choices=PLACEMENTS)
            action.add_argument(
                "--wait", type=float, default=15, metavar="SECONDS", help="for the analysis, before stopping"
            )
            action.add_argument("--url", help="with STEADYBEAT_DEVICE_TOKEN in the environment, in place of pairing")
        home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "steadybeat"
        for action in (pair, watch, play):
            action.add_argument("--state-dir", type=Path, default=home, help="where the token and backlog are kept")

    def handle(self, *args: Any, action: str, url: str | None, state_dir: Path, **options: Any) -> None:
        try:
            if action == "pair":
                Server(url or "").pair(options["code"], options["name"], state_dir)
                self.report(f"Paired with {url}.")
                return
            server = Server(url, os.environ.get("STEADYBEAT_DEVICE_TOKEN", "")) if url else Server.paired(state_dir)
            fields = {"placement": options["placement"]} if options["placement"] else {}
            if action == "watch":
                self.watch(
                    server,
                    Backlog(state_dir),
                    fields,
                    options["folder"],
                    options["settle"],
                    options["once"],
                    options["wait"],
                )
            elif not options["speed"] > 0:
                raise CommandError("--speed must be above 0.")
            else:
                session = replay(server, analytics.read(*options["files"]), options["speed"], fields, self.report)
                self.report("Finished; the analysis is queued.")
                self.wait_while(lambda: self.is_pending(server, session["id"]), options["wait"])
        except (DeviceError, AnalyticsError, OSError) as error:
            raise CommandError(str(error)) from None
        except KeyboardInterrupt:
            self.report("Stopped.")

    def watch(
        self,
        server: Server,
        backlog: Backlog,
        fields: dict[str, str],
        folder: Path,
        settle_s: float,
        once: bool,
        wait_s: float,
    ) -> None:
        if not folder.is_dir():
            raise CommandError(f"{folder} is not a folder.")

        def collect_and_send() -> None:
            backlog.collect(folder, 0 if once else settle_s)
            backlog.send(server, fields, self.report)
            backlog.follow(server, self.report)

        patiently(collect_and_send, self.report)
        if once:
            self.wait_while(lambda: backlog.follow(server, self.report), wait_s)
        while not once:
            time.sleep(SCAN_EVERY_S)
            patiently(collect_and_send, self.report)

    def is_pending(self, server: Server, session_id: str) -> bool:
        session = server.request("GET", f"sessions/{session_id}/")
        if session["status"] == "failed":
            self.report(f"The analysis failed: {session['error']}")
        if session["status"] == "done" and session.get("advice"):
            self.report(session["advice"])
        return session["status"] not in ("done", "failed")

    def wait_while(self, is_pending: Callable[[], bool], wait_s: float) -> None:
        """All is stored by now, so a server that goes away is no failure."""
        ends = time.monotonic() + wait_s
        with suppress(Unavailable):
            while is_pending():
                if time.monotonic() >= ends:
                    self.report("The analysis has not ended yet.")
                    return
                time.sleep(ASK_EVERY_S)

    def report(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()
