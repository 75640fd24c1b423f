"""Classes at the centre."""

from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from accounts.access import list_patients, user_of
from accounts.errors import Refusal
from accounts.stale import hold_still
from accounts.views.pages import page_of, posted
from prescriptions.forms.parts import shown_beside_cause
from prescriptions.safety import rules
from sessions.centre import classes, sheet
from sessions.centre.forms import ClassForm, LineForm
from sessions.models import CentreClass


def class_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    list_patients(user, "viewed the classes")
    page = page_of(request, user.clinic.classes.all())
    exercised = Count("attendances__session", filter=Q(attendances__session__withdrawn_at=None))
    shown = CentreClass.objects.filter(pk__in=[each.pk for each in page])
    counted = shown.annotate(listed=Count("attendances"), exercised=exercised).order_by("-started_at", "title")
    return render(request, "sessions/centre/classes.html", {"page": page, "classes": counted})


def new_class(request: HttpRequest, class_id: UUID | None = None) -> HttpResponse:
    """With a `class_id`, it starts from that class's time and patients."""
    user = user_of(request)
    patients = list_patients(user, "opened the form for a class")
    like = get_object_or_404(user.clinic.classes, pk=class_id) if class_id else None
    form = ClassForm(posted(request), patients, None, like)
    if form.is_valid():
        with shown_beside_cause(form):
            return redirect(classes.open_class(user, form.heading(), list(form.cleaned_data["patients"])))
    return render(request, "sessions/centre/class_form.html", {"form": form})


@transaction.atomic
def change_class(request: HttpRequest, class_id: UUID) -> HttpResponse:
    user = user_of(request)
    patients = list_patients(user, "opened the form for a class")
    centre_class = get_object_or_404(user.clinic.classes, pk=class_id)
    hold_still(centre_class)
    if "delete" in request.POST:
        try:
            classes.delete_class(user, centre_class)
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect(centre_class)
        return redirect("classes")
    form = ClassForm(posted(request), patients, centre_class)
    if form.is_valid():
        with shown_beside_cause(form):
            classes.change_class(user, centre_class, form.heading(), list(form.cleaned_data["patients"]))
            return redirect(centre_class)
    return render(request, "sessions/centre/class_form.html", {"form": form, "centre_class": centre_class})


def class_sheet(request: HttpRequest, class_id: UUID) -> HttpResponse:
    user = user_of(request)
    list_patients(user, "viewed a class's sheet")
    centre_class = get_object_or_404(user.clinic.classes, pk=class_id)
    lines, faulty = classes.lines_of(centre_class), {}
    if request.method == "POST":
        sent = [LineForm(request.POST, line) for line in lines]
        for told in sheet.store(user, [form for form in sent if form.is_bound]):
            _say(request, told)
        _warn_of_lost_lines(request, sent)
        if not (faulty := {form.line.pk: form for form in sent if form.errors}):
            messages.success(request, _("The sheet is saved."))
            return redirect("class-change" if "change" in request.POST else "class", centre_class.pk)
    rows = sheet.rows_of([faulty.get(line.pk) or LineForm(None, line) for line in lines.all()])
    context = {"centre_class": centre_class, "rows": rows, "faulty": list(faulty.values())}
    return render(request, "sessions/centre/sheet.html", context)


def _say(request: HttpRequest, told: sheet.Told) -> None:
    facts = {"name": told.patient.name, "what": told.what, "urgency": told.rule.urgency.label}
    if told.rule is rules.OLD_DATA:
        words = _("%(name)s: %(what)s. The class is too long ago for a hold. Correct its day, or place one.")
    else:
        words = _("%(name)s: %(what)s. It is on the worklist as “%(urgency)s”.")
    messages.add_message(request, messages.ERROR if told.rule.is_urgent else messages.WARNING, words % facts)


def _warn_of_lost_lines(request: HttpRequest, sent: list[LineForm]) -> None:
    """A colleague may have taken a patient out of the class while the sheet was open."""
    known = tuple(form.add_prefix("") for form in sent)
    cells = ((name, text) for name, text in request.POST.items() if name.rpartition("-")[2] in LineForm.base_fields)
    if any(text and not name.startswith(known) for name, text in cells):
        words = _("A patient was taken out of this class meanwhile, so their line was not saved, nor any event on it.")
        messages.error(request, words)
