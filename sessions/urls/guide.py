from django.urls import path

from sessions.views import guide

urlpatterns = [
    path("exercise/", guide.guide, name="guide"),
    path("exercise/worker.js", guide.worker, name="guide-worker"),
    path("exercise/unwell/", guide.unwell, name="guide-unwell"),
    path("exercise/resting/", guide.resting, name="guide-resting"),
    path("exercise/sessions/", guide.begin, name="guide-begin"),
    path("exercise/sessions/<uuid:session_id>/chunks/", guide.chunks, name="guide-chunks"),
    path("exercise/sessions/<uuid:session_id>/report/", guide.report, name="guide-report"),
    path("exercise/sessions/<uuid:session_id>/finish/", guide.finish, name="guide-finish"),
]
