from importlib import import_module

from django.apps import AppConfig


class SessionsConfig(AppConfig):
    name = "sessions"
    label = "workouts"  # django.contrib.sessions has "sessions"

    def ready(self) -> None:
        import_module("sessions.recordings.details")  # for its receiver
