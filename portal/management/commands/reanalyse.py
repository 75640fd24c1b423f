import multiprocessing
import os
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from datetime import date
from typing import Any
from uuid import UUID

import django
from django.conf import settings
from django.core.management import BaseCommand, CommandError
from tqdm import tqdm

from accounts.models import Alert
from analytics.analysis import VERSION
from portal.operations import database, reanalysis, supervisor
from sessions.models import Session

LOWEST_PRIORITY = 19


class Command(BaseCommand):
    help = (
        "Analyses again the sessions whose results came from an earlier version. It works in processes of its own, "
        "at the lowest priority, so new uploads never wait for it. Stop it at any time, and run it again to go on."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        which = parser.add_mutually_exclusive_group()
        which.add_argument("--all", action="store_true", help="also those already analysed by this version")
        which.add_argument("--failed", action="store_true", help="instead, those whose analysis failed")
        which.add_argument("--session", type=UUID, nargs="+", metavar="ID", help="instead, these")
        parser.add_argument("--patient", type=UUID, metavar="ID", help="only this patient's")
        parser.add_argument("--since", type=date.fromisoformat, metavar="YYYY-MM-DD", help="only from this day on")
        parser.add_argument(
            "--signed", action="store_true", help="signed-off ones too; where results change, the sign-off is voided"
        )
        parser.add_argument("--jobs", type=supervisor.count, default=1, help="analyses to run at once; default: 1")
        parser.add_argument("--dry-run", action="store_true", help="only count them")
        supervisor.add_data_dir(parser)

    def handle(self, *args: Any, signed: bool, jobs: int, dry_run: bool, **options: Any) -> None:
        database.check_ready()
        sessions = self._chosen(**options)
        if not signed and (left := sessions.filter(signed_at__isnull=False).count()):
            self.stdout.write(f"Signed off, and so left alone without --signed: {left:,}.")
        wanted = sessions if signed else sessions.filter(signed_at=None)
        ids = list(wanted.order_by("-started_at").values_list("pk", flat=True))
        self.stdout.write(f"Sessions to analyse: {len(ids):,}.")
        if dry_run or not ids:
            return
        outcomes: Counter[str] = Counter()
        try:
            for outcome in tqdm(_run(ids, signed, jobs), total=len(ids), unit="session", file=self.stderr._out):
                outcomes[outcome] += 1
        except (KeyboardInterrupt, BrokenProcessPool):
            raise CommandError("Stopped. What was finished is kept; run it again to go on.") from None
        finally:
            for outcome, count in outcomes.most_common():
                self.stdout.write(f"{count:>8,} {outcome}")
            self._list_news(ids[: outcomes.total()])
        if outcomes[reanalysis.FAILED]:
            raise CommandError("Some could not be analysed, and are as they were. The log names them.")

    def _list_news(self, ids: list[UUID]) -> None:
        """By link and not by name, as the output may be kept in a log. The gravest comes first."""
        found = [
            (finding.rule.urgency, f"{settings.SITE_URL}{session.url_at(finding.start_s)}  {finding.text}")
            for session, findings in reanalysis.newly_found_in(ids)
            for finding in findings
        ]
        if found:
            self.stdout.write(f"Newly found, and marked as new on each session's page: {len(found):,}.")
        for urgency, line in sorted(found, key=lambda each: -each[0]):
            self.stdout.write(f"{Alert.Urgency(urgency).label if urgency else '':>10}  {line}")

    def _chosen(self, session: list[UUID] | None, patient: UUID | None, since: date | None, **options: Any) -> Any:
        sessions = Session.objects.filter(status__in=reanalysis.AT_REST)
        if session:
            sessions = sessions.filter(pk__in=session)
            if unknown := set(session) - set(sessions.values_list("pk", flat=True)):
                raise CommandError(f"There is no analysed or failed session {unknown.pop()}.")
        elif options["failed"]:
            sessions = sessions.standing().filter(status=Session.Status.FAILED, question__isnull=True)
        else:
            sessions = sessions.analysed()
            sessions = sessions if options["all"] else sessions.filter(run__version__lt=VERSION)
        if patient:
            sessions = sessions.filter(patient=patient)
        return sessions.filter(local_date__gte=since) if since else sessions


def _run(ids: list[UUID], signed: bool, jobs: int) -> Iterator[str]:
    os.nice(LOWEST_PRIORITY)
    if jobs == 1:
        yield from (reanalysis.reanalyse(session_id, signed) for session_id in ids)
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), initializer=django.setup)
    try:
        yield from pool.map(reanalysis.reanalyse, ids, [signed] * len(ids))
    finally:
        pool.shutdown(cancel_futures=True)
