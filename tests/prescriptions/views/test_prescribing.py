from datetime import timedelta

import pytest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import strip_tags

from prescriptions.models.screening import Topic
from prescriptions.plans import issuing, orders
from prescriptions.plans.choices import PlanChoices
from tests import factories
from tests.pages import above_the_footer
from tests.prescriptions.prescribing import HABITS, LOW_RISK, answer, edit_details, enter, issue, medicate

PATIENT_PAGES = [
    "plan",
    "prescribe",
    "screening",
    "readiness",
    "readings",
    "cadence",
    "reading-vitals",
    "reading-walk",
    "reading-results",
    "reading-medication",
    "test-order",
]


def as_opened(client, url, **changes):
    """What a browser would send from the form on that page."""
    form = client.get(url).context["form"]
    return {field.name: "" if field.value() is None else field.value() for field in form} | changes


@pytest.fixture
def staff(as_user, clinician):
    return as_user(clinician)


@pytest.fixture
def form_url(patient):
    return reverse("prescribe", args=[patient.pk])


@pytest.fixture
def rows(patient, clinician):
    """A full record, as the routes that take a row's id."""
    answer(patient, "dizziness", note="<b>mine</b>")
    answer(patient, "medicine")
    return {
        "plan-sign": issue(patient, intervals=3, training_minutes=4, instructions="<b>mine</b>"),
        "reading-strike": enter(patient, walk_m=420, **LOW_RISK)[0],
        "reading-strike-medication": medicate(patient, medicine="<b>mine</b>", group="other"),
        "test-cancel": orders.order_test(clinician, patient, "step_test", patient.local_date()),
        "plan-template": (template := issuing.save_template(clinician, "<b>mine</b>", PlanChoices())),
        "plan-template-delete": template,
    }


def test_every_page_opens_on_an_empty_record(staff, patient):
    edit_details(patient, resting_bpm=None, height_cm=None, weight_kg=None)
    assert {staff.get(reverse(name, args=[patient.pk])).status_code for name in PATIENT_PAGES} == {200}


def test_every_page_opens_on_a_full_record_and_keeps_text_as_text(staff, patient, rows):
    urls = [reverse(name, args=[patient.pk]) for name in PATIENT_PAGES] + [reverse("plan-templates")]
    urls += [reverse(name, args=[row.pk]) for name, row in rows.items() if name not in ("plan-sign", "test-cancel")]
    for url in urls:
        page = staff.get(url)
        assert page.status_code == 200, url
        assert "<b>mine" not in page.text, url


def test_only_the_clinics_clinicians_reach_them(as_user, patient, rows, outsider, administrator):
    names = [*PATIENT_PAGES, "prescribe-preview", "prescribe-progression"]
    urls = [reverse(name, args=[patient.pk]) for name in names] + [reverse(n, args=[r.pk]) for n, r in rows.items()]
    for user in (outsider, administrator, patient.user):
        browser = as_user(user)
        assert {browser.post(url).status_code for url in urls} == {404}


def test_the_form_opens_on_lins_plan_with_its_rates_and_issues_it(staff, patient, form_url):
    assert "98–120" in staff.get(form_url).text
    assert staff.post(form_url, as_opened(staff, form_url)).url == reverse("plan", args=[patient.pk])
    assert patient.prescriptions.get().training.high_bpm == 120


def test_the_working_is_shown_without_scripts_and_without_saving(staff, patient, form_url):
    page = staff.post(form_url, as_opened(staff, form_url, method="karvonen", reserve_low_percent="42,5", preview="1"))
    assert "62 + 42.5 to 60% × (156 − 62) = 102–118 bpm" in strip_tags(page.text)
    assert not patient.prescriptions.exists()


def test_the_live_preview_gives_the_reason_for_a_refusal(staff, patient, form_url):
    sent = as_opened(staff, form_url, ischaemic_bpm=100)
    answered = staff.post(reverse("prescribe-preview", args=[patient.pk]), sent).json()
    assert "leaves nothing of the training range" in answered["html"]


def test_fox_is_neither_offered_nor_accepted_under_a_beta_blocker(staff, patient, form_url):
    edit_details(patient, beta_blocker=True)
    assert 'value="fox"' not in staff.get(form_url).text
    page = staff.post(form_url, as_opened(staff, form_url, method="share_of_max", max_formula="fox"))
    assert "beta-blocker" in page.context["form"].errors["max_formula"][0]


@pytest.mark.parametrize(
    ("name", "typed"), [("training_minutes", "nan"), ("ceiling_bpm", "1200"), ("days_per_week", ""), ("sets_1", "2")]
)
def test_a_bad_value_is_named_and_the_rest_survives(staff, patient, form_url, name, typed):
    page = staff.post(form_url, as_opened(staff, form_url, instructions="Flat paths", **{name: typed}))
    assert len(page.context["form"].errors) == 1
    assert "Flat paths" in page.text
    assert not patient.prescriptions.exists()


