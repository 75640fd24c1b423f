"""One workout, once. Recordings of the same workout are linked, and the richest stands for them all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Q

from accounts.models import Patient
from prescriptions.locking import take_turn
from sessions.models import Copy, Session
from sessions.results.summary import summary_of

Kind = Session.Kind

HEART_SOURCES = ("", "hr", "rr", "ecg")  # poorest first
LEAST_USABLE_SHARE = 0.5  # an ECG that is mostly noise is poorer than a watch's rate
# A recording stands for a workout only if it holds this share of the most timed minutes, so that few are lost.
LEAST_COVER = 2 / 3
SHORTEST_PART_S = 5 * 60  # anything shorter inside a workout, such as an ECG strip, is a record of its own


class Span(NamedTuple):
    pk: UUID
    kind: str
    started_at: datetime
    length_s: float

    @property
    def start_s(self) -> float:
        return self.started_at.timestamp()

    @property
    def end_s(self) -> float:
        return self.start_s + self.length_s


@transaction.atomic
def relink(session: Session) -> None:
    """Call it when a session's results, start, kind, patient or standing have been saved.

    The outcome does not depend on the order in which the recordings came.
    """
    take_turn(session.patient)
    leads = {session.pk, *Copy.objects.filter(session=session).values_list("lead_id", flat=True)}
    links = Copy.objects.filter(lead__in=leads)
    touched = leads | set(links.values_list("session_id", flat=True))
    links.delete()
    # After a move, those that it was linked to are another patient's.
    for patient in Patient.objects.filter(sessions__in=touched).distinct():
        for stretch in _stretches(patient):
            if len(stretch) > 1 and any(span.pk in touched for span in stretch):
                _link(stretch)


def _stretches(patient: Patient) -> Iterator[list[Span]]:
    """Runs of recordings with no gap between them. A start that is only a guess says nothing, so it is left out."""
    is_guessed = Q(start_source=Session.StartSource.RECEIVED) | ~Q(start_doubt="")
    dated = patient.sessions.analysed().exclude(is_guessed).filter(duration_s__gt=0).order_by("started_at")
    stretch: list[Span] = []
    for span in map(Span._make, dated.values_list("pk", "kind", "started_at", "duration_s")):
        if stretch and all(earlier.end_s <= span.start_s for earlier in stretch):
            yield stretch
            stretch = []
        stretch.append(span)
    yield stretch


def _link(stretch: Sequence[Span]) -> None:
    sessions = Session.objects.select_related("run").in_bulk([span.pk for span in stretch])
    copies = []
    for workout in _workouts(sorted(stretch, key=lambda span: (-span.length_s, sessions[span.pk].content_sha256))):
        timed_s = {span: span.length_s - sessions[span.pk].timer_off_s for span in workout}
        covering = [span for span in workout if timed_s[span] >= LEAST_COVER * max(timed_s.values())]
        tests = [span for span in workout if span.kind != Kind.EXERCISE]
        standing_for = [span for span in covering if span in tests] or tests or covering
        lead = max((sessions[span.pk] for span in standing_for), key=_richness)
        copies += [Copy(session_id=span.pk, lead=lead) for span in workout if span.pk != lead.pk]
    Copy.objects.filter(session__in=sessions).delete()
    Copy.objects.bulk_create(copies)


def _workouts(longest_first: Sequence[Span]) -> list[list[Span]]:
    """Each is compared with a workout's longest recording, so that a chain of overlaps joins no two workouts."""
    workouts: defaultdict[Span, list[Span]] = defaultdict(list)
    for span in longest_first:
        fitting = (longest for longest, found in workouts.items() if _is_same(longest, span) and _agree([*found, span]))
        workouts[next(fitting, span)].append(span)
    return list(workouts.values())


def _is_same(longer: Span, shorter: Span) -> bool:
    overlap_s = min(longer.end_s, shorter.end_s) - max(longer.start_s, shorter.start_s)
    may_be_a_part = longer.kind == shorter.kind == Kind.EXERCISE and shorter.length_s >= SHORTEST_PART_S
    return overlap_s > (shorter if may_be_a_part else longer).length_s / 2


def _agree(spans: Sequence[Span]) -> bool:
    """A watch calls a test exercise. But a rest is no exercise, and one test is not another."""
    kinds = {span.kind for span in spans}
    return len(kinds) == 1 or (Kind.REST not in kinds and len(kinds - {Kind.EXERCISE}) == 1)


def _richness(session: Session) -> tuple[object, ...]:
    summary, usable_share = summary_of(session), session.usable_share or 0
    source = summary.sources.heart_rate if usable_share >= LEAST_USABLE_SHARE else ""
    return (
        session.kind == Kind.SIX_MINUTE_WALK and session.known_distance_m is not None,  # the test's own result
        not session.is_self_reported,
        HEART_SOURCES.index(source) if source in HEART_SOURCES else 0,
        round(usable_share, 1),
        session.mean_hr is not None,
        len(summary.channels),
        session.signed_at is not None,  # an equal that comes later asks for no second review
        session.duration_s,
        session.content_sha256,
    )
