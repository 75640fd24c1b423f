from django.urls import include, path
from django.views.generic import RedirectView

handler400 = "portal.views.errors.bad_request"
handler404 = "portal.views.errors.not_found"
handler500 = "portal.views.errors.server_error"

urlpatterns = [
    # A login keeps the address that was invited: an unverified second one could claim someone else's invitation.
    path("account/email/", RedirectView.as_view(pattern_name="my-account")),
    path("account/", include("allauth.urls")),
    path("api/v1/", include("sessions.api.urls")),
    path("", include("accounts.urls")),
    path("", include("prescriptions.urls.plans")),
    path("", include("prescriptions.urls.encouragement")),
    path("", include("prescriptions.urls.safety")),
    path("", include("sessions.urls.uploads")),
    path("", include("sessions.urls.imports")),
    path("", include("sessions.urls.review")),
    path("", include("sessions.urls.centre")),
    path("", include("sessions.urls.live")),
    path("", include("sessions.urls.guide")),
    path("", include("portal.urls.pages")),
    path("", include("portal.urls.course")),
    path("", include("portal.urls.enrolment")),
    path("", include("portal.urls.guidance")),
    path("", include("portal.urls.contact")),
    path("", include("portal.urls.exports")),
    path("", include("portal.urls.operations")),
]
