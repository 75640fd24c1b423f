"""The small picture beside an open row of the worklist. The page holds only its address, and the browser asks later."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from django.urls import reverse

from accounts.models import Alert
from prescriptions.safety import keys
from sessions.models import Session
from sessions.results.findings import TITLES

PICTURED = (keys.RESULT, keys.AGAIN, keys.SYMPTOMS, keys.HALT)
MOMENT = re.compile(r"\?t=([\d.]+)$")  # which `Session.url_at` adds
SEEN_IN_THE_ECG = {*TITLES, "marked"} - {"above_ceiling"}


@dataclass(frozen=True)
class Reason:
    alert: Alert
    picture_url: str = ""
    is_strip: bool = False


def _pictured(key: str) -> keys.SessionKey | None:
    return cause if key.startswith(keys.SESSIONS) and (cause := keys.read(key)).part in PICTURED else None


def reasons_for(alerts: Iterable[Alert]) -> list[Reason]:
    """In one query. A row has no picture unless it is about a recording that has been analysed."""
    causes = [(alert, _pictured(alert.key)) for alert in alerts]
    if not any(cause for _alert, cause in causes):
        return [Reason(alert) for alert, _cause in causes]
    named = Session.objects.filter(pk__in={cause.session_id for _alert, cause in causes if cause}, run__isnull=False)
    waveforms = dict(named.exclude(origin=Session.Origin.TYPED).values_list("pk", "run__waveforms"))
    reasons = []
    for alert, cause in causes:
        if not cause or (session_id := cause.session_id) not in waveforms:
            reasons.append(Reason(alert))
            continue
        query = {"t": moment[1]} if (moment := MOMENT.search(alert.url)) else {}
        if query and "ecg" in waveforms[session_id] and (cause.part == keys.AGAIN or cause.name in SEEN_IN_THE_ECG):
            query["strip"] = "1"
        reasons.append(Reason(alert, reverse("session-glance", args=[session_id], query=query), "strip" in query))
    return reasons
