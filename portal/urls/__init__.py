from django.urls import include, path

urlpatterns = [
    path("account/", include("allauth.urls")),
    path("api/v1/", include("sessions.api.urls")),
    path("", include("accounts.urls")),
    path("", include("prescriptions.urls.plans")),
    path("", include("prescriptions.urls.encouragement")),
    path("", include("sessions.urls.uploads")),
    path("", include("sessions.urls.review")),
    path("", include("sessions.urls.live")),
    path("", include("sessions.urls.guide")),
    path("", include("portal.urls.pages")),
    path("", include("portal.urls.exports")),
    path("", include("portal.urls.operations")),
]
