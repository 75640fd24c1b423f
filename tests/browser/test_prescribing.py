import pytest

from tests.browser.steps import assert_accessible, enrol, tick_all
from tests.factories import days_back

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def wait_for_working(page, text):
    page.locator("#working:not([aria-busy])", has_text=text).wait_for()


def test_a_clinician_screens_a_patient_and_sees_the_working_before_issuing(demo, open_page):
    page = open_page(demo.url, demo.clinician)
    born = str(days_back(round(65.5 * 365.25)).date())
    enrol(page, name="Plan Journey", record_number="PLAN-1", birth_date=born, resting_bpm="60", sex="male")

    page.get_by_role("link", name="Fill in with the patient").click()
    tick_all(page, "[value=no]")
    for choice in (
        "[name=joints][value=yes]",
        "[value=health]",
        "[value=moderate]",
        "[name=habit_months][value='1']",
    ):
        page.check(choice)
    page.select_option("[name=habit_days]", "2")
    page.get_by_role("button", name="Save answers").click()
    page.get_by_label("Clear to exercise").check()
    page.get_by_role("button", name="Save decision").click()
    page.get_by_role("link", name="Review and issue").click()

    wait_for_working(page, "98–119")
    page.get_by_text("How the heart rates are set").click()
    page.get_by_text("Ceiling and limits").click()
    page.check("[value=karvonen]")
    wait_for_working(page, "60 + 40 to 60% × (155 − 60) = 98–117 bpm")
    page.fill("[name=ischaemic_bpm]", "100")
    wait_for_working(page, "leaves nothing of the training range")
    page.fill("[name=ischaemic_bpm]", "122")
    wait_for_working(page, "Training is cut to the ceiling: 98–112 bpm")
    page.check("[value=typed]")
    assert page.input_value("[name=training_high_bpm]") == "112"
    wait_for_working(page, "98–112 bpm, typed")
    assert_accessible(page)
    page.get_by_role("button", name="Issue and sign").click()
    page.get_by_text("Version 1 issued and signed.").wait_for()

    page.get_by_role("link", name="Cadence model").click()
    page.wait_for_selector("#curves .legend")
    assert page.locator("#curves .scatterlayer .trace").count() == 3
    assert_accessible(page)
