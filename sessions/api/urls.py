from django.urls import path
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView

from sessions.api import imports, reports, views

urlpatterns = [
    path("devices/pair/", views.Pair.as_view(), name="api-pair"),
    path("prescription/", views.CurrentPrescription.as_view(), name="api-prescription"),
    path("sessions/", views.Sessions.as_view(), name="api-sessions"),
    path("sessions/<uuid:id>/", views.SessionDetail.as_view(), name="api-session"),
    path("sessions/<uuid:id>/chunks/<int:number>/", views.Chunks.as_view(), name="api-chunk"),
    path("sessions/<uuid:id>/finish/", views.Finish.as_view(), name="api-finish"),
    path("symptoms/", reports.Symptoms.as_view(), name="api-symptoms"),
    path("readings/", reports.Readings.as_view(), name="api-readings"),
    path("imports/health-auto-export/", imports.HealthAutoExport.as_view(), name="api-health-auto-export"),
    path("imports/health-connect/", imports.HealthConnect.as_view(), name="api-health-connect"),
    path("schema/", SpectacularJSONAPIView.as_view(), name="api-schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api-schema"), name="api-docs"),
]
