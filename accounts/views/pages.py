"""Pieces that every app's views share."""

from collections.abc import Callable, Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render


def posted(request: HttpRequest) -> QueryDict | None:
    """A form's data. Unlike `request.POST or None`, it binds a form of checkboxes that are all unticked."""
    return request.POST if request.method == "POST" else None


def form_page(request: HttpRequest, form: BaseForm | None, title: Any, submit: Any, **context: Any) -> HttpResponse:
    """A page that is one form. Optional context: `patient`, `intro`, `cancel_url`, `danger`."""
    return render(request, "form_page.html", {"form": form, "title": title, "submit": submit, **context})


def page_of(request: HttpRequest, rows: Any, size: int = 25) -> Page:
    """The rows for `includes/paging.html`."""
    return Paginator(rows, size).get_page(request.GET.get("page"))


def prepared_page(
    request: HttpRequest, count: int, size: int, first: Callable[[], Sequence[Any]], every: Callable[[], Any]
) -> Page:
    """`page_of(request, every(), size)`, for rows whose count and first page come from prepared queries."""
    page = page_of(request, range(count), size)
    page.object_list = first() if page.number == 1 else every()[page.start_index() - 1 : page.end_index()]
    return page
