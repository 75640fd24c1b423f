"""The library of taught exercises."""

from uuid import UUID

from django.contrib import messages
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from accounts.access import Who, list_patients, open_record, user_of
from accounts.errors import Refusal
from accounts.views.pages import form_page, page_of
from prescriptions.models import ExerciseExample
from prescriptions.plans import examples

VIEWED = "viewed the taught exercises"


@require_safe
def library(request: HttpRequest) -> HttpResponse:
    taught = ExerciseExample.objects.filter(patient__in=list_patients(user_of(request), VIEWED)).defer("learned")
    ordered = taught.select_related("patient", "created_by").order_by("-serves_clinic", Lower("name"), "created_at")
    return render(request, "sessions/review/examples.html", {"page": page_of(request, ordered)})


def remove(request: HttpRequest, example_id: UUID) -> HttpResponse:
    user = user_of(request)
    example = open_record(user, ExerciseExample.objects.all(), example_id, VIEWED, Who.CLINICIAN_OR_PATIENT)
    back = redirect("exercise-examples" if user.is_clinician else "home")
    if request.method != "POST":
        intro = _("New sessions will no longer be searched with this example. Sets that were already found are kept.")
        title = _("Remove “%s”?") % example.name
        return form_page(request, None, title, _("Remove"), intro=intro, cancel_url=back.url, danger=True)
    try:
        examples.remove_example(user, example)
        messages.success(request, _("“%s” has been removed.") % example.name)
    except Refusal as refusal:
        messages.error(request, str(refusal))
    return back
