import io
import json
import zipfile
from base64 import b64decode
from datetime import timedelta

import fhirkit
import pytest
from django.db import IntegrityError, transaction
from django.urls import reverse
from django.utils import timezone

from accounts import membership
from accounts.alerts import acknowledge, raise_alert
from accounts.details import change_details
from accounts.models import User
from portal.course import documents
from portal.exports import archive, fhir
from portal.operations.erasure import erase
from prescriptions.course import courses, letters
from prescriptions.course.assessing import record_assessment
from prescriptions.course.current import current_course
from prescriptions.models import Course, CourseAssessment, Letter, TreatmentPlan
from prescriptions.plans import issuing, review
from prescriptions.plans.choices import PlanChoices
from prescriptions.readings.entering import record_medication
from prescriptions.safety import holds
from sessions.alerting import key_prefix
from tests import factories
from tests.pages import form_on
from tests.portal.exports.test_pdf import words
from tests.prescriptions.prescribing import enter, issue

MARKUP = "<b>Hill</b> & <img src=x> =1+1"


@pytest.fixture
def course(clinician, patient):
    """With a plan whose signature is overdue, two sessions, a goal and a medicine."""
    course, began = current_course(patient), patient.enrolled_on
    record_medication(clinician, patient, began, "Ramipril", "other", "started", dose="5 mg")
    record_assessment(clinician, course, "entry", began, {"walk_m": 300, "smoking": 1})
    courses.set_goals(clinician, course, [{"words": MARKUP, "met": True}], {"mood": "Weekly call"})
    issue(patient, 40)
    for days_ago in (30, 20):
        factories.make_summary(patient, days_ago)
    return course


@pytest.fixture
def ended(clinician, patient, course):
    record_assessment(clinician, course, "exit", patient.local_date(), {"walk_m": 380, "smoking": 0})
    courses.end_course(clinician, course, "completed")
    return course


@pytest.fixture
def sign_letter(as_user, clinician, ended):
    def sign(**typed):
        client, url = as_user(clinician), reverse("letter-write", args=[ended.pk])
        return client.post(url, form_on(client.get(url), "seen") | {"sign": "1"} | typed)

    return sign


def test_signing_the_treatment_plan_is_the_thirty_day_review_and_freezes_it(as_user, clinician, patient, course):
    client, url = as_user(clinician), reverse("treatment-plan", args=[patient.pk])
    assert patient.alerts.get(closed_at=None, key__startswith="plan:").url == url
    page = client.get(url)
    client.post(url, form_on(page, "seen"))
    signed = patient.treatment_plans.get()
    assert signed.sections == page.context["sections"]
    assert review.standing(signed.prescription, patient).due_on == patient.local_date() + timedelta(days=30)
    assert not patient.alerts.filter(closed_at=None, key__startswith="plan:").exists()
    courses.set_goals(clinician, course, [], {})
    membership.rename_staff(clinician, clinician, "Renamed")
    printed = words(client.get(reverse("treatment-plan-pdf", args=[signed.pk])).content)
    for fact in (MARKUP, "Ramipril 5 mg", "Weekly call", "2 of 36 planned", "300 m", f"by {signed.signer_name},"):
        assert fact in printed
    assert "Renamed" not in printed and "&lt;b&gt;Hill" in client.get(signed.get_absolute_url()).text


def test_every_signature_made_now_keeps_a_treatment_plan(as_user, clinician, patient, course):
    plan = issuing.issue(clinician, patient, PlanChoices(resting_bpm=62, days_per_week=5))
    as_user(clinician).post(reverse("plan-sign", args=[plan.pk]))
    kept = [documents.as_plain_text(each.sections) for each in patient.treatment_plans.all()]
    assert len(kept) == 2 and all("5 times a week" in text for text in kept)


