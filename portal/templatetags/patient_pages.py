"""Icons, tabs and large figures, for the patient's pages."""

import re

from django import template
from django.utils.html import format_html
from django.utils.translation import ngettext

from accounts.models import Patient
from portal.dashboards.home_readings import reading_charts
from portal.templatetags.display import tab
from prescriptions.motivation.goals import monday_of
from sessions.results.patient_figures import in_brief, steps_in_words

register = template.Library()
register.simple_tag(reading_charts)
register.filter(in_brief)
register.filter(monday_of)
register.filter(steps_in_words)

# Strokes in a square of 24. They are in the page, so the guided page's offline copy has them too.
ICONS = {
    "bell": "M5 17h14l-2-3v-4a5 5 0 0 0-10 0v4zM10 21h4",
    "chart": "M5 20v-6M12 20V9M19 20V4",
    "clock": "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M12 7v5l3 2",
    "download": "M12 4v11M7 11l5 5 5-5M5 20h14",
    "group": "M9 5a3 3 0 1 0 0 6 3 3 0 0 0 0-6M3 20a6 6 0 0 1 12 0M16 5a3 3 0 0 1 0 6M18 15a6 6 0 0 1 3 5",
    "heart": "M12 20 4.5 12.5a4.8 4.8 0 0 1 7.5-6 4.8 4.8 0 0 1 7.5 6z",
    "home": "M3 11l9-8 9 8M5 10v10h5v-6h4v6h5V10",
    "language": "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M3 12h18M12 3c-5 5-5 13 0 18 5-5 5-13 0-18",
    "list": "M6 3h12v18H6zM9 8h6M9 12h6M9 16h3",
    "lock": "M5 11h14v9H5zM8 11V8a4 4 0 0 1 8 0v3",
    "message": "M4 5h16v11H10l-4 4v-4H4z",
    "more": "M4 6h16M4 12h16M4 18h16",
    "pencil": "M4 20l1-5L16 4l4 4L9 19zM14 6l4 4",
    "phone": "M7 3h10v18H7zM11 17h2",
    "pill": "M5 19a4.2 4.2 0 0 1 0-6l8-8a4.2 4.2 0 0 1 6 6l-8 8a4.2 4.2 0 0 1-6 0M9 9l6 6",
    "rest": "M20 14A8.5 8.5 0 1 1 10 4a7 7 0 0 0 10 10",
    "ruler": "M3 8h18v8H3zM8 8v3M12 8v4M16 8v3",
    "star": "M12 3l2.7 6 6.3.6-4.8 4.3 1.4 6.4L12 17l-5.6 3.3 1.4-6.4L3 9.6 9.3 9z",
    "tick": "M5 13l4.5 4.5L19 7",
    "upload": "M12 16V5M7 9l5-5 5 5M5 20h14",
    "walk": "M13.5 3a1 1 0 1 0 0 2 1 1 0 0 0 0-2M12.5 8l-1.5 6 4 3v4M11 14l-3 7M7 12l1.5-3 4-1 2.5 4 3 1",
}
FIRST_NUMBER = re.compile(r"\d+(?:[.,\s]\d+)*")


@register.simple_tag
def icon(name: str) -> str:
    return format_html('<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="{}"/></svg>', ICONS[name])


@register.simple_tag(takes_context=True)
def icon_tab(context: template.Context, name: str, label: str, route: str, also: str = "", unread: int = 0) -> str:
    content = format_html("{}<span>{}</span>", icon(name), label)
    if unread:
        spoken = ngettext("%d new", "%d new", unread) % unread
        badge = '{}<span class="badge" aria-hidden="true">{}</span><span class="visually-hidden">{}</span>'
        content = format_html(badge, content, unread, spoken)
    return tab(context, content, route, also=also)


@register.filter
def has_ended_course(patient: Patient) -> bool:
    return patient.courses.exclude(ended_on=None).exists()


@register.filter
def large_number(phrase: str) -> str:
    """Marks the number in a phrase such as "33 minutes", which is translated whole."""
    if not (found := FIRST_NUMBER.search(phrase)):
        return phrase
    return format_html("{}<strong>{}</strong>{}", phrase[: found.start()], found[0], phrase[found.end() :])
