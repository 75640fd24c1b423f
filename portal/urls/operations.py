from django.urls import path

from portal.operations import health

urlpatterns = [path("health/", health.health, name="health")]
