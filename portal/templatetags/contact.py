"""`{% unread_for_patient patient as unread %}` and `{% last_contact patient as contact %}`, for any page."""

from django import template

from accounts import contacts

register = template.Library()
register.simple_tag(contacts.unread_for_patient, name="unread_for_patient")
register.simple_tag(contacts.last_contact, name="last_contact")
