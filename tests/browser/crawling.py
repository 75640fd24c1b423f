"""Walks the product by its own links, one page of each route."""

from collections import deque
from urllib.parse import urlsplit

from django.urls import resolve
from playwright.sync_api import expect

# Pages that no link leads to for this role.
UNLINKED = {"anonymous": ["/account/signup/"]}
NOT_PAGES = ("session-file", "account_logout", "next-unreviewed")
NOT_YET_DRAWN = ".chart:empty:visible, .plot:empty:visible, [data-strip-times]:empty"


def pages_of(page, role):
    """Opens each page in turn, and yields its route's name once it has settled."""
    here = urlsplit(page.url)
    waiting, seen = deque([here.path, *UNLINKED.get(role, [])]), set(NOT_PAGES)
    while waiting:
        path = waiting.popleft()
        route = resolve(path).url_name
        if route in seen or not path.endswith("/"):
            continue
        seen.add(route)
        assert page.goto(path).ok, path
        expect(page.locator(NOT_YET_DRAWN)).to_have_count(0, timeout=30_000)
        yield route
        links = map(urlsplit, page.eval_on_selector_all("a[href]", "(links) => links.map((link) => link.href)"))
        waiting.extend(link.path for link in links if link.netloc == here.netloc)
