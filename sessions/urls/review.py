from django.urls import path
from django.views.generic import TemplateView

urlpatterns = [path("sessions/<uuid:session_id>/", TemplateView.as_view(template_name="base.html"), name="session")]
