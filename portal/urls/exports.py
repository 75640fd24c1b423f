from django.urls import include, path

from portal.exports import downloads
from portal.views import exports

_of_patient = [
    path("", exports.exports, name="exports"),
    path("progress.pdf", exports.progress_report, name="progress-report"),
    path("sessions.csv", exports.of_patient, {"download": downloads.sessions_csv}, name="export-sessions"),
    path("readings.csv", exports.of_patient, {"download": downloads.readings_csv}, name="export-readings"),
    path("fhir.json", exports.of_patient, {"download": downloads.fhir_bundle}, name="export-fhir"),
    path("all-data.zip", exports.of_patient, {"download": downloads.all_data}, name="export-all"),
]
_of_session = [
    path("report.pdf", exports.of_session, {"download": downloads.session_report}, name="session-report"),
    path("disclosure.pdf", exports.of_session, {"download": downloads.full_disclosure}, name="session-disclosure-pdf"),
    path("signals.edf", exports.of_session, {"download": downloads.session_signals}, name="session-edf"),
]

urlpatterns = [
    path("me/data/", exports.my_data, name="my-data"),
    path("patients/<uuid:patient_id>/exports/", include(_of_patient)),
    path("sessions/<uuid:session_id>/", include(_of_session)),
    path("api/v1/clinic/", include("portal.api.urls")),
]
