from django.apps import AppConfig


class SessionsConfig(AppConfig):
    name = "sessions"
    label = "workouts"  # django.contrib.sessions has "sessions"
