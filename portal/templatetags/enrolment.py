"""The steps from enrolment to a first session."""

from django import template

from accounts.models import Patient
from portal.enrolment.steps import set_up_of

register = template.Library()


@register.inclusion_tag("enrolment/steps.html")
def set_up_steps(patient: Patient | None, here: str = "") -> dict[str, object]:
    """`here` names the step whose page this is. Once the patient is set up, or discharged, nothing is drawn."""
    if patient and patient.discharged_on:
        return {}
    set_up = set_up_of(patient or None)
    return {"steps": set_up.steps, "next_step": set_up.next_step, "here": here}
