"""The tabs of a patient's record."""

from dataclasses import dataclass

from django import template
from django.urls import reverse

from accounts.models import Patient
from portal import tabs

register = template.Library()


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    current: bool


@register.inclusion_tag("includes/patient_tabs.html", takes_context=True)
def patient_tabs(context: template.Context, patient: Patient) -> dict[str, list[Link]]:
    """A row of groups, and beneath it the pages of the open group if it has several."""
    match = context["request"].resolver_match
    here = tabs.page_of((match and match.url_name) or "")

    def link(label: object, page: tabs.Page, current: bool) -> Link:
        return Link(str(label), reverse(page.route, args=[patient.pk]), current)

    beside = next((group.pages for group in tabs.GROUPS if here in group.pages and len(group.pages) > 1), [])
    return {
        "groups": [link(group.label, group.pages[0], here in group.pages) for group in tabs.GROUPS if group.pages],
        "pages": [link(page.label, page, page is here) for page in beside],
    }
