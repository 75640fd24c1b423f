"""A patient's own readings as charts. They pass no judgement: the safety policy does that as each is entered."""

from dataclasses import replace
from datetime import timedelta

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from accounts import units
from accounts.models import Patient
from portal.dashboards.journey import CHARTED_WEEKS, Chart
from prescriptions.models import Reading
from sessions.charts.drawing import Scale, dots_by_day, path

MOST_CHARTED = 90
LEAST_WEIGHT_SPAN_KG = 4


def reading_charts(patient: Patient) -> list[Chart]:
    """One for each kind that was measured on more than one day lately."""
    since = patient.local_date() - timedelta(weeks=CHARTED_WEEKS)
    recent, charts = patient.readings.filter(struck_at=None, taken_on__gt=since), []
    for kind, chart_of in ((Reading.Kind.BLOOD_PRESSURE, _pressure), (Reading.Kind.WEIGHT, _weight)):
        readings = list(recent.filter(kind=kind)[:MOST_CHARTED])[::-1]
        if len({reading.taken_on for reading in readings}) > 1:
            charts.append(chart_of(readings))
    return charts


def _pressure(readings: list[Reading]) -> Chart:
    latest = readings[-1]
    numbers = [(each.taken_on, value) for each in readings for value in (each.value, each.diastolic or each.value)]
    drawing = dots_by_day(_("Chart of your blood pressure"), numbers, Scale.around(value for _day, value in numbers))
    pairs = zip(drawing.dots[::2], drawing.dots[1::2], strict=True)
    sentence = _("On %(day)s it was %(top)d over %(bottom)d. Each line joins the two numbers of one reading.") % {
        "day": date_format(latest.taken_on, "MONTH_DAY_FORMAT"),
        "top": latest.value,
        "bottom": latest.diastolic or latest.value,
    }
    joined = path(point for top, bottom in pairs for point in (top, bottom, None))
    return Chart(_("Your blood pressure"), sentence, replace(drawing, line=joined))


def _weight(readings: list[Reading]) -> Chart:
    latest, in_kilograms = readings[-1], units.current().weight == units.WeightUnit.KILOGRAMS
    kg_per_unit = 1 if in_kilograms else units.KG_PER_LB
    weights = [(each.taken_on, each.value / kg_per_unit) for each in readings]
    scale = Scale.around((weight for _day, weight in weights), LEAST_WEIGHT_SPAN_KG / kg_per_unit)
    if in_kilograms:
        sentence = _("On %(day)s you weighed %(weight)s. Each dot is one reading, in kilograms.")
    else:
        sentence = _("On %(day)s you weighed %(weight)s. Each dot is one reading, in pounds.")
    sentence %= {"day": date_format(latest.taken_on, "MONTH_DAY_FORMAT"), "weight": units.weight_text(latest.value)}
    return Chart(_("Your weight"), sentence, dots_by_day(_("Chart of your weight"), weights, scale))