def test_nobody_signs_a_plan_unseen_twice_or_without_the_right(as_user, clinician, patient, course):
    client, url = as_user(clinician), reverse("treatment-plan", args=[patient.pk])
    stale = form_on(client.get(url), "seen")
    enter(patient, walk_m=200)
    assert "nothing was signed" in client.post(url, stale, follow=True).text
    fresh = form_on(client.get(url), "seen")
    User.objects.update(is_prescriber=False)
    assert "Only a prescriber can" in client.post(url, fresh, follow=True).text
    User.objects.update(is_prescriber=True)
    client.post(url, fresh), client.post(url, fresh)
    assert patient.treatment_plans.count() == 1
    assert "NOT SIGNED" in words(client.get(reverse("treatment-plan-unsigned", args=[patient.pk])).content)


def test_a_letter_waits_for_the_end_of_the_course(as_user, clinician, course):
    page = as_user(clinician).post(reverse("letter-write", args=[course.pk]), {"summary": "Done"})
    assert "End the course before" in page.text and not Letter.objects.exists()


def test_a_letter_is_drafted_edited_signed_and_frozen(as_user, clinician, patient, ended, sign_letter):
    client, url = as_user(clinician), reverse("letter-write", args=[ended.pk])
    drafted = form_on(client.get(url), "seen")
    assert "2 sessions are on record" in drafted["summary"][0] and "3 days a week" in drafted["advice"][0]
    client.post(url, drafted | {"summary": MARKUP})
    assert as_user(patient.user).get(reverse("letter-pdf", args=[Letter.objects.get().pk])).status_code == 404
    assert "nothing was signed" in sign_letter(seen="stale").text
    sign_letter()
    enter(patient, capacity_mets=7)
    printed = words(as_user(patient.user).get(reverse("letter-pdf", args=[Letter.objects.get().pk])).content)
    assert f"Summary {MARKUP}" in printed and "+80 m" in printed and "7.0 METs" not in printed


def test_a_correction_replaces_the_letter_in_fhir_and_both_are_kept(patient, sign_letter):
    sign_letter(summary="First")
    sign_letter(summary=MARKUP)
    bundle = fhir.bundle(patient)
    assert fhirkit.validate(bundle) == []
    first, second = (
        one["resource"] for one in bundle["entry"] if one["resource"]["resourceType"] == "DocumentReference"
    )
    assert (first["status"], second["status"]) == ("superseded", "current")
    assert second["relatesTo"][0]["target"]["reference"] == f"urn:uuid:{first['id']}"
    pdf, text = (b64decode(part["attachment"]["data"]) for part in second["content"])
    assert f"Summary {MARKUP}" in words(pdf) and f"Summary\n{MARKUP}" in text.decode()
    assert "REPLACED" in words(b64decode(first["content"][0]["attachment"]["data"]))


def test_the_longest_texts_still_print(as_user, clinician, sign_letter):
    sign_letter(summary="line\n" * 1199, advice="x" * 3000, recipient="王" * 500)
    pdf = as_user(clinician).get(reverse("letter-pdf", args=[Letter.objects.get().pk])).content
    assert words(pdf).count("line") >= 1199


def test_no_exercise_is_advised_for_a_patient_on_hold_or_whose_plan_no_longer_fits(clinician, patient, ended):
    assert documents.drafted_text(ended).advice
    change_details(clinician, patient, atrial_fibrillation=True)
    assert not documents.drafted_text(ended).advice
    assert "Plan needs review. Atrial" in documents.as_plain_text(documents.letter_from_record(ended))
    change_details(clinician, patient, atrial_fibrillation=False)
    holds.place_by_hand(clinician, patient, "Chest pain")
    assert not documents.drafted_text(ended).advice
    assert "on hold: Chest pain" in documents.as_plain_text(documents.letter_from_record(ended))


