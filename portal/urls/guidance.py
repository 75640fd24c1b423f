from django.urls import path

from portal.views import cadence, plan, readings

urlpatterns = [
    path("patients/<uuid:patient_id>/plan/", plan.plan, name="plan"),
    path("patients/<uuid:patient_id>/plan/progression/", plan.progress_plan, name="prescribe-progression"),
    path("patients/<uuid:patient_id>/readings/", readings.readings, name="readings"),
    path("patients/<uuid:patient_id>/cadence/", cadence.cadence, name="cadence"),
]
