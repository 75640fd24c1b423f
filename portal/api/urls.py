from django.urls import path

from portal.api import views
from portal.exports import downloads

_fhir = views.patient_file(downloads.fhir_bundle, downloads.FHIR, "Plans and results as a FHIR R4 Bundle")
_sessions_csv = views.patient_file(downloads.sessions_csv, downloads.CSV, "A row for each session")
_readings_csv = views.patient_file(downloads.readings_csv, downloads.CSV, "A row for each reading that was typed in")
_all_data = views.patient_file(downloads.all_data, downloads.ZIP, "Every record and recording of the patient")
_report = views.session_file(downloads.session_report, downloads.PDF, "The session report")
_signals = views.session_file(downloads.session_signals, downloads.EDF, "The signals as EDF+, with the beats annotated")

urlpatterns = [
    path("patients/", views.Patients.as_view(), name="api-clinic-patients"),
    path("patients/<uuid:id>/", views.PatientDetail.as_view(), name="api-clinic-patient"),
    path("patients/<uuid:id>/sessions/", views.PatientSessions.as_view(), name="api-clinic-sessions"),
    path("patients/<uuid:id>/progress.pdf", views.ProgressReport.as_view(), name="api-clinic-progress-report"),
    path("patients/<uuid:id>/sessions.csv", _sessions_csv, name="api-clinic-sessions-csv"),
    path("patients/<uuid:id>/readings.csv", _readings_csv, name="api-clinic-readings-csv"),
    path("patients/<uuid:id>/fhir.json", _fhir, name="api-clinic-fhir"),
    path("patients/<uuid:id>/all-data.zip", _all_data, name="api-clinic-all-data"),
    path("sessions/<uuid:id>/", views.SessionDetail.as_view(), name="api-clinic-session"),
    path("sessions/<uuid:id>/report.pdf", _report, name="api-clinic-session-report"),
    path("sessions/<uuid:id>/signals.edf", _signals, name="api-clinic-session-edf"),
]
