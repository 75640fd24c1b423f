from django.urls import path

from accounts.views import audit, clinic, devices, joining, own_login, patients

urlpatterns = [
    path("join/<str:secret>/", joining.join, name="join"),
    path("me/name/", own_login.my_name, name="my-name"),
    path("me/units/", own_login.my_units, name="my-units"),
    path("me/language/", own_login.my_language, name="my-language"),
    path("me/address/", own_login.my_address, name="my-address"),
    path("patients/<uuid:patient_id>/edit/", patients.edit, name="patient-edit"),
    path("patients/<uuid:patient_id>/history/", patients.history, name="patient-history"),
    path("patients/<uuid:patient_id>/discharge/", patients.discharge, name="patient-discharge"),
    path("patients/<uuid:patient_id>/readmit/", patients.readmit, name="patient-readmit"),
    path("patients/<uuid:patient_id>/invite/", patients.invite, name="patient-invite"),
    path("patients/<uuid:patient_id>/remove-login/", patients.remove_login, name="patient-remove-login"),
    path("patients/<uuid:patient_id>/devices/", devices.devices, name="devices"),
    path("patients/<uuid:patient_id>/audit/", audit.patient_audit, name="patient-audit"),
    path("devices/<uuid:device_id>/revoke/", devices.revoke, name="device-revoke"),
    path("clinic/staff/", clinic.staff, name="staff"),
    path("clinic/staff/<uuid:user_id>/", clinic.staff_member, name="staff-member"),
    path("clinic/invitations/<uuid:invitation_id>/cancel/", clinic.cancel_invitation, name="invitation-cancel"),
    path("clinic/settings/", clinic.clinic_settings, name="clinic-settings"),
    path("clinic/tokens/", clinic.clinic_tokens, name="clinic-tokens"),
    path("clinic/tokens/<uuid:token_id>/revoke/", clinic.revoke_clinic_token, name="clinic-token-revoke"),
    path("clinic/audit/", audit.clinic_audit, name="audit"),
]
