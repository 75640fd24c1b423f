from django.urls import path

from portal.views import leaflets, messaging, timeline

urlpatterns = [
    path("me/messages/", messaging.my_messages, name="my-messages"),
    path("me/leaflets/<uuid:handout_id>/", leaflets.my_leaflet, name="my-leaflet"),
    path("patients/<uuid:patient_id>/messages/", messaging.conversation, name="messages"),
    path("patients/<uuid:patient_id>/calls/", messaging.log_call, name="call-log"),
    path("calls/<uuid:call_id>/strike/", messaging.strike_call, name="call-strike"),
    path("patients/<uuid:patient_id>/leaflets/", leaflets.handouts, name="handouts"),
    path("handouts/<uuid:handout_id>/withdraw/", leaflets.withdraw, name="handout-withdraw"),
    path("patients/<uuid:patient_id>/timeline/", timeline.patient_timeline, name="timeline"),
    path("leaflets/", leaflets.library, name="leaflets"),
    path("leaflets/<uuid:leaflet_id>/", leaflets.leaflet, name="leaflet"),
    path("leaflets/<uuid:leaflet_id>/retire/", leaflets.retire, name="leaflet-retire"),
]
