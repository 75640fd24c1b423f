"""Steps by the day. A count only grows, so repeats and order make no difference."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, date, datetime

from django.db import transaction
from django.utils import timezone

from accounts.models import Patient
from analytics.formats.items import DailySteps
from analytics.formats.steps import StepCount, daily_steps
from sessions.models import StepDay
from sessions.recordings.imports.report import Report


def take_parts(patient: Patient, counts: Iterable[StepCount], report: Report) -> None:
    """Parts of days, as a phone sends them."""
    by_day: dict[date, list[StepCount]] = defaultdict(list)
    for count in counts:
        by_day[count.day].append(count)
    for day, sent in sorted(by_day.items()):
        _keep(patient, DailySteps(day, 0), sent, report)


def take_days(patient: Patient, days: Iterable[DailySteps], report: Report) -> None:
    for whole in days:
        _keep(patient, whole, [], report)


@transaction.atomic
def _keep(patient: Patient, whole: DailySteps, sent: list[StepCount], report: Report) -> None:
    if not (whole.steps or any(count.steps for count in sent)):
        return
    row, is_new = StepDay.objects.select_for_update().get_or_create(patient=patient, day=whole.day)
    known = [StepCount(row.day, datetime.fromisoformat(start), steps, source) for source, start, steps in row.parts]
    counts = sorted([*known, *sent], key=lambda count: count.steps)
    largest = {(count.source, count.start.astimezone(UTC).isoformat()): count.steps for count in counts}
    steps = max(row.steps, whole.steps, *(day.steps for day in daily_steps(counts)))
    if is_new:
        report.step_days.added += 1
    elif steps > row.steps:
        report.step_days.updated += 1
    else:
        report.step_days.already_there += 1
    row.steps, row.parts = steps, [[*key, count] for key, count in sorted(largest.items())]
    row.received_at = timezone.now()
    row.save()
