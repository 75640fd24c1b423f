"""Reads a page's form as a browser would send it back."""

from html.parser import HTMLParser


def above_the_footer(page):
    """A patient's footer always has the emergency advice, so it proves nothing of the page."""
    return page.partition("<footer>")[0]


class _Forms(HTMLParser):
    def __init__(self):
        super().__init__()
        self.forms, self.open = [], None

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self.forms.append({})
        elif tag == "input" and "name" in given and self.forms:
            if given.get("type") not in ("checkbox", "radio"):
                self.forms[-1][given["name"]] = [given.get("value") or ""]
            elif "checked" in given:
                self.forms[-1].setdefault(given["name"], []).append(given.get("value", "on"))
        elif tag in ("select", "textarea"):
            self.open = tag, given["name"]
            if tag == "textarea":
                self.forms[-1][given["name"]] = [""]
        elif tag == "option" and self.open and ("selected" in given or self.open[1] not in self.forms[-1]):
            self.forms[-1][self.open[1]] = [given["value"]]

    def handle_data(self, data):
        if self.open and self.open[0] == "textarea":
            self.forms[-1][self.open[1]] = [data.removeprefix("\n")]

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self.open = None


def form_on(page, having="drawn_from"):
    """The values of the first form that has this field."""
    parser = _Forms()
    parser.feed(page.text)
    return next(form for form in parser.forms if having in form)
