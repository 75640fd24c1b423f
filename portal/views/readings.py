"""Tests ordered and done, and what was entered by hand."""

from itertools import pairwise
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts.access import open_patient, user_of
from accounts.models import Patient
from accounts.views.pages import page_of
from analytics.guidance.six_minute_walk import MEANINGFUL_CHANGE_M
from analytics.ranges import is_real_change
from prescriptions.models import Reading
from prescriptions.plans import orders
from prescriptions.readings.known import Walk, latest_readings
from sessions.models import Session
from sessions.results.six_minute_walk import six_minute_walks
from sessions.results.summary import summary_of


def readings(request: HttpRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(user_of(request), patient_id, "viewed tests and readings")
    latest = latest_readings(patient)
    step_tests = patient.sessions.counted().filter(kind=Session.Kind.STEP_TEST).select_related("run", "test_order")
    context = {
        "patient": patient,
        "orders": [(order, orders.supervision_reasons(order)) for order in orders.open_orders(patient)],
        "step_tests": [(session, summary_of(session)) for session in step_tests.order_by("-started_at")],
        "latest": [latest[kind] for kind in Reading.Kind if kind in latest and kind != Reading.Kind.SIX_MINUTE_WALK],
        "page": page_of(request, patient.readings.select_related("entered_by", "device"), 15),
    }
    return render(request, "prescriptions/readings.html", context | _walks(patient))


def _beyond_error(before: Walk, walk: Walk) -> bool:
    return not walk.estimated or is_real_change(before.metres, walk.metres, before.likely, walk.likely)


def _walks(patient: Patient) -> dict[str, Any]:
    walks = six_minute_walks(patient)
    # A sensor's estimate is too coarse to set against a measured track.
    changes_m = [
        round(walk.metres - before.metres) if walk.estimated == before.estimated else None
        for before, walk in pairwise(walks)
    ]
    rows = [
        (walk, change_m, abs(change_m or 0) >= MEANINGFUL_CHANGE_M and _beyond_error(before, walk))
        for before, walk, change_m in zip([*walks[:1], *walks], walks, [None, *changes_m], strict=False)
    ]
    recorded = patient.sessions.counted().filter(kind=Session.Kind.SIX_MINUTE_WALK)
    unused = recorded.exclude(local_date__in=[walk.day for walk in walks])
    return {"walks": rows[::-1], "walks_without_distance": unused.order_by("-started_at")}
