from django.urls import include, path

from prescriptions.forms.readings import ResultsForm, VitalsForm, WalkForm
from prescriptions.views import entries, medicines, plan_templates, prescribe, screening, signing

of_a_patient = [
    path("plan/new/", prescribe.prescribe, name="prescribe"),
    path("plan/preview/", prescribe.preview, name="prescribe-preview"),
    path("screening/", screening.overview, name="screening"),
    path("screening/readiness/", screening.readiness, name="readiness"),
    path("readings/vitals/", entries.add_readings, {"form_class": VitalsForm}, name="reading-vitals"),
    path("readings/walk/", entries.add_readings, {"form_class": WalkForm}, name="reading-walk"),
    path("readings/results/", entries.add_readings, {"form_class": ResultsForm}, name="reading-results"),
    path("readings/medication/", medicines.change, name="reading-medication"),
    path("medicines/", medicines.medicines, name="medicines"),
    path("readings/order/", entries.order_test, name="test-order"),
]

urlpatterns = [
    path("patients/<uuid:patient_id>/", include(of_a_patient)),
    path("me/readiness/", screening.my_readiness, name="my-readiness"),
    path("me/medicines/", medicines.my_medicines, name="my-medicines"),
    path("plans/<uuid:prescription_id>/sign/", signing.sign, name="plan-sign"),
    path("orders/<uuid:order_id>/cancel/", entries.cancel_order, name="test-cancel"),
    path("readings/<uuid:entry_id>/strike/", entries.strike_out, name="reading-strike"),
    path("medication/<uuid:entry_id>/strike/", medicines.strike_out, name="reading-strike-medication"),
    path("library/plans/", plan_templates.index, name="plan-templates"),
    path("library/plans/new/", plan_templates.edit, name="plan-template-new"),
    path("library/plans/<uuid:template_id>/", plan_templates.edit, name="plan-template"),
    path("library/plans/<uuid:template_id>/delete/", plan_templates.delete, name="plan-template-delete"),
]
