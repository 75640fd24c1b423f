"""The policy's words and a patient's holds, for any page."""

from django import template
from django.utils.html import format_html_join
from django.utils.translation import gettext

from accounts.forms import OUTCOMES
from accounts.once import once_a_page
from prescriptions.safety import advice, holds

register = template.Library()
register.simple_tag(advice.emergency_advice, name="emergency_advice")
register.simple_tag(advice.clinic_contact, name="clinic_contact")
register.simple_tag(holds.exercise_advice, name="exercise_advice")
register.simple_tag(holds.listed, name="holds_in_force")
register.simple_tag(holds.call_advice, name="call_advice")


@register.simple_tag
def not_watched() -> str:
    return str(advice.NOT_WATCHED)


@register.simple_tag
def talk_first() -> str:
    return str(advice.TALK_FIRST)


@register.filter
def dialled(number: str) -> str:
    """For a `tel:` link."""
    return "".join(sign for sign in number.replace("(0)", "") if sign in "+0123456789")


@register.simple_tag
@once_a_page
def outcome_options() -> str:
    choices = [("", gettext("Outcome…")), *OUTCOMES]
    return format_html_join("", '<option value="{}">{}</option>', choices)
