from datetime import date, datetime
from typing import TYPE_CHECKING

from django.apps import AppConfig
from django.db.backends.signals import connection_created

from portal.operations.connections import turn_off_jit

if TYPE_CHECKING:
    from accounts.models import Patient, User
    from prescriptions.models import Prescription


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        from prescriptions.motivation.reminders import home_invites
        from prescriptions.plans.issuing import plan_signed

        plan_signed.connect(_keep_treatment_plan)
        home_invites.connect(_home_invites)
        connection_created.connect(turn_off_jit)


def _keep_treatment_plan(plan: "Prescription", by: "User", at: datetime, **_others: object) -> None:
    """Here, as the plan draws on sessions, which `prescriptions` cannot read. Most processes never need the import."""
    from portal.course.documents import keep_treatment_plan

    keep_treatment_plan(plan, by, at)


def _home_invites(patient: "Patient", day: date, **_others: object) -> bool:
    from portal.dashboards.today import invites_exercise

    return invites_exercise(patient, day)
