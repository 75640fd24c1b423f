"""What the commands that copy or check data have in common."""

from typing import Any

from django.core.management import BaseCommand, CommandError

from portal.operations.backups import Report


class DataCommand(BaseCommand):
    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except OSError as error:
            raise CommandError(f"A file could not be read or written: {error}") from error

    def conclude(self, report: Report, done: str) -> None:
        """Exits with status 1 if there were faults, so that a timer notices."""
        self.stdout.write(f"{done}: the database and {report.file_count:,} files.")
        if report.faults:
            advice = "`reanalyse --session ID` rebuilds results. An upload can only come back from a sound backup."
            raise CommandError("\n".join(["There are faults:", *report.faults, advice]))
