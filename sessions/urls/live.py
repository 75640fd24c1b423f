from django.urls import path

from sessions.views import live

urlpatterns = [
    path("live/", live.board, name="live"),
    path("live/data/", live.board_data, name="live-data"),
    path("live/<uuid:session_id>/", live.session_page, name="live-session"),
    path("live/<uuid:session_id>/data/", live.session_data, name="live-session-data"),
]
