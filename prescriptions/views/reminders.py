from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt

from accounts.access import open_own_record, user_of
from accounts.languages import language_of, speaking_to
from accounts.views.joining import public_url
from accounts.views.pages import form_page, posted
from prescriptions.course.current import plan_to_follow
from prescriptions.forms.encouragement import ReminderForm
from prescriptions.models.encouragement import Reminder
from prescriptions.motivation import reminders


def my_reminders(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    patient = open_own_record(user, "viewed their reminders")
    if "renew" in request.POST:
        reminders.renew_feed(user, patient)
        messages.success(request, _("The old calendar link no longer works. The new one is below."))
        return redirect("my-reminders")
    reminder = Reminder.objects.filter(patient=patient).first()
    form = ReminderForm(posted(request), initial=model_to_dict(reminder) if reminder else {"by_email": True})
    if form.is_valid():
        reminders.choose_times(user, patient, **form.cleaned_data)
        messages.success(request, _("Your exercise times are saved."))
        return redirect("my-reminders")
    feed_url = reminder and public_url(request, reverse("reminders-feed", args=[reminder.feed_secret]))
    context = {"form": form, "patient": patient, "plan": plan_to_follow(patient), "feed_url": feed_url}
    return render(request, "prescriptions/reminders.html", context)


@login_not_required
@csrf_exempt  # the secret is the proof, and mail programs post here for one-click unsubscribing
def stop(request: HttpRequest, secret: UUID) -> HttpResponse:
    reminder = get_object_or_404(Reminder, stop_secret=secret)
    translation.activate(language_of(reminder.patient))
    if request.method != "POST":  # a mail scanner that follows the link must not stop them
        return form_page(request, None, _("Stop the reminder emails?"), _("Stop them"))
    reminders.stop_mail(reminder)
    return render(request, "prescriptions/reminders_stopped.html")


@login_not_required
def feed(request: HttpRequest, secret: UUID) -> HttpResponse:
    reminder = get_object_or_404(Reminder, feed_secret=secret, patient__user__is_active=True)
    with speaking_to(reminder.patient):
        return HttpResponse(reminders.feed(reminder), content_type="text/calendar; charset=utf-8")
