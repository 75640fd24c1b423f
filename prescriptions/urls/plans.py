from django.urls import include, path

from prescriptions.forms.readings import ResultsForm, VitalsForm, WalkForm
from prescriptions.models import MedicationChange, Reading
from prescriptions.views import entries, plan_templates, prescribe, screening, signing

of_a_patient = [
    path("plan/new/", prescribe.prescribe, name="prescribe"),
    path("plan/preview/", prescribe.preview, name="prescribe-preview"),
    path("screening/", screening.overview, name="screening"),
    path("screening/readiness/", screening.readiness, name="readiness"),
    path("readings/vitals/", entries.add_readings, {"form_class": VitalsForm}, name="reading-vitals"),
    path("readings/walk/", entries.add_readings, {"form_class": WalkForm}, name="reading-walk"),
    path("readings/results/", entries.add_readings, {"form_class": ResultsForm}, name="reading-results"),
    path("readings/medication/", entries.add_medication, name="reading-medication"),
    path("readings/order/", entries.order_test, name="test-order"),
]

urlpatterns = [
    path("patients/<uuid:patient_id>/", include(of_a_patient)),
    path("me/readiness/", screening.my_readiness, name="my-readiness"),
    path("plans/<uuid:prescription_id>/sign/", signing.sign, name="plan-sign"),
    path("orders/<uuid:order_id>/cancel/", entries.cancel_order, name="test-cancel"),
    path("readings/<uuid:entry_id>/strike/", entries.strike_out, {"model": Reading}, name="reading-strike"),
    path(
        "medication/<uuid:entry_id>/strike/",
        entries.strike_out,
        {"model": MedicationChange},
        name="reading-strike-medication",
    ),
    path("library/plans/", plan_templates.index, name="plan-templates"),
    path("library/plans/new/", plan_templates.edit, name="plan-template-new"),
    path("library/plans/<uuid:template_id>/", plan_templates.edit, name="plan-template"),
    path("library/plans/<uuid:template_id>/delete/", plan_templates.delete, name="plan-template-delete"),
]
