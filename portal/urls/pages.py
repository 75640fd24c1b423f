from django.urls import path

from portal.views import home

urlpatterns = [
    path("", home.home, name="home"),
    path("me/settings/", home.home, name="my-account"),
    path("patients/", home.home, name="patients"),
    path("patients/<uuid:patient_id>/", home.home, name="patient"),
]
