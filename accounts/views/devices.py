import json
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts import addresses, invitations, tokens
from accounts.access import Who, open_patient, open_record, user_of
from accounts.errors import Refusal
from accounts.models import Device
from accounts.qr import qr_image_url
from accounts.views.joining import public_url


def devices(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    """Lists the devices. A POST also makes a pairing code, which is shown this once."""
    user = user_of(request)
    patient = open_patient(user, patient_id, "viewed the devices", Who.CLINICIAN_OR_PATIENT)
    context: dict[str, object] = {
        "patient": patient,
        "devices": patient.devices.select_related("bridge").order_by("-created_at"),
        "paired": patient.devices.filter(revoked_at=None).count(),
        "address_confirmed": patient.user and addresses.is_confirmed(patient.user),
        "invitation": invitations.pending().filter(patient=patient).first(),
    }
    if request.method == "POST":
        try:
            pairing = {"url": public_url(request, "/").rstrip("/"), "code": tokens.create_pairing_code(user, patient)}
            context |= {
                "pairing": pairing,
                "qr": qr_image_url(json.dumps(pairing)),
                "minutes": settings.PAIRING_MINUTES,
            }
        except Refusal as refusal:
            messages.error(request, str(refusal))
    return render(request, "accounts/devices.html", context)


@require_POST
def revoke(request: HttpRequest, device_id: UUID) -> HttpResponse:
    user = user_of(request)
    device = open_record(user, Device.objects.all(), device_id, "viewed the devices", Who.CLINICIAN_OR_PATIENT)
    tokens.revoke(user, device)
    messages.success(request, _("This device can no longer send or read anything."))
    return redirect("devices", device.patient_id)
