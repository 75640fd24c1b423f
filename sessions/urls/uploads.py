from django.urls import path

from sessions.views import uploads

urlpatterns = [
    path("patients/<uuid:patient_id>/upload/", uploads.upload, name="upload"),
    path("sessions/<uuid:session_id>/details/", uploads.details, name="session-details"),
    path("sessions/<uuid:session_id>/question/", uploads.question, name="session-question"),
    path("sessions/<uuid:session_id>/files/<uuid:file_id>/", uploads.original, name="session-file"),
]
