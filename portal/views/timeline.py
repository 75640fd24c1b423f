from uuid import UUID

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts.access import open_patient, user_of
from portal.contact import timeline

LAST_PAGE = 10_000


class PlaceForm(forms.Form):
    page = forms.IntegerField(min_value=1, max_value=LAST_PAGE)
    topic = forms.ChoiceField(choices=timeline.TOPICS)


def patient_timeline(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed the timeline")
    place = PlaceForm(request.GET)
    place.full_clean()
    page, topic = place.cleaned_data.get("page", 1), place.cleaned_data.get("topic", "")
    context = {"patient": patient, "number": page, "topic": topic, "topics": timeline.TOPICS}
    return render(request, "contact/timeline.html", context | {"stretch": timeline.stretch_of(patient, page, topic)})
