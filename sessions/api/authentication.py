from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from accounts.models import Device
from accounts.tokens import digest, holder_of


class DeviceTokenAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[Device, None]:
        device = holder_of(Device, key)
        if device is None:
            if Device.objects.filter(secret_hash=digest(key), patient__discharged_on__isnull=False).exists():
                message = _("The programme has ended, so the clinic receives nothing more from this device.")
                raise AuthenticationFailed(message, "discharged")
            raise AuthenticationFailed(_("This token is unknown or has been revoked. Pair the device again."))
        return device, None


class DeviceTokenScheme(OpenApiAuthenticationExtension):
    target_class = DeviceTokenAuthentication
    name = "deviceToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
