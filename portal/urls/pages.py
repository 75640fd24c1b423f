from django.urls import path

from portal.views import erasure, find, goals, home, outcomes, own_record, patients, worklist

urlpatterns = [
    path("", home.home, name="home"),
    path("me/settings/", home.account, name="my-account"),
    path("me/history/", own_record.history, name="my-sessions"),
    path("me/plan/", own_record.plan, name="my-plan"),
    path("me/goals/", goals.my_goals, name="my-goals"),
    path("me/group/", goals.my_group, name="my-group"),
    path("patients/<uuid:patient_id>/goals/", goals.patient_goals, name="goals"),
    path("patients/", patients.patient_list, name="patients"),
    path("patients/find/", find.find, name="find-patient"),
    path("patients/find/suggestions/", find.suggestions, name="find-suggestions"),
    path("patients/<uuid:patient_id>/", patients.overview, name="patient"),
    path("patients/<uuid:patient_id>/progress/", patients.progress, name="progress"),
    path("patients/<uuid:patient_id>/acknowledge/", worklist.acknowledge, name="acknowledge"),
    path("outcomes/", outcomes.clinic_outcomes, name="outcomes"),
    path("outcomes/measures.csv", outcomes.measures_csv, name="outcomes-csv"),
    path("outcomes/courses.csv", outcomes.courses_csv, name="outcomes-courses-csv"),
    path("outcomes/training/", outcomes.training, name="outcomes-training"),
    path("outcomes/<slug:measure>/", outcomes.patients_behind, name="outcomes-measure"),
    path("clinic/erasure/", erasure.search, name="erase-search"),
    path("clinic/erasure/<uuid:patient_id>/", erasure.confirm, name="erase"),
]
