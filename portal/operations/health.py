"""The health endpoint. It is public, so it gives only states, counts, ages and the names of worker hosts."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError, InterfaceError
from django.db.models import Count, Min
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import resolve
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from accounts.mail import a_worker_prints, has_server, undelivered
from prescriptions.safety import escalation
from sessions.analysis import queue, worker_hosts
from sessions.models import Session

LONG_LANE_PATIENCE = 6  # times that of the short lane


def at_any_address(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware. A load balancer asks by the instance's own address, which is no allowed host."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path != "/health/":
            return get_response(request)
        request.resolver_match = resolve(request.path)  # by which the log names a failure
        return health(request)

    return middleware


@login_not_required
@never_cache
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    """200 or 503. A load balancer asks `?only=database`, as uploads are accepted while the rest is down."""
    checks = {
        "database": _database,
        "broker": _broker,
        "worker": _workers,
        "hosts": _hosts,
        "queue": _queues,
        "mail": _mail,
        "escalation": _escalation,
    }
    asked = request.GET.get("only", "").split(",") if "only" in request.GET else list(checks)
    if not set(asked) <= set(checks):
        return JsonResponse({"error": {"message": f"`only` takes any of: {', '.join(checks)}."}}, status=400)
    found: dict[str, Any] = {}
    for name in dict.fromkeys(asked):
        try:
            found[name] = checks[name]()
        except (DatabaseError, InterfaceError):
            found[name] = {"ok": False}
    ok = all(check["ok"] for check in found.values())
    return JsonResponse({"ok": ok, **found}, status=200 if ok else 503)


def _database() -> dict[str, Any]:
    Session.objects.exists()
    return {"ok": True}


def _broker() -> dict[str, Any]:
    return {"ok": queue.hints_waiting(queue.SHORT) is not None}


def _mail() -> dict[str, Any]:
    count, is_printed = undelivered().count(), has_server() and a_worker_prints()
    return {"ok": not (count or is_printed), "undelivered": count, "worker_lacks_server": is_printed}


def _escalation() -> dict[str, Any]:
    count = escalation.unheard_count()
    return {"ok": not count, "unheard": count}


def _workers() -> dict[str, Any]:
    lanes = {lane: queue.has_worker(lane) for lane in queue.LANES}
    return {"ok": all(lanes.values()), **lanes}


def _hosts() -> dict[str, Any]:
    """One that hangs shows here, even while another serves its lane."""
    hosts: dict[str, dict[str, bool]] = {}
    for lane in queue.LANES:
        # The long lane's one process may be busy for as long as a task may last.
        longest_s = 2 * settings.ANALYSIS_LEASE_S + settings.CELERY_TASK_TIME_LIMIT * (lane == queue.LONG)
        for host, silent_s in worker_hosts.silences_s(lane).items():
            hosts.setdefault(host, {})[lane] = silent_s <= longest_s
    return {"ok": all(all(lanes.values()) for lanes in hosts.values()), "working": hosts}


def _queues() -> dict[str, Any]:
    found: dict[str, Any] = {"ok": True}
    for lane, patience in ((queue.SHORT, 1), (queue.LONG, LONG_LANE_PATIENCE)):
        queued = queue.in_lane(lane, Session.Status.QUEUED).aggregate(waiting=Count("pk"), since=Min("queued_at"))
        oldest_s = round((timezone.now() - queued["since"]).total_seconds()) if queued["since"] else 0
        found[lane] = {"waiting": queued["waiting"], "oldest_s": oldest_s}
        found["ok"] &= oldest_s <= 60 * patience * settings.QUEUE_ALARM_MINUTES
    return found