def test_a_slip_in_another_methods_field_does_not_block(staff, form_url):
    assert staff.post(form_url, as_opened(staff, form_url, reserve_low_percent="x")).status_code == 302


def test_the_form_reopens_as_it_was_issued(staff, patient, form_url):
    typed = {"method": "typed", "training_low_bpm": 90, "training_high_bpm": 105, "intervals": 3, "ceiling_bpm": 118}
    staff.post(form_url, as_opened(staff, form_url, **typed, exercise_2="Squat", sets_2=2, reps_2=8))
    staff.post(form_url, as_opened(staff, form_url))
    first, second = patient.prescriptions.order_by("version")
    assert first.inputs == second.inputs
    assert second.strength_sets.get().reps == 8


def test_two_clinicians_cannot_overwrite_each_other_unseen(staff, patient, form_url):
    issue(patient)
    mine = as_opened(staff, form_url, days_per_week=5)
    colleague = factories.make_user(patient.clinic, "colleague", is_clinician=True)
    issuing.issue(colleague, patient, PlanChoices(resting_bpm=62, ceiling_bpm=111))
    page = staff.post(form_url, mine)
    assert "Colleague issued version 2" in page.text
    assert "<strong>111 bpm</strong>" in page.text
    assert patient.prescriptions.count() == 2
    assert staff.post(form_url, mine | {"based_on": page.context["form"]["based_on"].value()}).status_code == 302


def test_a_template_is_saved_and_fitted_to_a_patient_on_a_beta_blocker(staff, patient, form_url):
    url = reverse("plan-template-new")
    staff.post(url, as_opened(staff, url, name="Phase two", days_per_week=4))
    edit_details(patient, beta_blocker=True)
    opened = as_opened(staff, f"{form_url}?from={patient.clinic.plan_templates.get().pk}")
    assert (opened["days_per_week"], opened["method"], opened["resting_bpm"]) == (4, "above_rest", 62)


def test_another_clinics_template_is_not_found(staff, form_url, outsider):
    theirs = issuing.save_template(outsider, "Theirs", PlanChoices())
    assert staff.get(f"{form_url}?from={theirs.pk}").status_code == 404


def test_a_patient_who_reports_pain_is_told_whom_to_call(as_user, patient):
    answers = dict.fromkeys(Topic.values, "no") | HABITS | {"pain_at_rest": "yes"}
    page = as_user(patient.user).post(reverse("my-readiness"), answers, follow=True)
    assert "Do not exercise for now" in page.text
    assert "Call 112 now" in above_the_footer(page.text)


def test_no_health_question_may_be_skipped(as_user, patient):
    page = as_user(patient.user).post(reverse("my-readiness"), {"aim": "health", "habit_days": 0, "medicine": "no"})
    assert set(page.context["form"].errors) == set(Topic.values) - {"medicine"}


def test_a_clinician_clears_from_the_screening_page(staff, patient):
    check = answer(patient, "medicine")
    staff.post(reverse("screening", args=[patient.pk]), {"form": "clearance", "check": check.pk, "decision": "clear"})
    check.refresh_from_db()
    assert check.cleared


def test_pressure_and_a_weight_in_pounds_are_entered_together(staff, patient):
    typed = {"blood_pressure": 128, "diastolic": 78, "weight_kg": "176,4", "weight_unit": "lb"}
    staff.post(reverse("reading-vitals", args=[patient.pk]), {"taken_on": patient.local_date(), **typed})
    assert {str(reading) for reading in patient.readings.all()} == {"128/78 mmHg", "80 kg"}


@pytest.mark.parametrize("typed", [{}, {"blood_pressure": 80, "diastolic": 120}, {"diastolic": 80}, {"weight_kg": 900}])
def test_impossible_vitals_are_refused(staff, patient, typed):
    page = staff.post(reverse("reading-vitals", args=[patient.pk]), {"taken_on": patient.local_date(), **typed})
    assert page.context["form"].errors
    assert not patient.readings.exists()


def test_the_patient_reads_the_plan_in_words(patient):
    plan = issue(patient, intervals=3, training_minutes=4, easy_minutes=1, ceiling_bpm=125)
    words = render_to_string("prescriptions/plan_in_words.html", {"plan": plan, "patient": patient})
    for sentence in ("Train for 4 minutes, 3 times.", "go easy for 1 minute.", "98 to 120 beats a minute", "above 125"):
        assert sentence in words


def test_the_card_flags_a_plan_from_before_an_icd(patient):
    plan = issue(patient, review_on=patient.local_date() + timedelta(days=9))
    edit_details(patient, icd=True)
    assert "An ICD was recorded" in render_to_string("prescriptions/plan_card.html", {"plan": plan, "patient": patient})
