"""axe-core on every page of the demo, and that a patient's fit a phone, with their text doubled too."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.browser.crawling import pages_of
from tests.browser.fitting import faults_on_a_phone

pytestmark = [pytest.mark.browser, pytest.mark.slow]

WCAG_2_2_AA = {
    "runOnly": {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]},
    "resultTypes": ["violations"],
}


@pytest.mark.parametrize(
    ("role", "width", "fewest_pages"), [("anonymous", 360, 3), ("patient", 360, 15), ("clinician", 1280, 40)]
)
def test_every_page_is_accessible_and_fits(demo, open_page, role, width, fewest_pages):
    page = open_page(demo.url, getattr(demo, role, None), width=width)
    axe, faults, visited = Axe(), [], 0
    for route in pages_of(page, role):
        visited += 1
        for violation in axe.run(page, options=WCAG_2_2_AA).response["violations"]:
            faults.append(f"{route}: {violation['id']} at {[node['target'] for node in violation['nodes'][:3]]}")
        if (scroll_width := page.evaluate("document.documentElement.scrollWidth")) > width:
            faults.append(f"{route}: {scroll_width} px wide")
        if role == "patient":
            faults += [f"{route}: {fault}" for fault in faults_on_a_phone(page)]
    assert not faults, "\n".join(faults)
    assert visited >= fewest_pages
