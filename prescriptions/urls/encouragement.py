from django.urls import path

from prescriptions.views import groups, reminders

urlpatterns = [
    path("me/reminders/", reminders.my_reminders, name="my-reminders"),
    path("reminders/<uuid:secret>/stop/", reminders.stop, name="reminders-stop"),
    path("reminders/<uuid:secret>/exercise.ics", reminders.feed, name="reminders-feed"),
    path("library/groups/", groups.index, name="groups"),
    path("library/groups/<uuid:group_id>/delete/", groups.delete, name="group-delete"),
    path("memberships/<uuid:membership_id>/leave/", groups.leave, name="group-leave"),
]
