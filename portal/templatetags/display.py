"""Numbers with units, and times in the right zone. Every template has these."""

import html
from collections.abc import Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

from django import template
from django.template import defaultfilters
from django.urls import reverse
from django.utils import dateformat, timezone, translation
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts import units
from accounts.languages import grouped
from prescriptions.models import Reading
from sessions.models import Session
from sessions.progress.trends import Trend, Week
from sessions.results.measures import MEASURES

register = template.Library()


@register.filter
def number(value: float | None, decimals: int = 0) -> str:
    """`{{ 1234.56|number:1 }}` is 1,234.6. A missing value is a dash, never 0."""
    if value is None or value == "":
        return "–"
    return grouped(round(float(value), decimals) + 0, decimals).replace("-", "−")


@register.simple_tag
def quantity(value: float | None, unit: str = "", decimals: int = 0) -> str:
    """`{% quantity 72.4 "bpm" %}`: the number with its unit in a quieter style, or a dash."""
    if value is None or value == "":
        return format_html('<span class="absent" role="img" aria-label="{}">–</span>', _("not available"))
    return format_html('<span class="quantity">{} <small>{}</small></span>', number(value, decimals), unit)


@register.simple_tag
def value_rows(trend: Trend) -> str:
    """A trend's points as rows of a table. There are hundreds, which a template's loop is slow to write."""
    language, rows = translation.get_language(), []
    unit = format_html(" <small>{}</small>", trend.unit)
    for name, points in trend.lines.items():
        between = format_html('</th><td class="muted">{}</td><td class="num"><span class="quantity">', name)
        for point in points:
            day = html.escape(_day_as(language, point.day, "j M Y"))
            heading = f'<a href="{html.escape(point.url)}">{day}</a>' if point.url else day
            rows.append(
                f'<tr><th scope="row">{heading}{between}{number(point.value, trend.decimals)}{unit}</span></td></tr>'
            )
    return SafeString("".join(rows))


@register.filter("date", expects_localtime=True, is_safe=False)
def date_text(value: Any, pattern: str | None = None) -> str:
    """Django's filter of that name. Tables repeat the same few days, so the text of a plain date is kept."""
    if type(value) is date and pattern:
        return _day_as(translation.get_language(), value, str(pattern))
    return defaultfilters.date(value, pattern)


@lru_cache(maxsize=4096)
def _day_as(_language: str, day: date, pattern: str) -> str:
    """The active language, by which the answer is kept."""
    return defaultfilters.date(day, pattern)


@register.simple_tag
def listed(session: Session, name: str) -> str:
    """`{% listed session "peak_hr" %}`: a measure in a list of sessions, as the session's own page shows it."""
    figure = MEASURES[name].listed(session)
    return quantity(figure.value, figure.unit, figure.decimals)


@register.filter
def weight(kg: float | None, decimals: int = 1) -> str:
    """`{{ patient.weight_kg|weight }}` is 82.1 kg, 181 lb or 12 st 13 lb, as the reader has chosen."""
    return units.weight_text(kg, decimals) if kg else "–"


@register.filter
def distance(metres: float) -> str:
    return units.distance_in_words(metres)


@register.filter
def speed(kmh: float) -> str:
    return f"{number(kmh / units.current().km_per_unit, 1)} {units.current().speed}"


@register.filter
def as_read(reading: Reading) -> str:
    """A reading in the reader's units."""
    return units.weight_text(reading.value) if reading.kind == Reading.Kind.WEIGHT else str(reading)


@register.filter
def clock(seconds: float | None) -> str:
    """A time into a session, as 4:05 or 1:04:05."""
    if seconds is None or seconds == "":
        return "–"
    whole_minutes, second = divmod(int(seconds), 60)
    hour, minute = divmod(whole_minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"


@register.filter
def moment(when: datetime | None, zone: str) -> str:
    """`{{ when|moment:patient.time_zone }}` is 21 Dec 2026, 09:14 GMT."""
    return dateformat.format(when.astimezone(ZoneInfo(zone)), "j M Y, H:i T") if when else "–"


@register.filter
def ago(when: datetime) -> str:
    """How old something is, in one unit and rounded down. Hours are kept for two days, as they matter in a queue."""
    age_min = max(0, int((timezone.now() - when).total_seconds() // 60))
    if age_min < 60:
        return _("%d min ago") % age_min if age_min else _("Just now")
    if age_min < 48 * 60:
        return _("%d h ago") % (age_min // 60)
    days = age_min // (24 * 60)
    return ngettext("%d day ago", "%d days ago", days) % days


@register.simple_tag(takes_context=True)
def tab(context: template.Context, label: str, route: str, *args: object, also: str = "", or_if: object = None) -> str:
    """A navigation link, marked as current on its own page and on routes whose names begin with a word in `also`."""
    match = context["request"].resolver_match
    here = (match and match.url_name) or ""
    current = or_if or here == route or here.startswith(tuple(also.split()))
    url = reverse(route, args=args)
    return format_html('<a href="{}"{}>{}</a>', url, SafeString(' aria-current="page"' if current else ""), label)


@register.filter
def signed(value: float, decimals: int = 0) -> str:
    """A change, as +3 or −3."""
    return ("+" if round(value, decimals) > 0 else "") + number(value, decimals)


@register.filter
def minutes(seconds: float | None) -> float | None:
    return None if seconds is None else seconds / 60


@register.simple_tag
def sparkline(weeks: Sequence[Week]) -> str:
    """Minutes of exercise as a bar a week. Rows share a scale up to 150 minutes, so that they can be compared."""
    top = max(150, *(week.minutes for week in weeks))
    heights = [max(1, round(22 * week.minutes / top)) for week in weeks]
    bars = "".join(f"M{12 * i} 22h9v-{height}h-9z" for i, height in enumerate(heights) if weeks[i].minutes)
    label = _("Minutes a week: %s") % ", ".join(f"{week.minutes:.0f}" for week in weeks)
    svg = (
        '<svg class="spark" width="{0}" height="22" role="img"><title>{1}</title>'
        '<path class="ground" d="M0 21.5h{0}"/><path d="{2}"/></svg>'
    )
    return format_html(svg, 12 * len(weeks), label, bars)
