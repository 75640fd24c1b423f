from django.urls import path

from prescriptions.views import holds, policy, self_reports

urlpatterns = [
    path("me/unwell/", self_reports.unwell, name="my-symptoms"),
    path("me/readings/", self_reports.readings, name="my-readings"),
    path("me/readings/<uuid:entry_id>/answer/", self_reports.answer, name="my-reading-answer"),
    path("patients/<uuid:patient_id>/safety/", holds.of_patient, name="safety"),
    path("holds/", holds.index, name="holds"),
    path("holds/<uuid:hold_id>/clear/", holds.clear, name="hold-clear"),
    path("safety-policy/", policy.table, name="policy"),
    path("clinic/limits/", policy.limits, name="clinic-limits"),
]
