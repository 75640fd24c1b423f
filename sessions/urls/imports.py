from django.urls import path

from sessions.views import imports, phones, typed

urlpatterns = [
    path("patients/<uuid:patient_id>/import/", imports.new, name="import-new"),
    path("imports/<uuid:import_id>/", imports.report, name="import"),
    path("imports/<uuid:import_id>/state/", imports.state, name="import-state"),
    path("patients/<uuid:patient_id>/connect/<slug:phone>/", phones.connect, name="connect-phone"),
    path("connect/<slug:phone>/", phones.set_up, name="phone-setup"),
    path("patients/<uuid:patient_id>/type-workout/", typed.enter, name="type-workout"),
]
