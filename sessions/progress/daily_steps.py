"""All the steps of each day, as a phone or a watch counted them. They are apart from the sessions."""

from datetime import date, datetime
from uuid import UUID

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from accounts.models import Patient
from accounts.prepared import Prepared
from sessions.models import StepDay
from sessions.progress.trends import Point, Trend


@Prepared
def _counts(patient_id: UUID, first_day: date, last_day: date) -> QuerySet[StepDay, tuple[date, int, datetime]]:
    days = StepDay.objects.filter(patient=patient_id, day__gte=first_day, day__lte=last_day)
    return days.values_list("day", "steps", "received_at")


def steps_trend(patient: Patient, first_day: date, last_day: date) -> Trend:
    """A day that was still going when it was last counted has a line of its own, so that it shows no fall."""
    rows = _counts(patient.pk, first_day, last_day)
    points = [Point(day, steps, line=_("Whole days")) for day, steps, _received_at in rows]
    if rows and patient.local_date(rows[-1][2]) <= rows[-1][0]:
        points[-1] = Point(*rows[-1][:2], line=_("Part of a day"))
    when_empty = _("Connect a phone, or import an export, to see them.")
    return Trend("steps", _("Daily steps"), _("steps"), points, when_empty)
