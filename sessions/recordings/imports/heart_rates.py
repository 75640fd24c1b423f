"""Heart rates that a phone sends apart from their workout, held until it can no longer be expected."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from django.utils import timezone

from accounts.models import Patient
from analytics.formats.items import HeartSample
from sessions.models import LooseHeartRate

MILLISECOND = timedelta(milliseconds=1)


def _hour_of(time: datetime) -> datetime:
    return time.astimezone(UTC).replace(minute=0, second=0, microsecond=0)


def keep(patient: Patient, samples: Iterable[HeartSample]) -> None:
    """Of two at one time the higher is kept, as in a workout. The caller lets one batch do this at a time."""
    by_hour: dict[datetime, list[HeartSample]] = defaultdict(list)
    for sample in samples:
        by_hour[_hour_of(sample.time)].append(sample)
    for hour, sent in by_hour.items():
        row, _is_new = LooseHeartRate.objects.get_or_create(patient=patient, hour=hour)
        for sample in sent:
            key = str((sample.time - hour) // MILLISECOND)
            row.bpm[key] = max(sample.bpm, row.bpm.get(key, 0))
        row.received_at = timezone.now()
        row.save()


def around(patient: Patient, start: datetime, length_s: float) -> list[HeartSample]:
    """All those of the hours that the workout touches."""
    rows = patient.loose_heart_rates.filter(hour__range=(_hour_of(start), start + timedelta(seconds=length_s)))
    return [HeartSample(row.hour + int(key) * MILLISECOND, bpm) for row in rows for key, bpm in row.bpm.items()]
