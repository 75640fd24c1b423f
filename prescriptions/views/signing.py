from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts.access import open_record, user_of
from accounts.errors import Refusal
from prescriptions.models import Prescription
from prescriptions.plans import issuing


@require_POST
def sign(request: HttpRequest, prescription_id: UUID) -> HttpResponse:
    user = user_of(request)
    plan = open_record(user, Prescription.objects.all(), prescription_id, "viewed the prescription")
    try:
        issuing.sign(user, plan)
        messages.success(request, _("Plan signed."))
    except Refusal as refusal:
        messages.error(request, str(refusal))
    return redirect("plan", plan.patient_id)
