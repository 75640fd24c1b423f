"""Steps that several journeys share. A click returns before the next page has arrived, so each waits for it."""

from axe_playwright_python.sync_playwright import Axe


def assert_accessible(page):
    page.wait_for_load_state()
    results = Axe().run(page)
    assert not results.violations_count, results.generate_report()


def tick_all(page, selector):
    page.locator(selector).first.wait_for()
    page.wait_for_load_state()
    for box in page.locator(selector).all():
        box.check()


def fill_in(page, **typed):
    for name, value in typed.items():
        field = page.locator(f"main [name={name}]")
        field.select_option(value) if field.evaluate("one => one.tagName") == "SELECT" else field.fill(value)


def enrol(page, **typed):
    page.get_by_role("link", name="Patients", exact=True).click()
    page.get_by_role("link", name="Enrol a patient").click()
    fill_in(page, diagnosis="pci", **typed)
    tick_all(page, ".safety-facts [value=no]")
    page.get_by_role("button", name="Enrol patient").click()
