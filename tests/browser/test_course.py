"""One patient, from referral to a signed letter, and on into a second course."""

import io
from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect
from pypdf import PdfReader

from accounts.models import Patient
from tests import factories
from tests.browser.steps import assert_accessible, fill_in, tick_all

pytestmark = [pytest.mark.browser, pytest.mark.slow]

GOAL = "Walk to the <b>pier</b> & back"


def days_ago(days):
    return str(timezone.localdate(timezone=factories.ZONE) - timedelta(days=days))


def follow(page, *links):
    for name in links:
        page.get_by_role("link", name=name, exact=True).first.click()


def send(page, button, **typed):
    fill_in(page, **typed)
    assert_accessible(page)
    page.get_by_role("button", name=button, exact=True).click()


def prescribe(page, patient):
    page.goto(f"/patients/{patient.pk}/plan/new/")
    page.get_by_role("button", name="Issue and sign").click()
    page.get_by_text("issued and signed.").wait_for()


def test_a_course_runs_from_referral_to_letter_and_a_second_leaves_it_intact(site, open_page, clinician):
    page = open_page(site, {"email": clinician.email, "password": factories.PASSWORD})
    main = page.locator("main")
    follow(page, "Waiting", "Add a referral")
    person = {"name": "Course Journey", "record_number": "C-1", "birth_date": days_ago(24000), "sex": "female"}
    tick_all(page, ".safety-facts [value=no]")
    send(page, "Enrol patient", **person, diagnosis="infarction", resting_bpm="64")
    follow(page, "Course", "Add the dates")
    send(page, "Save", event_on=days_ago(30), referred_on=days_ago(21), referrer="Ward 4")
    follow(page, "Waiting")
    expect(page.get_by_role("row", name="Course Journey").get_by_role("cell").first).to_have_text("21")
    assert_accessible(page)

    follow(page, "First assessment")
    send(page, "Save assessment", walk_m="320", blood_pressure="144", diastolic="90", phq9="12", self_harm="0")
    follow(page, "Edit goals")
    send(page, "Save", goal_1=GOAL, mood="A weekly call")
    patient = Patient.objects.get()
    prescribe(page, patient)
    factories.make_summary(patient, days_ago=0)
    follow(page, "Course", "Treatment plan")
    expect(main).to_contain_text(GOAL)
    expect(main).to_contain_text("1 of 36 planned")
    send(page, "Sign for 30 more days")
    expect(page.get_by_role("link", name="PDF")).to_have_count(2)
    follow(page, "Waiting")
    expect(main).to_contain_text("Nobody is waiting")

    page.go_back()
    follow(page, "Course", "Enter the last")
    send(page, "Save assessment", walk_m="405", blood_pressure="126", diastolic="78", phq9="3", self_harm="0")
    follow(page, "End the course")
    page.get_by_label("Completed the programme").check()
    send(page, "End the course")
    send(page, "Sign the letter", summary="She did well.")
    expect(main).to_contain_text("Letter signed.")
    assert_accessible(page)
    letter = page.locator(".document").inner_text()
    with page.expect_download() as download:
        follow(page, "Download PDF")
    printed = PdfReader(io.BytesIO(download.value.path().read_bytes())).pages[0].extract_text()
    assert all(fact in printed and fact in letter for fact in ("Ward 4", "She did well.", "+85 m", GOAL))
    follow(page, "Course")
    first_course = [page.locator(part).inner_text() for part in (".results", ".milestones li:nth-child(4)")]

    follow(page, "New event")
    send(page, "Start a new course", event="cabg", event_on=days_ago(0))
    expect(page.get_by_role("heading", level=1)).to_have_text("Course 2: Bypass surgery")
    expect(page.locator(".banner")).to_contain_text("on hold", ignore_case=True)
    expect(page.locator(".results")).not_to_contain_text("405")
    expect(main).not_to_contain_text(GOAL)
    assert_accessible(page)
    prescribe(page, patient)
    follow(page, "Course")
    expect(page.locator(".banner")).not_to_contain_text("on hold", ignore_case=True)
    expect(main).to_contain_text("0 of 36 planned")

    follow(page, "Course 1: Myocardial infarction")
    expect(main).to_contain_text("Completed the programme")
    assert [page.locator(part).inner_text() for part in (".results", ".milestones li:nth-child(4)")] == first_course
    expect(page.get_by_role("link", name="PDF")).to_have_count(2)
    follow(page, "Read the letter")
    expect(page.locator(".document")).to_have_text(letter, use_inner_text=True)
