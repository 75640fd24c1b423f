"""The treatment plan, on the page whose prescription signs it."""

from django import template

from accounts.models import Patient
from portal.course import documents
from prescriptions.course.current import current_course

register = template.Library()


@register.inclusion_tag("course/signed_with_it.html")
def rest_of_treatment_plan(patient: Patient) -> dict[str, object]:
    course = current_course(patient)
    return {"course": course, "sections": documents.beside_the_prescription(course, patient.local_date())}
