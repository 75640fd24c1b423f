from django.contrib import messages
from django.http import HttpRequest
from django.utils.translation import gettext as _

from accounts.access import user_of
from sessions.recordings.feedback import Heard


def say_what_was_kept(request: HttpRequest, heard: Heard) -> None:
    """For a form that is refused after its symptoms were stored."""
    if heard.report:
        advice = "" if user_of(request).is_staff else heard.advice
        messages.warning(request, _("What was reported is on the care team's list all the same. %s") % advice)
