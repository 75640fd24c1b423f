from django.urls import path

from portal.views import enrolment

urlpatterns = [
    path("patients/new/", enrolment.enrol, name="enrol"),
    path("patients/new/many/", enrolment.enrol_many, name="enrol-many"),
    path("patients/new/template.xlsx", enrolment.template, name="enrol-template"),
    path("patients/setting-up/", enrolment.setting_up, name="setting-up"),
]
