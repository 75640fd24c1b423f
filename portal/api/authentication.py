from django.utils.translation import gettext as _
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from accounts.models import ClinicToken
from accounts.tokens import holder_of
from sessions.api.authentication import DeviceTokenScheme


class ClinicTokenAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[ClinicToken, None]:
        token = holder_of(ClinicToken, key)
        if token is None:
            raise AuthenticationFailed(_("This is not a clinic token, or it was revoked. An administrator makes them."))
        return token, None


class ClinicTokenScheme(DeviceTokenScheme):
    target_class = ClinicTokenAuthentication  # type: ignore[assignment]
    name = "clinicToken"
