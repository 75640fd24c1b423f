"""All the steps of each day, as a phone or a watch counted them. They are apart from the sessions."""

from datetime import date

from django.utils.translation import gettext as _

from accounts.models import Patient
from sessions.progress.trends import Point, Trend


def steps_trend(patient: Patient, first_day: date, last_day: date) -> Trend:
    """A day that was still going when it was last counted has a line of its own, so that it shows no fall."""
    rows = list(patient.step_days.filter(day__range=(first_day, last_day)).values_list("day", "steps", "received_at"))
    points = [Point(day, steps, line=_("Whole days")) for day, steps, _received_at in rows]
    if rows and patient.local_date(rows[-1][2]) <= rows[-1][0]:
        points[-1] = Point(*rows[-1][:2], line=_("Part of a day"))
    when_empty = _("Connect a phone, or import an export, to see them.")
    return Trend("steps", _("Daily steps"), _("steps"), points, when_empty)
