"""A patient's own pages for symptoms and readings."""

from collections.abc import Iterable
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts.access import Who, open_own_record, open_record, user_of
from accounts.fields import shown_on
from accounts.models import User
from accounts.views.pages import page_of, posted
from prescriptions.forms.safety import HomeReadingsForm, SymptomsForm
from prescriptions.models import Reading, SymptomReport
from prescriptions.models.safety import Symptom
from prescriptions.readings import home
from prescriptions.safety import rules, symptoms
from prescriptions.safety.acting import Verdict

RULE_KEY = "rule_for_reading"


def unwell(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    patient = open_own_record(user, "opened the symptoms page")
    form = SymptomsForm(posted(request))
    # Read past the form, so that no fault in it can cost a symptom.
    ticked = [symptom for symptom in request.POST.getlist("symptoms") if symptom in Symptom.values]
    note = request.POST.get("note", "").replace("\0", "").strip()
    if ticked or note:
        report = symptoms.report(user, patient, ticked, note, via=SymptomReport.Via.PAGE)
        return redirect(f"{request.path}?sent={report.pk}")
    reports = list(patient.symptom_reports.all()[:5])
    sent = next((each for each in reports if str(each.pk) == request.GET.get("sent")), None)
    context = {"patient": patient, "form": form, "sent": sent, "rule": sent and symptoms.rule_of(sent)}
    return render(request, "safety/unwell.html", context)


def readings(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    patient = open_own_record(user, "viewed their readings")
    form = HomeReadingsForm(posted(request))
    if form.is_bound:
        form.full_clean()
        with shown_on(form):
            taken = home.take_readings(user, patient, form.measurements(timezone.now()))
            if unit := form.cleaned_data.get("weight_unit"):  # their scales will not change by tomorrow
                User.objects.filter(pk=user.pk).update(weight_unit=unit)
            _tell(request, [each.verdict for each in taken if each.reading and not each.question])
            form = _without_what_was_saved(form, taken)
        if not form.errors:
            return redirect("my-readings")
    own_kinds = patient.readings.filter(kind__in=HomeReadingsForm.FIELD_OF)
    told = request.session.pop(RULE_KEY, None)
    context = {
        "patient": patient,
        "form": form,
        "rule": next((rule for rule in rules.TABLE if rule.name == told), None),
        "questioned": own_kinds.filter(questioned=True)[:5],
        "page": page_of(request, own_kinds.filter(struck_at=None), 12),
    }
    return render(request, "safety/my_readings.html", context)


def _without_what_was_saved(form: HomeReadingsForm, taken: list[home.Taken]) -> HomeReadingsForm:
    """Leaves only the faulty readings to be sent again."""
    form.data = dict(form.data.items())
    for each in taken:
        name = form.FIELD_OF[each.measurement.kind]
        if each.refusal:
            form.add_error(name, each.refusal)
        else:
            form.data |= dict.fromkeys((name, "diastolic") if name == "systolic" else (name,), "")
    return form


def _tell(request: HttpRequest, verdicts: Iterable[Verdict | None]) -> None:
    """One verdict for each reading that was saved; None if it is in range."""
    verdicts = list(verdicts)
    fitting = [verdict.rule for verdict in verdicts if verdict and not verdict.is_old]
    if fitting:
        request.session[RULE_KEY] = rules.gravest(*fitting).name
    elif any(verdicts):
        messages.warning(request, _("Saved. It was out of range, so your care team will look at it."))
    elif verdicts:
        messages.success(request, _("Saved. Thank you."))


@require_POST
def answer(request: HttpRequest, entry_id: UUID) -> HttpResponse:
    user = user_of(request)
    reading = open_record(user, Reading.objects.all(), entry_id, "viewed their readings", Who.PATIENT)
    is_right = "right" in request.POST
    verdict = home.answer_question(user, reading, is_right)
    if is_right:
        _tell(request, [verdict])
    return redirect("my-readings")
