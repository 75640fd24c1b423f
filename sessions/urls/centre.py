from django.urls import path

from sessions.views import centre

urlpatterns = [
    path("classes/", centre.class_list, name="classes"),
    path("classes/new/", centre.new_class, name="class-new"),
    path("classes/<uuid:class_id>/", centre.class_sheet, name="class"),
    path("classes/<uuid:class_id>/repeat/", centre.new_class, name="class-repeat"),
    path("classes/<uuid:class_id>/change/", centre.change_class, name="class-change"),
]
