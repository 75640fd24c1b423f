import re

import pytest
from django.urls import reverse

from portal import tabs


def test_every_page_is_listed_once_and_found_by_its_route(patient):
    pages = [page for group in tabs.GROUPS for page in group.pages]
    assert len({reverse(page.route, args=[patient.pk]) for page in pages}) == len(pages)
    assert [tabs.page_of(page.route) for page in pages] == pages


@pytest.mark.parametrize(
    ("route", "marked"),
    [("patient", ["Overview"]), ("prescribe", ["Plan", "Prescription"]), ("patient-audit", ["Record", "Audit trail"])],
)
def test_the_open_group_and_its_page_are_marked(as_user, clinician, patient, route, marked):
    page = as_user(clinician).get(reverse(route, args=[patient.pk])).text
    row = page.partition('<nav aria-label="Patient">')[2].partition("</nav>")[0]
    assert re.findall(r'aria-current="\w+">([^<]+)', row) == marked
    main = page.partition('aria-label="Main">')[2].partition("</nav>")[0]
    assert re.findall(r'aria-current="\w+">([^<]+)', main) == ["Patients"]