def test_adverse_events_are_this_courses_and_this_patients(clinician, patient, course):
    misfiled = factories.make_summary(patient, 3)
    for key, reason in (("a", "Chest pain"), (key_prefix(misfiled), "Someone else's")):
        raise_alert(patient, key, 3, reason, "/")
    acknowledge(clinician, patient, [patient.alerts.get(key="a").pk], "Private note", "emergency")
    patient.sessions.filter(pk=misfiled.pk).update(withdrawn_at=misfiled.started_at)
    second = courses.start_course(clinician, patient, courses.Referral("cabg", patient.local_date()))
    raise_alert(patient, "b", 3, "Later faint", "/")
    course.refresh_from_db()
    first_text, second_text = (documents.as_plain_text(documents.letter_from_record(one)) for one in (course, second))
    assert "Chest pain | Sent to emergency care" in first_text and "New cardiac event | Bypass surgery" in first_text
    assert not any(text in first_text for text in ("Someone else's", "Private note", "Later faint"))
    assert "Later faint | Still open" in second_text and "Chest pain" not in second_text


def test_the_patient_reads_what_they_achieved_but_no_advice_from_before_an_event(as_user, patient, sign_letter):
    sign_letter(advice="Walk daily")
    page = as_user(patient.user).get(reverse("my-course")).text
    for fact in ("<strong>2</strong> sessions", "300 metres at the start, and 380", "stopped smoking", "Walk daily"):
        assert fact in page
    assert "&lt;b&gt;Hill" in page
    courses.start_course(patient.clinician, patient, courses.Referral("cabg", patient.local_date() - timedelta(days=1)))
    page = as_user(patient.user).get(reverse("my-course")).text
    assert "<strong>2</strong> sessions" in page and "Walk daily" not in page


def test_all_of_it_is_downloaded_and_erased(clinician, administrator, patient, course):
    issuing.sign(clinician, patient.prescriptions.get())
    courses.end_course(clinician, course, "left")
    letters.sign_letter(clinician, course, letters.LetterText("", "Summary", ""), [])
    with zipfile.ZipFile(io.BytesIO(b"".join(archive.archive(patient)))) as zipped:
        assert {"documents/treatment-plan-1.pdf", "documents/discharge-letter-1.pdf"} <= set(zipped.namelist())
        for table in ("course", "courseassessment", "treatmentplan", "letter"):
            assert len(json.loads(zipped.read(f"records/prescriptions.{table}.json"))) == 1
    erase(administrator, patient)
    assert not any(model.objects.exists() for model in (Course, CourseAssessment, TreatmentPlan, Letter))


@pytest.mark.parametrize("change", ["beta_blocker", "event"])
def test_the_summary_drops_advice_that_a_later_change_outdates(as_user, clinician, patient, sign_letter, change):
    sign_letter(advice="Walk daily")
    if change == "event":
        enter(patient, cardiac_event=1)
    else:
        record_medication(clinician, patient, patient.local_date(), "Bisoprolol", "other", "started")
    assert "Walk daily" not in as_user(patient.user).get(reverse("my-course")).text
    sign_letter(advice="Walk gently")
    assert "Walk gently" in as_user(patient.user).get(reverse("my-course")).text


def test_self_harm_that_is_entered_after_the_end_is_in_the_letter(as_user, clinician, patient, ended):
    change_details(clinician, patient, discharged_on=patient.local_date() - timedelta(days=2))
    record_assessment(clinician, ended, "exit", patient.discharged_on, {}, self_harm=True)
    page = as_user(clinician).get(reverse("letter-write", args=[ended.pk])).text
    assert "self-harm were recorded" in page and "Talk with them first" in page


def test_the_database_refuses_to_change_what_was_signed(clinician, patient, ended, sign_letter):
    documents.keep_treatment_plan(patient.prescriptions.get(), clinician, timezone.now())
    sign_letter()
    for model in (Letter, TreatmentPlan):
        with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
            model.objects.update(sections=[])


def test_a_prescriber_is_shown_the_treatment_plan_that_issuing_signs(as_user, clinician, patient, course):
    page = as_user(clinician).get(reverse("prescribe", args=[patient.pk])).text
    assert all(fact in page for fact in ("&lt;b&gt;Hill", "Weekly call", "Ramipril", "300 m", "Adverse events"))
