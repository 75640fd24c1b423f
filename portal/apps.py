from django.apps import AppConfig
from django.db.backends.signals import connection_created

from portal.operations.connections import turn_off_jit


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        connection_created.connect(turn_off_jit)
