"""Who may use each route. Every role that a route does not name must be turned away."""

from django.urls import URLResolver, get_resolver

ROLES = (
    "anonymous",
    "patient",
    "other_patient",
    "device",
    "other_device",
    "clinician",
    "outsider",  # clinician and administrator of another clinic
    "administrator",
    "clinic_system",
    "other_clinic_system",
)

# A route with no id in it serves a stranger too, but only with their own clinic's or their own data.
WHO_MAY = {
    ROLES: """
        api-pair api-schema api-docs health join reminders-stop reminders-feed phone-setup
    """,
    ("patient", "other_patient", "clinician", "outsider", "administrator"): """
        home my-account my-address my-units my-language
    """,
    ("patient", "other_patient"): """
        my-sessions my-goals my-group my-reminders my-readiness my-data my-symptoms my-readings
        my-course my-medicines my-plan guide guide-worker guide-unwell guide-resting guide-begin
        my-messages
    """,
    ("patient",): """
        guide-chunks guide-report guide-finish my-reading-answer
        my-leaflet
    """,
    ("clinician", "patient"): """
        devices device-revoke upload group-leave exercise-example-remove
        session session-signals session-state session-window session-teach session-details session-question session-file
        treatment-plan-pdf letter-pdf
        import-new import import-state connect-phone type-workout
        session-usual-workload export-sessions export-readings export-fhir export-all
    """,
    ("clinician",): """
        patient progress acknowledge goals cadence exports patient-audit patient-history
        safety hold-clear
        course course-page course-new course-referral course-goals course-entry course-exit course-end course-take-back
        treatment-plan treatment-plan-unsigned treatment-plan-signed letter letter-write letter-signed
        messages call-log call-strike handouts handout-withdraw leaflet leaflet-retire
        class class-repeat class-change timeline
        patient-edit patient-discharge patient-readmit patient-invite patient-remove-login
        plan plan-sign prescribe prescribe-preview prescribe-progression plan-template plan-template-delete group-delete
        screening readiness readings reading-vitals reading-walk reading-results reading-medication
        medicines reading-strike reading-strike-medication test-order test-cancel
        session-compare session-edit session-reanalyse session-comment session-sign-off session-reopen
        session-beat-groups session-scatter session-relabel session-disclosure session-disclosure-pdf
        session-finding session-pin session-glance
        session-withdraw session-restore session-move session-confirm-owner session-corrections edit-undo
        live-session live-session-data session-report session-edf progress-report
    """,
    ("clinician", "outsider"): """
        holds patients enrol outcomes next-unreviewed live live-data plan-templates plan-template-new
        waiting
        find-patient find-suggestions uneventful
        exercise-examples groups
        leaflets classes class-new outcomes-csv outcomes-courses-csv outcomes-training outcomes-measure
        enrol-many enrol-template setting-up
    """,
    ("clinician", "outsider", "administrator"): """
        my-name policy
    """,
    ("administrator",): """
        staff-member invitation-cancel clinic-token-revoke erase
    """,
    ("administrator", "outsider"): """
        staff clinic-limits clinic-settings clinic-tokens audit erase-search
    """,
    ("clinic_system", "other_clinic_system"): """
        api-clinic-patients
    """,
    ("clinic_system",): """
        api-clinic-patient api-clinic-sessions api-clinic-progress-report api-clinic-sessions-csv
        api-clinic-readings-csv api-clinic-fhir api-clinic-all-data api-clinic-session api-clinic-session-report
        api-clinic-session-edf
    """,
    ("device",): """
        api-session api-chunk api-finish
    """,
    ("device", "other_device"): """
        api-health-auto-export api-health-connect api-prescription api-sessions api-symptoms api-readings
    """,
}
ALLOWED = {name: set(roles) for roles, names in WHO_MAY.items() for name in names.split()}


def our_routes(patterns=None, prefix="", arguments=()):
    """Each route's name with the names of its arguments. allauth's, under account/, reach no patient."""
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        path, named = prefix + str(entry.pattern), (*arguments, *entry.pattern.regex.groupindex)
        if path.startswith("account/"):
            continue
        if isinstance(entry, URLResolver):
            yield from our_routes(entry.url_patterns, path, named)
        else:
            yield entry.name or path, named
