from importlib import import_module

from django.apps import AppConfig


class PrescriptionsConfig(AppConfig):
    name = "prescriptions"

    def ready(self) -> None:
        """A script that enrols or discharges a patient loads no view, and the course must follow all the same."""
        import_module("prescriptions.course.current")
        import_module("prescriptions.motivation.reminders")
        import_module("prescriptions.readings.beta_blocker")
        import_module("prescriptions.readings.checking")
